"""What a caller may choose for the linear search."""

from dataclasses import dataclass

from paretod_engine.errors import InputError
from paretod_engine.limits import MAX_ARCHIVE_VALUES
from paretod_engine.problem import Problem
from paretod_engine.selection import Preference

DEFAULT_POINTS = 100
# The bookkeeping of each solve grows with the front.
_MOST_DESIGNS = 50_000


@dataclass(frozen=True, kw_only=True)
class LinearSettings:
    """The fields are those of `Linear` in algorithm.proto."""

    points: int | None = None
    complete: bool = False
    gap: float | None = None
    preference: Preference | None = None

    @property
    def spread(self) -> int | None:
        """How many designs to spread. None if it goes on until nothing, or only `gap`, is left."""
        if self.points is None and not (self.complete or self.gap is not None):
            return DEFAULT_POINTS
        return self.points

    def check(self, problem: Problem) -> None:
        most = most_designs(problem)
        if self.points is not None and self.complete:
            raise InputError("linear.points", "does not go with complete; keep one of them")
        if self.points is not None and not 2 <= self.points <= most:
            raise InputError("linear.points", f"is {self.points}; give from 2 to {most:,}")
        if self.gap is not None and not 0 <= self.gap < 1:
            raise InputError(
                "linear.gap", f"is {self.gap}; give a share below 1, such as 0.01 for 1%, or 0"
            )


def most_designs(problem: Problem) -> int:
    return min(MAX_ARCHIVE_VALUES // problem.variable_count, _MOST_DESIGNS)
