"""`python -m ocrs_arena`."""

from ocrs_arena._cli.main import main

if __name__ == "__main__":
    main()
