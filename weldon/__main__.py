"""`python -m weldon` is the `weldon` command."""

from weldon.cli import main

if __name__ == "__main__":
    main()
