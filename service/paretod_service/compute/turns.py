"""Which workers may compute now.

Work that has had little time so far has places of its own, so a small run never queues behind long
ones. Users take turns at the places. Whoever has had one for a while is paused if another waits.
"""

import asyncio
import itertools
import time
from collections import Counter
from typing import Protocol

_LITTLE_SECONDS = 0.5
_TURN_SECONDS = {True: 0.05, False: 0.12}  # For new work, and for the rest: more than a slice.
_LOOK_SECONDS = 0.02


class Taker(Protocol):
    owner: str
    seconds_used: float

    def resume(self) -> None: ...

    def pause(self) -> None: ...


class Turns:
    """Lives on the event loop. It has `places` for new work, and as many for the rest."""

    def __init__(self, places: int) -> None:
        self._places = places
        self._computing: dict[Taker, tuple[bool, float]] = {}  # Whether it is new, and since when.
        self._waiting: dict[Taker, None] = {}
        self._count = itertools.count(1)
        self._last_turn: Counter[str] = Counter()
        self._timer: asyncio.TimerHandle | None = None

    @property
    def spare(self) -> int:
        """How many places would stay empty beside one more taker."""
        return max(self._places - len(self._computing) - len(self._waiting) - 1, 0)

    def join(self, taker: Taker) -> None:
        """The taker counts as paused until it is told to resume."""
        if self._waiting or len(self._computing) >= self._places:
            self._waiting[taker] = None
            self._deal()
        else:
            self._begin_turn(taker, time.monotonic())
            taker.resume()

    def leave(self, taker: Taker) -> None:
        self._waiting.pop(taker, None)
        if taker in self._computing:
            self._end_turn(taker)
            self._deal()

    def _begin_turn(self, taker: Taker, now: float) -> None:
        self._computing[taker] = taker.seconds_used < _LITTLE_SECONDS, now
        self._last_turn[taker.owner] = next(self._count)

    def _end_turn(self, taker: Taker) -> None:
        taker.seconds_used += time.monotonic() - self._computing.pop(taker)[1]

    def _deal(self) -> None:
        if not self._waiting:
            return
        now = time.monotonic()
        due = [
            it for it, (new, since) in self._computing.items() if now - since > _TURN_SECONDS[new]
        ]
        for taker in due:
            self._end_turn(taker)
            self._waiting[taker] = None
        started = [*self._fill(new=True, now=now), *self._fill(new=False, now=now)]
        for taker in set(due).difference(started):
            taker.pause()
        for taker in set(started).difference(due):
            taker.resume()
        if self._waiting and self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_LOOK_SECONDS, self._look_again)

    def _look_again(self) -> None:
        self._timer = None
        self._deal()

    def _fill(self, *, new: bool, now: float) -> list[Taker]:
        held = Counter(it.owner for it, (is_new, _) in self._computing.items() if is_new == new)
        waiting = [it for it in self._waiting if (it.seconds_used < _LITTLE_SECONDS) == new]

        def order(taker: Taker) -> tuple[int, int, float]:
            return held[taker.owner], self._last_turn[taker.owner], new * taker.seconds_used

        started = []
        while waiting and held.total() < self._places:
            waiting.remove(taker := min(waiting, key=order))
            del self._waiting[taker]
            self._begin_turn(taker, now)
            held[taker.owner] += 1
            started.append(taker)
        return started
