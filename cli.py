"""Run the command line from a checkout: `python cli.py learn ...`."""

from ftlearn.cli import main

if __name__ == "__main__":
    main()
