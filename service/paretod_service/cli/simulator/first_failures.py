"""Tells a program that cannot work at all from one that fails for some designs."""

import re
import threading

from paretod import EvaluationError
from paretod_service.cli.simulator.results import Misnamed

# If half of all designs fail, so many do in a row once in a thousand runs.
FIRST_DESIGNS = 10
# One design may lack a value because it failed. This many, and no success, point to its name.
MAX_MISNAMED = 5
# Numbers, ids and quoted output differ from design to design. How the program ended does not.
_PARTICULAR = re.compile(r"((?:status|signal) \d+)|\S*\d\S*")


class FirstFailures:
    """Counts designs in the order in which they start, since failures end sooner than successes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started = self._misnamed = 0
        self._kinds: list[str] = []
        self._has_succeeded = False

    def start(self) -> int:
        with self._lock:
            self._started += 1
            return self._started

    def succeed(self) -> None:
        self._has_succeeded = True

    def fail(self, place: int, error: EvaluationError) -> str:
        """Why to stop, or "" to go on. `place` is what `start` gave."""
        with self._lock:
            self._misnamed += isinstance(error, Misnamed)
            if place <= FIRST_DESIGNS:
                self._kinds.append(_PARTICULAR.sub(lambda found: found[1] or "", str(error)))
            if self._has_succeeded:
                return ""
            if self._misnamed >= MAX_MISNAMED:
                return (
                    f"stopped, since no design has succeeded and in {self._misnamed} of them "
                    f"{error} Use the same names in the problem and in the program"
                )
            if place <= FIRST_DESIGNS == len(self._kinds) and len(set(self._kinds)) == 1:
                return (
                    f"stopped, since the first {FIRST_DESIGNS} designs all failed in the same way: "
                    f"{error}. Fix that, or give --keep-going if most designs are expected to fail"
                )
            return ""
