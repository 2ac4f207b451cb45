"""Picks one design, and the region around it, from any table of objective values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.errors import InputError, NoSolutionError
from paretod_engine.limits import MAX_OBJECTIVES, check_limit
from paretod_engine.selection.equations import largest_stress
from paretod_engine.selection.judge import Judge, halved
from paretod_engine.selection.preference import Knee, Preference, Wmm, Wsfm
from paretod_engine.selection.requirements import Columns, meeting
from paretod_engine.selection.trades import better_neighbours

_CLEAR_DISTANCE = 0.05  # As a share of an objective's range.
_CLEAR_BARGAIN = 10  # What is gained in one objective, over what is lost in another.
_WEIGHTLESS_P = 20


class Selection(NamedTuple):
    """Rows are the caller's. The region is in row order, and empty without a dispersion.

    `neighbours` pairs each objective that can improve with the row that improves it. `remaining`
    counts the designs that the pick was made from.
    """

    index: int  # type: ignore[assignment]
    score: float
    region: Ints
    region_scores: Floats
    warnings: list[str]
    neighbours: Sequence[tuple[int, int]] = ()
    remaining: int = 0


def select(
    objectives: Floats,
    violation: Floats,
    maximize: Sequence[bool],
    preference: Preference,
    *,
    is_front: bool = False,
    columns: Sequence[Columns] = (),
    trades: bool = False,
) -> Selection:
    """Picks a design.

    Args:
        objectives: A row for each design, in the caller's signs.
        violation: 0 for each feasible design.
        maximize: Each objective's direction. Empty minimises all.
        preference: The priorities and the requirements.
        is_front: Promises that no feasible row dominates another, which spares the costliest step.
        columns: The values that requirements can name, objectives included.
        trades: Also find the pick's neighbours.
    """
    maximize = _checked_directions(objectives, maximize)
    preference.check_for_pick(maximize, "preference")
    signs = [-1.0 if larger else 1.0 for larger in maximize]
    minimised = objectives * signs if any(maximize) else objectives
    every = halved(minimised)
    low, high = _extent(every)
    if not all(map(math.isfinite, low + high)):
        raise _not_finite(objectives)
    is_front = is_front or _is_staircase(every)
    rows = front_rows = _candidates(minimised, violation, is_front=is_front)
    points = front = every if rows is None else every.take(rows, axis=1)
    if rows is not None:
        low, high = _extent(front)
    warnings: list[str] = []
    if preference.requirements:
        met, warnings = meeting(preference.requirements, columns, violation == 0)
        rows = _candidates(minimised, np.where(met, 0.0, 1.0), is_front=is_front)
        points = every if rows is None else every.take(rows, axis=1)
        low, high = _with_spread(low, high, points)
    judge = Judge(preference, signs, low, high)
    _check_scale(judge, preference)

    def row_of(column: int) -> int:
        return column if rows is None else rows.item(column)

    warnings += _preference_warnings(judge, preference)
    if isinstance(preference.method, Knee):
        scores = _knee_scores(judge, front, points, warnings)
        picks, other = [judge.best(points, scores)], None
    else:
        scores, picks, other = _weighted_scores(judge, preference, points, points is front)
    if other is not None:
        warnings.append(_gap_warning(objectives, row_of(other)))
    pick = picks[0]
    if preference.requirements and front_rows is not None and row_of(pick) not in front_rows:
        warnings.append("A design that the requirements rule out dominates the pick.")

    region = np.empty(0, np.int64)
    if preference.dispersion is not None:
        region = np.flatnonzero(judge.region(points, picks, preference.dispersion))
    near = better_neighbours(judge.shares(points), pick) if trades else ()
    return Selection(
        row_of(pick),
        scores.item(pick),
        region if rows is None else rows[region],
        scores[region],
        warnings,
        [(objective, row_of(column)) for objective, column in near],
        points.shape[1],
    )


def _with_spread(
    low: list[float], high: list[float], points: Floats
) -> tuple[list[float], list[float]]:
    """An objective that is constant over the front may vary among the designs that are left."""
    most = _extent(points)[1]
    return low, [max(b, c) if a == b else b for a, b, c in zip(low, high, most, strict=True)]


def _weighted_scores(
    judge: Judge, preference: Preference, points: Floats, whole_front: bool
) -> tuple[Floats, list[int], int | None]:
    """The scores, the picks, and for WSFM a design that its minimax form clearly prefers."""
    if not isinstance(preference.method, Wsfm):
        return *_nearest_scores(judge, points), None
    stresses = judge.stresses(points, within_front=whole_front)
    scores = judge.stress_score(stresses)
    pick = judge.best(points, scores)
    return scores, [pick], _clearly_better(judge, points, stresses, pick)


def _knee_scores(judge: Judge, front: Floats, points: Floats, warnings: list[str]) -> Floats:
    """Whether there is a knee is a fact about the whole front, whatever is ruled out."""
    scores, found = judge.knee(front if points is front else np.hstack([front, points]))
    if not found and front.shape[1] > 1:
        warnings.append(
            "The front has no knee: it is straight, or bulges away from the ideal. The pick is its "
            "most balanced design, and weights may serve you better."
        )
    return scores[-points.shape[1] :]


def _checked_directions(objectives: Floats, maximize: Sequence[bool]) -> Sequence[bool]:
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


def _extent(points: Floats) -> tuple[list[float], list[float]]:
    """NaN spreads to the extent, so checking that checks every value."""
    return np.minimum.reduce(points, 1).tolist(), np.maximum.reduce(points, 1).tolist()


def _not_finite(objectives: Floats) -> InputError:
    row, column = np.argwhere(~np.isfinite(objectives))[0]
    return InputError(
        f"front.solutions[{row}].objectives",
        f"objective {column + 1} is {objectives[row, column]}; give finite numbers, or leave "
        "this solution out",
    )


def _is_staircase(points: Floats) -> bool:
    """Whether these are two objectives in strictly opposite orders, as most fronts arrive."""
    if len(points) != 2:
        return False
    rising, falling = (0, 1) if points.item(0, 0) < points.item(0, -1) else (1, 0)
    steps = (points[rising, :-1] < points[rising, 1:]) & (
        points[falling, :-1] > points[falling, 1:]
    )
    return bool(np.count_nonzero(steps) == len(steps))


def _candidates(minimised: Floats, violation: Floats, *, is_front: bool) -> Ints | None:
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


def _check_scale(judge: Judge, preference: Preference) -> None:
    """A given ideal or nadir must leave room to measure the front in."""
    for column in judge.unmeasurable():
        if not len(preference.nadir):
            name, fault = "ideal", "is no better than any design on the front; give a better value"
        elif not len(preference.ideal):
            name, fault = "nadir", "is no worse than any design on the front; give a worse value"
        else:
            name, fault = "ideal", "is too near the nadir to measure the front by; move them apart"
        value = getattr(preference, name)[column]
        raise InputError(f"preference.{name}[{column}]", f"{value} {fault}")


def _preference_warnings(judge: Judge, preference: Preference) -> list[str]:
    warnings = []
    if judge.weights_ignored:
        warnings.append(
            "Every objective with a weight is constant over the front, so the others were "
            "weighted equally."
        )
    method = preference.method
    if isinstance(method, Knee) and len(set(preference.weights)) > 1:
        warnings.append("The knee takes no weights, so they were not used.")
    if isinstance(method, Wmm) and _WEIGHTLESS_P < (method.p or 0) < math.inf:
        warnings.append(
            f"At p = {method.p:g} the weights have little effect, since each counts by its p-th "
            "root. Leave p out for the weighted Chebyshev metric."
        )
    return warnings


def _nearest_scores(judge: Judge, points: Floats) -> tuple[Floats, list[int]]:
    """Each design's best score, and the pick for each target, with the best of all first."""
    least = np.full(points.shape[1], np.inf)
    picks = []
    for scores in judge.scores(points):
        picks.append(judge.best(points, scores))
        np.minimum(least, scores, out=least)
    return least, [judge.best(points, least), *picks] if len(picks) > 1 else picks


def _clearly_better(judge: Judge, points: Floats, stresses: list[Floats], pick: int) -> int | None:
    """The minimax pick, if it is more than a neighbour of the pick or gains much for little."""
    largest = largest_stress(stresses)
    other = int(largest.argmin())
    if math.isclose(largest.item(other), largest.item(pick)):
        return None
    gains = judge.gains(points, pick, other)
    gain, cost = max(gains, default=0.0), -min(gains, default=0.0)
    spacing = len(largest) ** (-1 / max(len(gains) - 1, 1))
    far = max(gain, cost) > max(_CLEAR_DISTANCE, 2 * spacing)
    return other if far or gain > max(_CLEAR_DISTANCE, _CLEAR_BARGAIN * cost) else None


def _gap_warning(objectives: Floats, row: int) -> str:
    values = ", ".join(f"{value:.6g}" for value in objectives[row])
    return (
        "No design balances the stresses, as happens where a front is sparse or has a gap. With "
        f"wsfm.minimax the pick is index {row}, at ({values}), which may suit you better."
    )
