"""Which of a run's waiting designs are free, and which a worker holds, and until when."""

import itertools
import math
import time
from collections.abc import Iterable


class Leases:
    """Held in memory alone: after a restart every design is free until its worker renews it."""

    def __init__(self) -> None:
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

    def offer(self, ids: Iterable[int]) -> None:
        self._free.update({i: None for i in ids if i not in self._ends})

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
                continue
            self._ends[design_id] = end

    def remove(self, ids: Iterable[int]) -> None:
        for design_id in ids:
            if self._ends.pop(design_id, None) is None:
                self._free.pop(design_id, None)
