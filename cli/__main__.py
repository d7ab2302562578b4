"""`python -m ndtstats.cli`, for when the `ndtstats` script is not on PATH."""

from ndtstats.cli.main import main

if __name__ == "__main__":
    main()
