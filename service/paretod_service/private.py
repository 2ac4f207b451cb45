"""The server that `paretod.local()` starts.

It reads a line of JSON with its `token` and `data_dir`, and answers with a line that has its
addresses or an `error`. It stops at the next line, or when its input closes because its owner died.
"""

import contextlib
import json
import logging
import signal
import sys
import tempfile
from pathlib import Path

from paretod_service.children import switch_off_fork_support, take_stdin


def main() -> None:
    # Ctrl-C, and a notebook's interrupt, reach the whole process group but are meant for the owner.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    logging.basicConfig(level=logging.WARNING, format="%(message)s")
    owner = take_stdin()
    wanted = json.loads(owner.readline())
    switch_off_fork_support()
    from paretod_service.errors import StartError
    from paretod_service.kernels.compiling import announce_compiling
    from paretod_service.server import embedded
    from paretod_service.settings import Settings

    announce_compiling(logging.warning)
    sys.setswitchinterval(0.001)
    with contextlib.ExitStack() as parts:
        folder = wanted["data_dir"]
        if folder is None:
            folder = parts.enter_context(tempfile.TemporaryDirectory(prefix="paretod-"))
        settings = Settings(
            port=0, http_port=0, data_dir=Path(folder).expanduser(), tokens=(wanted["token"],)
        )
        try:
            server = parts.enter_context(embedded(settings))
        except StartError as error:
            print(json.dumps({"error": str(error)}), flush=True)
            return
        print(json.dumps({"grpc": server.address, "http": server.http_address}), flush=True)
        owner.readline()


if __name__ == "__main__":
    main()
