"""The `ftlearn` command. Each command imports the library inside its body, so help is quick."""

from ftlearn.cli.app import main

__all__ = ["main"]
