"""Chooses the designs to report from all that evolution and refinement have found."""

import moocore
import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.evolution.crowding import DROPPED
from paretod_engine.evolution.population import Population
from paretod_engine.evolution.pruning import Pruner, prune
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.fronts.distances import distances
from paretod_engine.fronts.thinning import thin
from paretod_engine.problem import Problem
from paretod_engine.problem.equalities import EqualityCheck
from paretod_engine.refine.coverage import at_most, covering, lags
from paretod_engine.scale.objectives import FrontScale, normalised, ranges, resolution

# Hypervolume is computed up to so many objectives, and estimated beyond.
_EXACT_OBJECTIVES = 4
_DIRECTIONS = 1_000
# Solved designs alone are reported if they fill this share of the front's size, and fall short of
# all the designs by less than this share of the hypervolume and of each range.
_ENOUGH_SOLVED, _ALIKE = 0.9, 1e-3
# A share of an equality's terms that no repaired design misses it by, and a share of the ranges.
_SLIGHT_MISS, _NEAR = 1e-5, 0.01


def plain(designs: Designs) -> Designs:
    """Without the constraints' columns, if it has any."""
    return Designs(designs.variables, designs.objectives, designs.violation)


def with_new(old: Designs, found: Designs, gains: Floats) -> Designs:
    """Takes in each found design in turn, and drops those that it matches or beats.

    It is left out unless it beats each design so far by its row of `gains`, in some objective.
    """
    both = Designs.join(old, found)
    covers = at_most(both.objectives, found.objectives + gains)
    spared = ~at_most(-both.objectives, -found.objectives)
    kept = np.arange(len(both)) < len(old)
    for place in range(len(found)):
        if not covers[place] @ kept:
            kept &= spared[place]
            kept[len(old) + place] = True
    return both[kept]


def _tilted(points: Floats, shares: Floats) -> Floats:
    """Each objective with a little of all the others, so that a lead of that little is no lead."""
    tilted: Floats = points + shares * points.sum(axis=1, keepdims=True)
    return tilted


def fair_front(designs: Designs, problem: Problem) -> Designs:
    return fair_part(front_of(designs), problem)


def fair_part(front: Designs, problem: Problem, scale: FrontScale | None = None) -> Designs:
    """A front, without designs that lead by noise in one objective and lag far in another.

    What counts as noise is the resolution of `scale`, or else of this front itself.
    """
    if len(front) < 2 or problem.space.size < np.inf:
        return front
    if scale is None:
        scale = FrontScale.of(front.objectives, problem.log_axes(front), np.ones(1))
    points = scale.points(front.objectives)
    shares = scale.resolution / np.maximum(ranges(points, np.inf), scale.span)
    return front[moocore.is_nondominated(_tilted(normalised(points), shares), keep_weakly=True)]


def without_misses(evolved: Designs, solved: Designs, check: EqualityCheck) -> Designs:
    """Less the designs that lead only by missing an equality, which solved designs meet exactly.

    One that misses it slightly stays where no solved design is near, since it shows a trade-off.
    """
    both, count = Designs.join(evolved, solved), len(evolved)
    behind = lags(*(normalised(it.objectives, both.objectives) for it in (solved, evolved)))
    is_slight = check.missed(both.variables, _SLIGHT_MISS)[:count] & (behind < _NEAR)
    is_plain = check.missed(both.variables) | check.misleading(both)
    return evolved[~(is_slight | is_plain[:count])]


def best_sample(front: Designs, solved: Designs, given: Designs, size: int, log: Bools) -> Designs:
    """At most `size` evenly spread designs of a front, with its ends, and no worse than `given`.

    Args:
        front: the designs to choose from.
        solved: those that a solver gave. They are preferred, since any other may be a little off.
        given: no more than `size` designs, each matched or beaten by one of the front. If an even
            sample has less hypervolume, each of these is replaced by one that beats it instead.
        size: how many to choose.
        log: the objectives that are spread by their logarithm. With any, every decade counts for
            more than hypervolume does, and `given` is not compared.
    """
    if len(front) <= size * _ENOUGH_SOLVED:
        return front
    keys = {row.tobytes() for row in solved.variables}
    exact = np.flatnonzero([row.tobytes() in keys for row in front.variables])
    ours, theirs = on_axes(front.objectives, log), given.objectives[given.violation == 0]
    theirs = theirs[:0] if log.any() else theirs
    rows = _sample(normalised(ours), exact, normalised(theirs, ours), size)
    return front[covering(front.objectives, rows, size, log)]


def _sample(points: Floats, exact: Ints, theirs: Floats, size: int) -> Ints:
    even = _even(points, size)
    has_ends = len(exact) and points[exact].min(axis=0).max() < _ALIKE
    if has_ends and _ENOUGH_SOLVED * size <= len(exact) < len(points):
        exact = exact[_even(points[exact], size)]
        is_alike = _volume(points[exact]) >= (1 - _ALIKE) * _volume(points[even])
        if is_alike and _is_no_worse(points[exact], theirs):
            return exact
    if len(points) <= size or _is_no_worse(points[even], theirs):
        return even
    better = np.unique([(points - point).max(axis=1).argmin() for point in theirs])
    with_ends = better.copy()
    for end in points.argmin(axis=0).tolist():
        spare = np.flatnonzero(~np.isin(with_ends, points.argmin(axis=0)))
        if end not in with_ends and len(spare):
            with_ends[spare[distances(points[with_ends[spare]], points[[end]]).argmin()]] = end
    rows = with_ends if _is_no_worse(points[with_ends], theirs) else better
    return _topped_up(points, rows, size)


def _is_no_worse(ours: Floats, theirs: Floats) -> bool:
    """In hypervolume, on the whole front's scale and on that of our sample, which users see."""
    if _volume(ours) < _volume(theirs):
        return False
    return _volume(normalised(ours)) >= _volume(normalised(theirs, ours))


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
    ends = _tilted(points[order], resolution(points)).argmin(axis=0)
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
