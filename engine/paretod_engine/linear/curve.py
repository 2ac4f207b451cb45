"""The front of a linear program with two objectives, which is a convex broken line.

Each weighted sum gives a corner and a line that no design passes. Between two corners, the rest of
the front lies in the triangle under their chord (Aneja and Nair 1979).
"""

import bisect
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.thinning import thin
from paretod_engine.linear.chords import Chords, blend_shares, chords_of, coverage
from paretod_engine.linear.planner import Coverage, Planner, Region, Task
from paretod_engine.linear.settings import DEFAULT_POINTS, LinearSettings
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import normalised
from paretod_engine.solvers.linear.designs import as_feasible, tidied
from paretod_engine.solvers.linear.highs import Basis
from paretod_engine.solvers.linear.subproblems import Answer, Subproblem

_BATCH_VALUES = 500_000  # At least one design's. Tidying makes a dozen copies of a batch.
_NO_CEILINGS = np.full(2, np.inf)
# In spacings of the wanted designs: the longest chord left unexplored, and the shortest walked.
_LONGEST, _WALKED = 1.5, 3.0
# In spacings, a stride errs on the short side, since going back over one costs as much again. The
# first from an end has weights this far from the chord's, as a logarithm.
_STRIDE, _FIRST_STRIDE = 0.85, 6.0
# How much one stride's turn may differ from the last.
_LEAST_GROWTH, _MOST_GROWTH = 0.3, 2.5


class _Corner(NamedTuple):
    """`slope` is the logarithm of the second weight over the first. `vertex` is for blending."""

    slope: float
    point: Floats
    objectives: Floats
    design: Floats
    vertex: Floats
    basis: Basis


class Curve(Planner):
    """`units` are the variables' scales.

    A program that `is_large` is walked in short strides, since halving a chord passes again through
    all the pivots that lie along it.
    """

    def __init__(
        self, problem: Problem, settings: LinearSettings, units: Floats, *, is_large: bool
    ) -> None:
        self._problem, self._settings = problem, settings
        self._units, self._is_large = units, is_large
        self._corners: list[_Corner] = []
        self._failed: list[float] = []

    def __len__(self) -> int:
        return len(self._corners)

    @property
    def given_up(self) -> int:
        return len(self._failed)

    def absorb(self, task: Task, answer: Answer) -> None:
        slope = _slope_of(task)
        if (found := answer.found) is None:
            self._failed.append(slope)
            return
        design = found.variables[0]
        vertex = design[:0] if self._is_large else answer.vertex
        corner = _Corner(slope, answer.point, found.objectives[0], design, vertex, answer.basis)
        bisect.insort(self._corners, corner, key=lambda it: it.slope)

    def _chords(self) -> Chords:
        slopes = np.array([corner.slope for corner in self._corners])
        return chords_of(slopes, np.array([corner.point for corner in self._corners]))

    def _places(self, points: Floats, by: Floats) -> Floats:
        """Where points lie on a plot of the front `by`."""
        log = self._problem.log_axes(Designs(by[:, :0], by, np.zeros(len(by))))
        return normalised(on_axes(points, log), on_axes(by, log))

    def _wanted(self, chords: Chords, region: Region | None) -> tuple[Floats, Floats]:
        """The lengths of the chords on a plot, and how much of each is in the region."""
        points = chords.points
        lengths = np.hypot(*np.diff(self._places(points, points[chords.distinct]), axis=0).T)
        if region is None:
            return lengths, lengths
        edges = np.flatnonzero(chords.is_edge)
        shares = np.linspace(0, 1, 33)[1:-1, np.newaxis, np.newaxis]
        along = (points[edges] + shares * (points[edges + 1] - points[edges])).reshape(-1, 2)
        inside = region(np.vstack([points, along]))
        parts = (inside[: len(points) - 1] | inside[1 : len(points)]) * 1.0
        parts[edges] = inside[len(points) :].reshape(len(shares), -1).mean(axis=0)
        return lengths, lengths * parts

    def plan(self, pending: list[Task], count: int, region: Region | None) -> list[Task]:
        if len(self._corners) < 2:
            return []
        chords, spread = self._chords(), self._settings.spread
        lengths, wanted = self._wanted(chords, region)
        spacing = wanted.sum() / ((spread or DEFAULT_POINTS) - 1)
        due = chords.is_open & (wanted > 0) & (chords.gaps > (self._settings.gap or 0.0))
        if spread is not None:
            # Past that length, chords are halved only to make up the number of designs.
            known = np.count_nonzero(wanted) + len(pending) + 1
            missing = int(spread - known - (wanted[chords.is_edge] // (spacing or 1.0)).sum())
            due &= (
                (lengths > (_WALKED if self._is_large else _LONGEST) * spacing)
                | (missing > 0)
                | (region is None and len(self) < 64)
            )
            due &= len(self) < 8 * spread + 64
        busy = np.array([*map(_slope_of, pending), *self._failed])
        tasks: list[Task] = []
        for chord in sorted(np.flatnonzero(due).tolist(), key=lambda it: -lengths[it]):
            if len(tasks) >= count:
                break
            taken = busy[(busy > chords.slopes[chord]) & (busy < chords.slopes[chord + 1])]
            normal, walks = chords.normals[chord], self._is_large and region is None
            if walks and lengths[chord] > _WALKED * spacing and not self._failed:
                for side in (chord, chord + 1):
                    if not ((taken < normal) if side == chord else (taken > normal)).any():
                        slope = _stride(chords, lengths / spacing, chord, side)
                        tasks += [self._task(slope, side)] * (slope not in taken)
                        taken = np.append(taken, slope)
            elif len(taken) == 0:
                tasks.append(self._task(normal, chord))
        return tasks[:count]

    def _task(self, slope: float, start: int) -> Task:
        basis = self._corners[start].basis
        weights = np.exp(np.array([-slope, slope]) / 2)
        return Task(Subproblem(weights, _NO_CEILINGS, basis=basis), np.array([slope]))

    def front(self, region: Region | None, *, is_last: bool) -> tuple[Designs, Coverage]:
        chords, spread = self._chords(), self._settings.spread
        rows, blends = np.flatnonzero(chords.is_corner), None
        points = np.array([self._corners[row].objectives for row in rows.tolist()])
        if spread is not None and len(rows) > 1:
            rows, points, blends = self._sample(
                chords, rows, spread, region, may_blend=is_last or not self._is_large
            )
        elif region is not None:
            rows, points = rows[inside := region(points)], points[inside]
        designs = np.array([self._corners[row].design for row in rows.tolist()])
        front = Designs(
            designs.reshape(len(rows), -1 if len(rows) else len(self._units)),
            points,
            np.zeros(len(rows)),
        )
        front = front if blends is None else Designs.join(front, blends)
        if np.isinf(self._failed).any():  # An end is missing.
            return front, Coverage(np.full(2, np.inf), np.inf, is_whole=False)
        is_whole = len(rows) == np.count_nonzero(chords.is_corner) and not chords.is_open.any()
        return front, coverage(chords, front.objectives, is_whole=is_whole)

    def _sample(
        self, chords: Chords, rows: Ints, count: int, region: Region | None, *, may_blend: bool
    ) -> tuple[Ints, Floats, Designs | None]:
        """The corners to report with their objectives, and blends along the edges between them."""
        points = np.array([self._corners[row].objectives for row in rows.tolist()])
        straight = np.diff(np.append(0, np.cumsum(chords.is_open))[rows]) == 0
        straight &= may_blend  # Wide blends are too costly to make anew for every snapshot.

        def places(values: Floats) -> Floats:
            return self._places(values, points)

        is_roomy = region is None and 2 * len(rows) <= count and straight.all()
        wanted = count - len(rows) if is_roomy else 4 * count * (1 if region is None else 10)
        edges, shares = blend_shares(points, straight, wanted, places)
        every = np.vstack([points, points[edges] + shares * (points[edges + 1] - points[edges])])
        chosen = np.arange(len(every)) if region is None else np.flatnonzero(region(every))
        chosen = chosen[thin(places(every[chosen]), count)]
        own, blended = chosen[chosen < len(rows)], chosen[chosen >= len(rows)] - len(rows)
        if len(blended) == 0:
            return rows[own], points[own], None
        parts = []
        for some in np.array_split(
            blended, -(-len(blended) // (_BATCH_VALUES // len(self._units)))
        ):
            first, second = (self._vertices(rows[edges[some] + step]) for step in (0, 1))
            values = first + shares[some] * (second - first)
            # A blend meets every row as well as its two corners do, but for its own rounding.
            parts.append(as_feasible(tidied(self._problem, values, self._units)))
        return rows[own], points[own], Designs.join(*parts)

    def _vertices(self, rows: Ints) -> Floats:
        corners = [self._corners[row] for row in rows.tolist()]
        return np.array([it.vertex if len(it.vertex) else it.design for it in corners])

    def save(self) -> State:
        columns = zip(_Corner._fields, zip(*self._corners, strict=True), strict=False)
        state = {f"curve.{name}": np.array(values) for name, values in columns}
        return state | {"curve.failed": np.array(self._failed, np.float64)}

    def load(self, state: State) -> None:
        columns = (state.get(f"curve.{name}", ()) for name in _Corner._fields)
        self._corners = [_Corner(*values) for values in zip(*columns, strict=True)]
        self._failed = state["curve.failed"].tolist()


def _slope_of(task: Task) -> float:
    """The ends have no place."""
    return (
        float(task.place[0])
        if len(task.place)
        else np.inf
        if task.subproblem.weights[1]
        else -np.inf
    )


def _stride(chords: Chords, spacings: Floats, chord: int, side: int) -> float:
    """The slope that should give a corner about one spacing from that side of the chord."""
    outwards = -1 if side == chord else 1
    if np.isinf(chords.slopes[side]):
        return float(chords.normals[chord] + outwards * _FIRST_STRIDE)
    slopes, rest = chords.slopes, abs(chords.normals[chord] - chords.slopes[side])
    turn = 2 * rest / spacings[chord]
    behind = chord + outwards
    if np.isfinite(slopes[side + outwards]) and spacings[behind] <= _WALKED:
        growth = np.clip(_STRIDE / max(spacings[behind], 1e-9), _LEAST_GROWTH, _MOST_GROWTH)
        turn = abs(slopes[side] - slopes[side + outwards]) * growth
    return float(chords.normals[chord] if turn >= rest else slopes[side] - outwards * turn)
