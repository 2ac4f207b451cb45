"""Telling the user why the first run waits."""

from collections.abc import Callable

_NOTICE = "compiling numerical kernels on their first use; they are cached for later runs"


def announce_compiling(announce: Callable[[str], None]) -> None:
    """Announces the first kernel that is not in the cache, if any."""
    from paretod_engine.kernel_cache import compile_listeners

    pending = [_NOTICE]

    def listener() -> None:
        if pending:
            announce(pending[0])
            pending.clear()

    compile_listeners.append(listener)
