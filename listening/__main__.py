"""`python -m listening` is `concord`, for where the script is not on the path."""

from listening.config.cli import main

if __name__ == "__main__":
    main()
