"""Which of a run's waiting designs are free, and which a worker holds, and until when."""

import itertools
import math
import time
from collections.abc import Iterable, Mapping


class Leases:
    """`inherited` gives the seconds left on leases from before a takeover."""

    def __init__(self, inherited: Mapping[int, float]) -> None:
        now = time.monotonic()
        # Leases on designs that the search, replaying, has not yet offered again.
        self._inherited = {design_id: now + left for design_id, left in inherited.items()}
        self._free: dict[int, None] = {}
        self._ends: dict[int, float] = {}
        self._first_end = math.inf  # No lease ends sooner, which spares most searches for them.

    def __len__(self) -> int:
        return len(self._free) + len(self._ends)

    def any_free(self) -> bool:
        if self._first_end <= (now := time.monotonic()):
            for design_id in [i for i, end in self._ends.items() if end <= now]:
                del self._ends[design_id]
                self._free[design_id] = None
            self._first_end = min(self._ends.values(), default=math.inf)
        return bool(self._free)

    def offer(self, ids: list[int]) -> None:
        for design_id in self._inherited.keys() & ids:
            end = self._ends[design_id] = self._inherited.pop(design_id)
            self._first_end = min(self._first_end, end)
        self._free.update({i: None for i in ids if i not in self._ends})

    def seconds_left(self) -> dict[int, float]:
        now = time.monotonic()
        return {i: end - now for i, end in (self._inherited | self._ends).items() if end > now}

    def take(self, count: int, seconds: float) -> list[int]:
        taken = list(itertools.islice(self._free, count)) if self.any_free() else []
        self.renew(taken, seconds)
        return taken

    def renew(self, ids: Iterable[int], seconds: float) -> None:
        """Also takes up free designs: their worker may have held them since before a restart."""
        end = time.monotonic() + seconds
        self._first_end = min(self._first_end, end)
        for design_id in ids:
            if design_id in self._free:
                del self._free[design_id]
            elif design_id not in self._ends:
                if design_id in self._inherited:
                    self._inherited[design_id] = end
                continue
            self._ends[design_id] = end

    def remove(self, ids: Iterable[int]) -> None:
        for design_id in ids:
            if self._ends.pop(design_id, None) is None:
                self._free.pop(design_id, None)
