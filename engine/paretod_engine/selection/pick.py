"""Picks one design, and the region around it, from any table of objective values."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.errors import InputError
from paretod_engine.notices import Notice
from paretod_engine.selection.candidates import (
    checked_directions,
    front_rows,
    is_staircase,
    not_finite,
)
from paretod_engine.selection.judge import Judge
from paretod_engine.selection.logarithms import with_log_scales
from paretod_engine.selection.losses import Axes, Extent, halved
from paretod_engine.selection.methods.base import Candidates
from paretod_engine.selection.preference import Preference
from paretod_engine.selection.requirements import Columns, meeting
from paretod_engine.selection.trades import better_neighbours

_PICK_DOMINATED = Notice(
    "pick_dominated", "A design that the requirements rule out dominates the pick."
)


class Selection(NamedTuple):
    """Rows are the caller's. The region is in row order, and empty without a dispersion.

    `neighbours` pairs each objective that can improve with the row that improves it. `remaining`
    counts the designs that the pick was made from. `logged` lists the objectives that counted by
    their logarithms.
    """

    index: int  # type: ignore[assignment]
    score: float
    region: Ints
    region_scores: Floats
    warnings: list[Notice]
    neighbours: Sequence[tuple[int, int]] = ()
    remaining: int = 0
    logged: Sequence[int] = ()


class _Rows(NamedTuple):
    """Those of the whole front, and those that a pick is made from. None stands for every row."""

    front: Ints | None
    left: Ints | None

    def of(self, column: int) -> int:
        return column if self.left is None else self.left.item(column)

    @property
    def either(self) -> Ints | slice:
        if self.front is None or self.left is None:
            return slice(None)
        return np.union1d(self.front, self.left)


def select(
    objectives: Floats,
    violation: Floats,
    maximize: Sequence[bool],
    preference: Preference,
    *,
    is_front: bool = False,
    columns: Sequence[Columns] = (),
    trades: bool = False,
    names: Sequence[str] = (),
    log: Sequence[bool | None] = (),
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
        names: The objectives' names. Empty means f1, f2 and so on.
        log: Each objective's `log`. Empty keeps all linear, but for those in `preference.log`.
    """
    maximize = checked_directions(objectives, maximize)
    preference.check_for_pick(maximize, "preference")
    signs = [-1.0 if larger else 1.0 for larger in maximize]
    minimised = objectives * signs if any(maximize) else objectives
    every = halved(minimised)
    extent = Extent.of(every)
    if not all(map(math.isfinite, extent.low + extent.high)):
        raise not_finite(objectives)
    is_front = is_front or is_staircase(every)
    rows, notices = _rows(minimised, violation, preference, columns, is_front=is_front)
    if preference.log or log:
        preference, more = with_log_scales(preference, objectives[rows.either], names, log)
        every, notices = Axes(signs, preference.logged).points(minimised), notices + more
    front = _columns_of(every, rows.front)
    points = front if rows.left is rows.front else _columns_of(every, rows.left)
    if rows.front is not None or preference.logged:
        extent = Extent.of(front)
    judge = Judge(preference, signs, extent, front, None if points is front else points)
    _check_scale(judge, preference)

    def describe(column: int) -> str:
        return f"({', '.join(f'{value:.6g}' for value in objectives[rows.of(column)])})"

    candidates = Candidates(points, judge.unbeaten(front), partial(judge.best, points), describe)
    scores, picks, remarks = preference.method.choose(judge.losses, candidates)
    notices += [*_weight_notices(judge, preference), *remarks]
    pick = picks[0]
    if preference.requirements and rows.front is not None and rows.of(pick) not in rows.front:
        notices.append(_PICK_DOMINATED)
    region = np.empty(0, np.int64)
    if preference.dispersion is not None:
        region = np.flatnonzero(judge.region(points, picks, preference.dispersion))
    near = better_neighbours(judge.shares(points), pick) if trades else ()
    return Selection(
        rows.of(pick),
        scores.item(pick),
        region if rows.left is None else rows.left[region],
        scores[region],
        notices,
        [(objective, rows.of(column)) for objective, column in near],
        points.shape[1],
        preference.logged,
    )


def _rows(
    minimised: Floats,
    violation: Floats,
    preference: Preference,
    columns: Sequence[Columns],
    *,
    is_front: bool,
) -> tuple[_Rows, list[Notice]]:
    front = front_rows(minimised, violation, is_front=is_front)
    if not preference.requirements:
        return _Rows(front, front), []
    met, notices = meeting(preference.requirements, columns, violation == 0)
    return _Rows(front, front_rows(minimised, np.where(met, 0.0, 1.0), is_front=is_front)), notices


def _columns_of(every: Floats, rows: Ints | None) -> Floats:
    return every if rows is None else every.take(rows, axis=1)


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


def _weight_notices(judge: Judge, preference: Preference) -> list[Notice]:
    notices, method = [], preference.method
    if judge.weights_ignored:
        notices.append(
            Notice(
                "weights_unused",
                "Every objective with a weight is constant over the front, so the others were "
                "weighted equally.",
            )
        )
    if not method.takes_weights and len(set(preference.weights) - {0}) > 1:
        but = ", except to leave out those of 0" * (0 in preference.weights)
        text = f"{method.label} takes no weights, so they were not used{but}."
        notices.append(Notice("weights_unused", text[0].upper() + text[1:]))
    return notices
