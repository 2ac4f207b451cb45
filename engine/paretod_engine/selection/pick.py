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
from paretod_engine.selection.preference import Preference, Wmm, Wsfm

# The minimax pick is clearly different when it is this far away and relieves this much stress.
_CLEAR_DISTANCE = 0.05
_CLEAR_RELIEF = 0.1
_WEIGHTLESS_P = 20


class Selection(NamedTuple):
    """Rows are the caller's. The region is in row order, and empty without a dispersion."""

    index: int  # type: ignore[assignment]
    score: float
    region: Ints
    region_scores: Floats
    warnings: list[str]


def select(
    objectives: Floats,
    violation: Floats,
    maximize: Sequence[bool],
    preference: Preference,
    *,
    is_front: bool = False,
) -> Selection:
    """Takes a row for each design, in the caller's signs. Empty `maximize` minimises all.

    `is_front` promises that no feasible row dominates another, which spares the dearest step.
    """
    maximize = _checked_directions(objectives, maximize)
    preference.check(maximize, "preference")
    signs = [-1.0 if larger else 1.0 for larger in maximize]
    minimised = objectives * signs if any(maximize) else objectives
    points = halved(minimised)
    low, high = _extent(points)
    if not all(map(math.isfinite, low + high)):
        raise _not_finite(objectives)
    rows = _candidates(minimised, violation, is_front=is_front)
    if rows is not None:
        points = points.take(rows, axis=1)
        low, high = _extent(points)
    judge = Judge(preference, signs, low, high)
    _check_scale(judge, preference)

    warnings = _preference_warnings(judge, preference)
    if isinstance(preference.method, Wsfm):
        stresses = judge.stresses(points, within_front=True)
        scores = judge.stress_score(stresses)
        picks = [judge.best(points, scores)]
        if (other := _clearly_better(judge, points, stresses, picks[0])) is not None:
            warnings.append(_gap_warning(objectives, other if rows is None else rows[other]))
    else:
        scores, picks = _nearest_scores(judge, points)
    pick = picks[0]

    region = np.empty(0, np.int64)
    if preference.dispersion is not None:
        region = np.flatnonzero(judge.region(points, picks, preference.dispersion))
    if rows is None:
        return Selection(pick, scores.item(pick), region, scores[region], warnings)
    return Selection(rows.item(pick), scores.item(pick), rows[region], scores[region], warnings)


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
    """An ideal or a nadir given alone must leave room for the one that the front supplies."""
    for column in judge.varying:
        if judge.ideal[column] >= judge.nadir[column]:
            name, other, side = (
                ("ideal", "nadir", "better")
                if len(preference.ideal)
                else ("nadir", "ideal", "worse")
            )
            raise InputError(
                f"preference.{name}[{column}]",
                f"{getattr(preference, name)[column]} is no {side} than any design on the front; "
                f"give a {side} value, or give the {other} too",
            )


def _preference_warnings(judge: Judge, preference: Preference) -> list[str]:
    warnings = []
    if judge.weights_ignored:
        warnings.append(
            "Every objective with a weight is constant over the front, so the others were "
            "weighted equally."
        )
    method = preference.method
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
    """The minimax pick, if it is clearly another design."""
    largest = largest_stress(stresses)
    other = int(largest.argmin())
    if largest.item(pick) - largest.item(other) <= _CLEAR_RELIEF * abs(largest.item(pick)):
        return None
    apart = judge.distances(points[:, other : other + 1], points[:, pick]).item()
    return other if apart > _CLEAR_DISTANCE else None


def _gap_warning(objectives: Floats, row: int) -> str:
    values = ", ".join(f"{value:.6g}" for value in objectives[row])
    return (
        "The front has no design that balances the stresses, as happens at a gap. With "
        f"wsfm.minimax the pick is index {row}, at ({values}), which may suit you better."
    )
