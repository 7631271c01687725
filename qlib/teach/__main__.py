"""`python -m qlib.teach COMMAND`."""

from qlib.teach.commands import main

if __name__ == "__main__":
    main()
