"""A helper process, which compiles one group of kernels into the cache, or else all of them."""

import os
import sys
import threading

from paretod_service.kernels.groups import GROUPS


def _end_with_the_owner() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_owner, daemon=True).start()
    if sys.argv[1:]:
        GROUPS[sys.argv[1]].compile()
    else:
        from paretod_service.warmup.runs import warm_up

        warm_up()
