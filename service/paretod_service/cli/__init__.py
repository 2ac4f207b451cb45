"""The `paretod` command. Results go to stdout, and everything else to stderr."""

import gc
import sys

from paretod_service.children import switch_off_fork_support


def main() -> None:
    # Start-up makes many objects and almost no garbage, so searching for it is time lost.
    gc.set_threshold(100_000)
    switch_off_fork_support()
    try:
        # Imported here so that Ctrl-C during start-up is as quiet as it is later.
        from paretod_service.cli.app import execute

        status = execute(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    gc.freeze()  # The same goes for the interpreter's last collections.
    sys.exit(status)
