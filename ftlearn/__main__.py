"""`python -m ftlearn`."""

from ftlearn.cli import main

main()
