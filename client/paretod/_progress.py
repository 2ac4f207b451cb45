"""A progress bar for a notebook or a terminal."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from paretod.common.wording import counted
from paretod.v1 import Snapshot

OnSnapshot = Callable[[Snapshot], object]

_CELLS = 24
_REDRAW_SECONDS = 0.2
_LOG_SECONDS = 10.0  # Between lines, where stderr is a file.


@contextlib.contextmanager
def showing_progress(
    wanted: bool | None, on_snapshot: OnSnapshot | None
) -> Iterator[OnSnapshot | None]:
    """Gives `on_snapshot` with a bar added. None wants a bar only in a notebook."""
    notebook = _in_notebook()
    if not (notebook if wanted is None else wanted):
        yield on_snapshot
        return
    bar = _NotebookBar() if notebook else _TerminalBar()
    next_draw = 0.0

    def follow(snapshot: Snapshot) -> None:
        nonlocal next_draw
        if time.monotonic() >= next_draw:
            next_draw = time.monotonic() + bar.seconds
            bar.draw(snapshot.progress, _status(snapshot))
        if on_snapshot:
            on_snapshot(snapshot)

    try:
        yield follow
    finally:
        next_draw = float("inf")
        bar.clear()


def _status(snapshot: Snapshot) -> str:
    effort = (
        f"{snapshot.boxes:,} boxes"
        if snapshot.boxes
        else counted(snapshot.evaluations, "evaluation")
    )
    failed = f" ({snapshot.failed_evaluations:,} failed)" * bool(snapshot.failed_evaluations)
    designs = counted(snapshot.total_solutions, "design")
    return f"{snapshot.progress:.0%}, {effort}{failed}, {designs}, {snapshot.elapsed_seconds:.0f} s"


def _in_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _NotebookBar:
    seconds = _REDRAW_SECONDS

    def __init__(self) -> None:
        from IPython.display import display

        self._output = display(self._bundle("", "starting"), raw=True, display_id=True)

    def draw(self, share: float, status: str) -> None:
        self._output.update(self._bundle(f' value="{share:.3f}"', status), raw=True)

    def clear(self) -> None:
        self._output.update({"text/plain": "", "text/html": ""}, raw=True)

    @staticmethod
    def _bundle(value: str, status: str) -> dict[str, str]:
        return {"text/plain": status, "text/html": f"<progress{value}></progress> {status}"}


class _TerminalBar:
    def __init__(self) -> None:
        self._in_place = sys.stderr.isatty()
        self._length = 0
        self.seconds = _REDRAW_SECONDS if self._in_place else _LOG_SECONDS

    def draw(self, share: float, status: str) -> None:
        line = f"[{'#' * round(share * _CELLS):<{_CELLS}}] {status}"
        self._length = max(self._length, len(line))
        end = "\r" if self._in_place else "\n"
        print(line.ljust(self._length * self._in_place), end=end, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._in_place:
            print(" " * self._length, end="\r", file=sys.stderr, flush=True)
