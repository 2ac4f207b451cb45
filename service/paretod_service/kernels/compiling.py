"""What happens while a run waits for kernels: spare cores help, and the user hears how it goes."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from paretod_service.kernels import groups

if TYPE_CHECKING:
    from paretod_engine.kernels.linking import Kernel

_NOTICE = "compiling numerical kernels on their first use; they are cached for later runs"
_LOOK_SECONDS, _LINE_SECONDS = 0.5, 8.0
_IDLE_LOOKS = 4  # A shorter pause between two kernels is part of the same wait.
# Making machine code for a kernel and all that it calls costs about this share of compiling them.
_LINKING_SHARE = 0.3

Work = dict[tuple["Kernel", bool], float]  # By kernel, and whether it is compiled as a callee.


def announce_compiling(announce: Callable[[str], None]) -> None:
    """From now on, a kernel that is not in the cache starts helpers and lines of progress."""
    from paretod_engine.kernels.cache import compile_listeners

    notices, attending = [_NOTICE], threading.Lock()

    def attend() -> None:
        try:
            _attend(announce)
        finally:
            attending.release()

    def listener() -> None:
        if notices:
            announce(notices.pop())
        if attending.acquire(blocking=False):
            threading.Thread(target=attend, daemon=True).start()

    compile_listeners.append(listener)


def _attend(announce: Callable[[str], None]) -> None:
    from paretod_engine.kernels.linking import awaited
    from paretod_service.kernels.helpers import share_out

    began, lines, idle, share = time.monotonic(), 0, 0, 0.0
    work: Work = {}
    while idle < _IDLE_LOOKS:
        missing = [group for group in groups.expected() if not group.is_cached()]
        share_out(missing)
        current = list(awaited)
        idle = 0 if current else idle + 1
        wanted = current + [kernel for group in missing for kernel in group.kernels()]
        work |= work_for(kernel for kernel in wanted if (kernel, False) not in work)
        if current and (seconds := time.monotonic() - began) >= (lines + 1) * _LINE_SECONDS:
            share = max(share, share_done(work))  # Work that turns up late must not undo any.
            announce(describe_progress(share, seconds))
            lines += 1
        time.sleep(_LOOK_SECONDS)


def work_for(kernels: Iterable["Kernel"]) -> Work:
    """What the cache lacks of them. The time to compile a function follows its bytecode's size."""
    work: Work = {}
    for kernel in kernels:
        work[kernel, False] = 0.0
        if not kernel.is_cached():
            sizes = {callee: len(callee.py_func.__code__.co_code) for callee in kernel.callees()}
            own = len(kernel.py_func.__code__.co_code)
            work[kernel, False] = own + _LINKING_SHARE * (own + sum(sizes.values()))
            work |= {(it, True): sizes[it] for it in sizes if not it.is_cached(as_callee=True)}
    return work


def share_done(work: Work) -> float:
    """A callee that a finished kernel turned out not to need counts as done."""
    left = work_for(kernel for kernel, as_callee in work if not as_callee)
    total = sum(work.values())
    return max(1 - sum(left.values()) / total, 0.0) if total else 0.0


def describe_progress(share: float, seconds: float) -> str:
    if not 0.05 < share < 1:
        return f"compiling: {seconds:.0f} s so far"
    left = 5 * math.ceil(seconds * (1 - share) / share / 5)
    return f"compiling: {math.floor(100 * share)}% done, about {left} s left"
