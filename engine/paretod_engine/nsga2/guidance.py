"""Survival that gathers a population in the region around the preferred design.

Weights mean something only against the whole front's extent, which a contracted population no
longer shows, and an unconverged one never did. So a few members stay outside the region, spread
over the front. They keep the extent true and give a later preference somewhere to start. A guided
search must report `guide.narrow(front)`, which leaves them out.
"""

from typing import Self

import moocore
import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, State
from paretod_engine.evolution.crowding import DROPPED
from paretod_engine.evolution.population import Population
from paretod_engine.evolution.pruning import Pruner, prune
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.thinning import extremes
from paretod_engine.problem import Problem
from paretod_engine.selection import Preference
from paretod_engine.selection.equations import decision_fitness
from paretod_engine.selection.judge import Judge, unbeaten_columns
from paretod_engine.selection.losses import Axes, Extent
from paretod_engine.selection.stored import load_preference, save_preference

DEFAULT_DISPERSION = 0.1
_MEMBERS_PER_OUTSIDE = 8
# A design that gains less than this share of what it loses does not count towards the extent.
_LEAST_TRADE = 1e-3


class Guide:
    """Eq. 10 of Ferreira, Fonseca and Gaspar-Cunha (2007), and R-NSGA-II (Deb and Sundar 2006)."""

    def __init__(self, problem: Problem, preference: Preference, field: str) -> None:
        preference = preference.for_search(problem, field)
        self.from_start = preference.method.guides_from_start
        self._preference = preference
        self._signs = problem.signs.tolist()
        self._points = Axes(self._signs, preference.logged).points
        given = preference.dispersion
        self._dispersion = DEFAULT_DISPERSION if given is None else given
        # The designs that span the best front seen, as points. They outlast a tiny population.
        self._corners = np.empty((problem.objective_count, 0))

    @property
    def has_scale(self) -> bool:
        return self._corners.size > 0

    def fix_scale(self, front: Designs) -> None:
        """Takes the extent from a whole front. Only better or wider-flung designs change it."""
        if len(feasible := front.objectives[front.violation == 0]):
            self._survey(self._points(feasible))

    def narrow(self, front: Designs) -> Designs:
        """The part of a front that lies in the preferred region. Changes nothing in the guide."""
        if len(front) == 0 or front.none_feasible or not self.has_scale:
            return front
        judge, points = self._judge(), self._points(front.objectives)
        picks = [judge.best(points, scores) for scores in judge.scores(points)]
        return front[judge.region(points, picks, self._dispersion)]

    def survivors(self, candidates: Designs, rank: Ints, count: int) -> tuple[Ints, Floats]:
        """The `count` rows that survive, and a fitness for each: the lower wins a tournament."""
        fitness = rank.astype(np.float64)
        feasible = np.flatnonzero(candidates.violation == 0)
        if len(feasible):
            points = self._points(candidates.objectives[feasible])
            fitness[feasible] = self._fitness(points, rank[feasible], count)
        rows = np.argsort(fitness, kind="stable")[:count]
        return rows, fitness[rows]

    def _fitness(self, points: Floats, rank: Ints, count: int) -> Floats:
        """Eq. 10, with a design's place by score standing for the score, which orders alike.

        With several reference points its best place counts, as in R-NSGA-II. Ahead of all come the
        picks, the members outside the region, who are few and must breed to keep up, and an even
        sample of the region. The rest of the region is cleared: it goes last in its rank.
        """
        best = np.flatnonzero(rank == 0)
        front = points.take(best, axis=1)
        outline = np.flatnonzero(self._survey(front))
        judge = self._judge()
        size = len(rank)
        place, picks = np.full(size, size), []
        for scores in judge.scores(points):
            picks.append(judge.best(front, scores[best]))
            order = np.argsort(scores, kind="stable")
            place[order] = np.minimum(place[order], np.arange(size))

        inside = judge.region(front, picks, self._dispersion)
        scaled = judge.shares(front)
        outside = _sample(scaled, outline, [], _outside_count(count, len(points)))
        outside = outside[~inside[outside]]
        members = _sample(scaled, np.flatnonzero(inside), picks, count - len(outside))
        place[best[inside]] = size
        ahead = (members, outside, np.asarray(picks))
        for lead, group in enumerate(ahead, 1):
            place[best[group]] = -lead
        return decision_fitness(rank, (place + len(ahead)) / size)

    def _survey(self, front: Floats) -> Bools:
        """Updates the corners, and tells which designs make a fair trade against all others.

        A poor design can be non-dominated by a hair in one objective, and would stretch the extent.
        """
        known = np.concatenate([front, self._corners], axis=1)
        offsets = known - known.min(axis=1, keepdims=True)
        ranges = offsets.max(axis=1, keepdims=True)
        scaled = offsets / np.where(ranges > 0, ranges, 1.0)
        fair: Bools = moocore.is_nondominated((scaled + _LEAST_TRADE * scaled.sum(axis=0)).T)
        self._corners = known[:, fair][:, extremes(known[:, fair])]
        weights = self._preference.weights
        if len(weighted := np.flatnonzero(weights).tolist()) < len(weights):
            # The objectives that have a weight take their scale from a front of their own.
            own = scaled[weighted] + _LEAST_TRADE * scaled[weighted].sum(axis=0)
            columns = unbeaten_columns(own, list(range(len(own))))
            ends = columns[extremes(own[:, columns])]
            self._corners = np.hstack([self._corners, known[:, ends]])
            fair[ends] = True
        return fair[: front.shape[1]]

    def _judge(self) -> Judge:
        return Judge(self._preference, self._signs, Extent.of(self._corners), self._corners)

    def save(self) -> State:
        return {"guide.corners": self._corners.copy()} | save_preference(self._preference, "guide")

    @classmethod
    def load(cls, problem: Problem, state: State) -> Self:
        guide = cls(problem, load_preference(state, "guide"), "preference")
        guide._corners = state["guide.corners"].copy()
        return guide


def _outside_count(size: int, objective_count: int) -> int:
    """A fixed share, and in a small population enough for the front's ends if they leave room."""
    return max(size // _MEMBERS_PER_OUTSIDE, min(objective_count, size // 3))


def _sample(scaled: Floats, among: Ints, keep: list[int], count: int) -> Ints:
    """Prunes the columns `among` to `count`, sparing those in `keep` and then the extremes."""
    if count >= len(among):
        return among
    among = among[np.argsort(scaled[0, among], kind="stable")]
    points = scaled.take(among, axis=1)
    wanted = np.flatnonzero((among == np.array(keep)[:, np.newaxis]).any(axis=0))
    spared = list(dict.fromkeys(wanted.tolist() + extremes(points)[::-1]))
    if count <= len(spared):
        return among[spared[:count]]
    # One factor for all objectives, or a flat region would be spread by its noise.
    points -= points.min(axis=1, keepdims=True)
    population = Population.allocate(len(among), 1, len(points))
    population.objectives[:] = points.T / (points.max() or 1.0)
    population.spacing[spared] = np.inf
    scratch = Pruner.allocate(len(among), len(points)), Sorter.allocate(population)
    prune(
        np.arange(len(among), dtype=np.uint32),
        count,
        population.objectives,
        population.spacing,
        *scratch,
    )
    return among[np.flatnonzero(population.spacing != DROPPED)]
