"""The `paretod` command. Results go to stdout, and everything else to stderr."""

import sys


def main() -> None:
    try:
        # Imported here so that Ctrl-C during start-up is as quiet as it is later.
        from paretod_service.cli.app import execute

        status = execute(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)
