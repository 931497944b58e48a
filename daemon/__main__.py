"""Lets `python -m daemon` stand for the grebe command."""

from daemon.cli.main import main

if __name__ == "__main__":
    main()
