"""`python -m paretod_service` is the `paretod` command."""

from paretod_service.cli import main

if __name__ == "__main__":
    main()
