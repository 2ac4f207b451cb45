"""Chooses the designs to report from all that evolution and refinement have found."""

import moocore
import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.evolution.crowding import DROPPED
from paretod_engine.evolution.population import Population
from paretod_engine.evolution.pruning import Pruner, prune
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.fronts.thinning import thin
from paretod_engine.refine.survey import distances
from paretod_engine.space import Space

# A design that gains less than this share of what it loses leads only by a solver's tolerance.
_LEAST_TRADE = 1e-6
# Hypervolume is computed up to so many objectives, and estimated beyond.
_EXACT_OBJECTIVES = 4
_DIRECTIONS = 1_000
# Solved designs alone are reported if they fill this share of the front's size, and fall short of
# all the designs by less than this share of the hypervolume and of each range.
_ENOUGH_SOLVED, _ALIKE = 0.9, 1e-3


def plain(designs: Designs) -> Designs:
    """Without the constraints' columns, if it has any."""
    return Designs(designs.variables, designs.objectives, designs.violation)


def _scaled(objectives: Floats, by: Floats) -> Floats:
    """To 0..1 over `by`. Halves, because the difference of two huge values can overflow."""
    low, span = by.min(axis=0) / 2, np.ptp(by / 2, axis=0)
    scaled: Floats = (objectives / 2 - low) / np.where(span > 0, span, 1.0)
    return scaled


def fair_front(designs: Designs, space: Space) -> Designs:
    """The front, without designs that lead by a hair in one objective and lag far in another."""
    front = front_of(designs)
    if len(front) < 2 or space.size < np.inf:
        return front
    points = _scaled(front.objectives, front.objectives)
    points += _LEAST_TRADE * points.sum(axis=1, keepdims=True)
    return front[moocore.is_nondominated(points, keep_weakly=True)]


def best_sample(front: Designs, solved: Designs, given: Designs, size: int) -> Designs:
    """At most `size` evenly spread designs of a front, with its ends, and no worse than `given`.

    Args:
        front: the designs to choose from.
        solved: those that a solver gave. They are preferred, since any other may be a little off.
        given: no more than `size` designs, each matched or beaten by one of the front. If an even
            sample has less hypervolume, each of these is replaced by one that beats it instead.
        size: how many to choose.
    """
    if len(front) <= size * _ENOUGH_SOLVED:
        return front
    points = _scaled(front.objectives, front.objectives)
    theirs = _scaled(given.objectives[given.violation == 0], front.objectives)
    even = _even(points, size)
    keys = {row.tobytes() for row in solved.variables}
    exact = np.flatnonzero([row.tobytes() in keys for row in front.variables])
    has_ends = len(exact) and points[exact].min(axis=0).max() < _ALIKE
    if has_ends and _ENOUGH_SOLVED * size <= len(exact) < len(front):
        exact = exact[_even(points[exact], size)]
        is_alike = _volume(points[exact]) >= (1 - _ALIKE) * _volume(points[even])
        if is_alike and _is_no_worse(points[exact], theirs):
            return front[exact]
    if len(front) <= size or _is_no_worse(points[even], theirs):
        return front[even]
    better = np.unique([(points - point).max(axis=1).argmin() for point in theirs])
    with_ends = better.copy()
    for end in points.argmin(axis=0).tolist():
        spare = np.flatnonzero(~np.isin(with_ends, points.argmin(axis=0)))
        if end not in with_ends and len(spare):
            with_ends[spare[distances(points[with_ends[spare]], points[[end]]).argmin()]] = end
    rows = with_ends if _is_no_worse(points[with_ends], theirs) else better
    return front[_topped_up(points, rows, size)]


def _is_no_worse(ours: Floats, theirs: Floats) -> bool:
    """In hypervolume, on the whole front's scale and on that of our sample, which users see."""
    if _volume(ours) < _volume(theirs):
        return False
    return _volume(_scaled(ours, ours)) >= _volume(_scaled(theirs, ours))


def _topped_up(points: Floats, rows: Ints, size: int) -> Ints:
    taken, room = rows.tolist(), distances(points, points[rows])
    while len(taken) < size and room.max() > 0:
        taken.append(int(room.argmax()))
        np.minimum(room, distances(points, points[taken[-1:]]), out=room)
    return np.sort(taken)


def _even(points: Floats, size: int) -> Ints:
    """Beyond two objectives, by the rule of evolution's own survival, sparing the ends."""
    if points.shape[1] == 2 or len(points) <= size:
        return thin(points, size)
    order = np.lexsort(points.T[::-1])
    population = Population.allocate(len(points), 1, points.shape[1])
    population.objectives[:] = points[order]
    ends = (points[order] + _LEAST_TRADE * points[order].sum(axis=1, keepdims=True)).argmin(axis=0)
    population.spacing[np.unique(ends)[: size - 1]] = np.inf
    scratch = Pruner.allocate(*points.shape), Sorter.allocate(population)
    rows = np.arange(len(points), dtype=np.uint32)
    prune(rows, size, population.objectives, population.spacing, *scratch)
    return np.sort(order[population.spacing != DROPPED])


def _volume(points: Floats) -> float:
    """The hypervolume from 1.1, or with many objectives a measure in proportion to it.

    That is the mean power of the reach along fixed directions (Deng and Zhang 2019).
    """
    count = points.shape[1]
    if len(points) == 0:
        return 0.0
    if count <= _EXACT_OBJECTIVES:
        return float(moocore.hypervolume(points, ref=np.full(count, 1.1)))
    directions = np.abs(np.random.default_rng(0).standard_normal((_DIRECTIONS, count)))
    directions /= np.sqrt((directions**2).sum(axis=1, keepdims=True))
    reach = np.zeros(_DIRECTIONS)
    for point in points:
        np.maximum(reach, ((1.1 - point) / directions).min(axis=1), out=reach)
    return float((reach**count).mean())
