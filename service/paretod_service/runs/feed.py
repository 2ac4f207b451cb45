"""A live run's snapshots, shared by all its watchers. A watcher costs only its place in them."""

import time
from collections import deque
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple

from paretod import v1
from paretod_service.errors import ServiceError
from paretod_service.runs.signal import Signal

HISTORY_LENGTH = 64

# A reader may lag by this much before it is skipped ahead to the newest snapshot.
_LAG_SECONDS = 1.0
_LAG_BYTES = 4 << 20


class _Recent(NamedTuple):
    snapshot: v1.Snapshot
    size: int
    time: float


class Feed:
    def __init__(self, history: Sequence[v1.Snapshot]) -> None:
        self.history = list(history)
        self._stride = 1  # The history keeps one snapshot in this many.
        self._since_kept = 0
        self._recent: deque[_Recent] = deque()
        self._recent_bytes = 0
        self._changed = Signal()
        self._closed = False
        self._error: ServiceError | None = None

    @property
    def keeps_next(self) -> bool:
        return self._since_kept + 1 >= self._stride

    def remember(self, entry: v1.Snapshot | None) -> None:
        """Takes each snapshot's small version, which is wanted whenever `keeps_next` is true."""
        self._since_kept += 1
        if entry is not None:
            self._since_kept = 0
            self.history.append(entry)
            if len(self.history) > HISTORY_LENGTH:
                self.history = self.history[::2]
                self._stride *= 2

    def publish(self, snapshot: v1.Snapshot, size: int) -> None:
        now, recent = time.monotonic(), self._recent
        recent.append(_Recent(snapshot, size, now))
        self._recent_bytes += size
        while len(recent) > 1 and (
            self._recent_bytes > _LAG_BYTES or recent[0].time < now - _LAG_SECONDS
        ):
            self._recent_bytes -= recent.popleft().size
        self._changed.fire()

    def close(self, error: ServiceError | None = None) -> None:
        """Watchers get what is left for them, and then the error."""
        self._closed, self._error = True, error
        self._changed.fire()

    async def follow(self, after: int) -> AsyncIterator[v1.Snapshot]:
        for snapshot in self._history_before_recent():
            if snapshot.sequence > after:
                after = snapshot.sequence
                yield snapshot
        while True:
            if following := self._following(after):
                after = following.sequence
                yield following
            elif not self._closed:
                await self._changed.wait()
            elif self._error:
                raise self._error
            else:
                return

    def _history_before_recent(self) -> list[v1.Snapshot]:
        if not self._recent:
            return list(self.history)
        return [s for s in self.history if s.sequence < self._recent[0].snapshot.sequence]

    def _following(self, after: int) -> v1.Snapshot | None:
        if not self._recent or self._recent[-1].snapshot.sequence <= after:
            return None
        if after == 0:  # The first snapshot is never skipped.
            return [*self._history_before_recent(), self._recent[0].snapshot][0]
        fresh = time.monotonic() - _LAG_SECONDS
        unread = (
            r.snapshot for r in self._recent if r.snapshot.sequence > after and r.time > fresh
        )
        return next(unread, self._recent[-1].snapshot)
