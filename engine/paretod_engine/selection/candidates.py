"""Which rows of a table can be picked: the feasible ones that no other dominates."""

from collections.abc import Sequence

import moocore
import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.errors import InputError, NoSolutionError
from paretod_engine.limits import MAX_OBJECTIVES, check_limit


def checked_directions(objectives: Floats, maximize: Sequence[bool]) -> Sequence[bool]:
    if len(objectives) == 0:
        raise InputError("front.solutions", "is empty; give at least one solution")
    count = objectives.shape[1]
    if count < 2:
        raise InputError(
            "front.solutions[0].objectives",
            f"there is {'only one' if count else 'none'}, and a trade-off needs at least two "
            "objectives; give a value for each",
        )
    check_limit("front.solutions[0].objectives", count, MAX_OBJECTIVES, "objectives")
    if len(maximize) not in (0, count):
        raise InputError(
            "front.maximize",
            f"has {len(maximize)} for {count} objectives; give one for each objective, or none",
        )
    return maximize if len(maximize) else [False] * count


def not_finite(objectives: Floats) -> InputError:
    row, column = np.argwhere(~np.isfinite(objectives))[0]
    return InputError(
        f"front.solutions[{row}].objectives",
        f"objective {column + 1} is {objectives[row, column]}; give finite numbers, or leave "
        "this solution out",
    )


def is_staircase(points: Floats) -> bool:
    """Whether these are two objectives in strictly opposite orders, as most fronts arrive."""
    if len(points) != 2:
        return False
    rising, falling = (0, 1) if points.item(0, 0) < points.item(0, -1) else (1, 0)
    steps = (points[rising, :-1] < points[rising, 1:]) & (
        points[falling, :-1] > points[falling, 1:]
    )
    return bool(np.count_nonzero(steps) == len(steps))


def front_rows(minimised: Floats, violation: Floats, *, is_front: bool) -> Ints | None:
    """The feasible rows that no other feasible row dominates. None stands for every row."""
    rows = _feasible(violation) if np.count_nonzero(violation) else None
    if is_front:
        return rows
    kept = moocore.is_nondominated(minimised if rows is None else minimised[rows], keep_weakly=True)
    if np.count_nonzero(kept) == len(kept):
        return rows
    return np.flatnonzero(kept) if rows is None else rows[kept]


def _feasible(violation: Floats) -> Ints:
    if not (valid := violation >= 0).all():
        row = valid.argmin()
        raise InputError(
            f"front.solutions[{row}].violation",
            f"is {violation[row]}; give 0 for a feasible design, and otherwise more",
        )
    if violation.min() > 0:
        raise NoSolutionError(
            "front",
            f"no design is feasible (the least violation is {violation.min():.6g}); relax the "
            "constraints, or search for longer",
        )
    return np.flatnonzero(violation == 0)
