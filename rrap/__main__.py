"""`python -m rrap` is the `rrap` command."""

from rrap.cli import main

if __name__ == "__main__":
    main()
