"""Problems as a lab has them: with options, on a plateau, or with noise. All are minimised.

The dye lasers are from Olympus (Hickman et al. 2023), and their table must be given as a file. The
others are made up. Their fronts come from every design, or from a dense sample.
"""

import csv
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import moocore
import numpy as np

from paretod_engine.campaigns.suggestion import suggest
from paretod_engine.campaigns.table import Table
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known
from paretod_engine.space import Variable
from paretod_engine.statement import Objective, Statement


@dataclass(frozen=True)
class Lab:
    """With a `reference`, the score is the plain hypervolume from there."""

    variables: Sequence[Variable]
    measure: Callable[[np.ndarray], np.ndarray]
    objective_count: int = 2
    reference: Sequence[float] = ()

    @cached_property
    def problem(self) -> Problem:
        objectives = [Objective()] * self.objective_count
        return Problem(Statement(variables=self.variables, objectives=objectives, external=True))

    def random(self, count: int, seed: int) -> np.ndarray:
        unit = np.random.default_rng(seed).random((count, self.problem.variable_count))
        return self.problem.space.from_unit(unit)

    @cached_property
    def _front(self) -> np.ndarray:
        return moocore.filter_dominated(self.measure(self.random(200_000, 0)))

    def score(self, designs: np.ndarray) -> float:
        """The share of the true front's hypervolume, scaled by its ideal and nadir, from 1.1."""
        values = self.measure(designs)
        if self.reference:
            return float(moocore.hypervolume(values, ref=self.reference))
        low, size = self._front.min(axis=0), np.ptp(self._front, axis=0)
        ours, best = (
            moocore.hypervolume((it - low) / size, ref=1.1) for it in (values, self._front)
        )
        return float(ours / best)

    def campaign(self, seed: int, count: int = 48, batch: int = 6) -> np.ndarray:
        designs = self.random(0, 0)
        while len(designs) < count:
            table = Table(self.problem, Known(designs, self.measure(designs)))
            designs = np.vstack([designs, suggest(table, batch, seed)[0]])
        return designs


def _options(name: str, count: int) -> Variable:
    return Variable(name=name, options=[f"{name}{number}" for number in range(count)])


def _looked_up(table: np.ndarray) -> Lab:
    """`table` has an axis for each variable, and a last one for the objectives."""
    variables = [
        _options(name, count) for name, count in zip("abcde", table.shape[:-1], strict=False)
    ]
    return Lab(variables, lambda x: table[tuple(x.astype(int).T - 1)], table.shape[-1])


def dye_lasers(path: Path) -> Lab:
    with path.open() as file:
        _, *rows = csv.reader(file)
    cells = np.array(rows)
    places = [np.unique(column, return_inverse=True)[1] for column in cells.T[:3]]
    table = np.zeros((*(column.max() + 1 for column in places), 3))
    table[tuple(places)] = cells[:, 3:].astype(float) * [-1, 1, -1]
    return _looked_up(table)


def plateau() -> Lab:
    def measure(x: np.ndarray) -> np.ndarray:
        hill = np.maximum(0, 1 - ((x - [0.6, 0.4, 0.55]) ** 2).sum(axis=1) / 0.09)
        return np.column_stack([x[:, 0], -hill])

    return Lab([Variable(name="x", lower=0, upper=1, count=3)], measure, reference=(1, 0))


def screen(seed: int, shape: Sequence[int] = (12, 4, 4, 9)) -> Lab:
    """A screen of reactions: most give almost nothing, pairs interact, and good reagents cost."""
    rng, grid = np.random.default_rng(seed), np.indices(shape)
    effects = [rng.normal(0, rng.uniform(0.5, 1.8), count) for count in shape]
    score = sum(effect[axis] for effect, axis in zip(effects, grid, strict=True))
    for a, b in itertools.combinations(range(len(shape)), 2):
        score = score + rng.normal(0, 0.4, (shape[a], shape[b]))[grid[a], grid[b]]
    yields = 100 / (1 + np.exp(2.5 - score + rng.normal(0, 0.3, shape)))
    prices = [np.exp(0.3 * effect + rng.normal(0, 0.6, len(effect))) for effect in effects]
    cost = sum(price[axis] for price, axis in zip(prices, grid, strict=True))
    return _looked_up(np.stack([-yields, cost], axis=-1))


def formulation(seed: int) -> Lab:
    """Each resin cures best at its own temperature, and each additive at its own dose."""
    rng = np.random.default_rng(seed)
    best, level, pace = rng.uniform(50, 110, 6), rng.uniform(50, 90, 6), rng.uniform(0.6, 1.6, 6)
    dose, gain = rng.uniform(0.1, 0.35, 5), rng.uniform(0, 0.4, 5)

    def measure(x: np.ndarray) -> np.ndarray:
        (resin, additive), (heat, share) = x.T[:2].astype(int) - 1, x.T[2:]
        boost = 1 + gain[additive] * np.exp(-(((share - dose[additive]) / 0.12) ** 2))
        hardness = level[resin] * boost * np.exp(-(((heat - best[resin]) / 45) ** 2))
        return np.column_stack(
            [-hardness, pace[resin] * (1 + 2 * share) * 300 * np.exp(-heat / 35)]
        )

    heat, share = (
        Variable(name="heat", lower=40, upper=120, step=5),
        Variable(name="share", lower=0, upper=0.4),
    )
    return Lab([_options("resin", 6), _options("additive", 5), heat, share], measure)
