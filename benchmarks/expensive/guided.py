"""How near a front comes to the design that WSFM picks from the true one."""

import moocore
import numpy as np
from scipy.optimize import minimize

from benchmarks.expensive.problems import PROBLEMS, BlackBox
from paretod_engine.selection import Preference
from paretod_engine.selection.judge import Judge
from paretod_engine.selection.losses import Extent, halved
from paretod_engine.selection.methods import wsfm

WEIGHTS = {2: (0.7, 0.3), 3: (0.5, 0.3, 0.2)}
_STARTS = 12


def preference_for(box: BlackBox) -> Preference:
    return Preference(weights=WEIGHTS[box.objective_count])


def _judge(box: BlackBox, low: np.ndarray, high: np.ndarray) -> Judge:
    signs = [1.0] * box.objective_count
    ends = halved(np.array([low, high]))
    return Judge(preference_for(box), signs, Extent.of(ends), ends)


def true_pick(name: str) -> np.ndarray:
    """Scaled as `scaled_front` is. It minimises the largest stress, by SLSQP from many starts.

    Where the stresses can be balanced, as on all these fronts, that is WSFM's pick.
    """
    box = PROBLEMS[name]
    count, (lower, upper) = box.objective_count, np.array(box.bounds, float).T
    judge, rng = _judge(box, np.zeros(count), np.ones(count)), np.random.default_rng(0)
    sizes = np.median(np.abs(box.evaluate(rng.uniform(lower, upper, (200, len(lower))))), axis=0)

    def values(unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        row = box.evaluate((lower + unknowns[:-1].clip(0, 1) * (upper - lower))[np.newaxis])[0]
        scaled = (row[:count] - box.ideal) / np.subtract(box.nadir, box.ideal)
        stresses = np.ravel(wsfm.stresses(judge.losses, halved(scaled[np.newaxis])))
        return scaled, np.concatenate([unknowns[-1] - stresses, -(row / sizes)[count:]])

    def solve(start: np.ndarray, bounds: list[tuple[float, float]]) -> np.ndarray:
        constraints = {"type": "ineq", "fun": lambda unknowns: values(unknowns)[1]}
        return minimize(lambda u: u[-1], start, bounds=bounds, constraints=constraints, tol=1e-9).x

    found = []
    for _ in range(_STARTS):
        bounds = [(0.0, 1.0)] * len(lower) + [(0.0, 100.0)]
        start = np.append(rng.random(len(lower)), 5)
        for column in box.integers:  # Each start holds its own whole number.
            steps = upper[column] - lower[column]
            start[column] = len(found) % (steps + 1) / steps
            bounds[column] = (start[column], start[column])
        found.append(solve(start, bounds))
    return values(min((u for u in found if values(u)[1].min() > -1e-6), key=lambda u: u[-1]))[0]


def misses(box: BlackBox, values: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """The distance to the true pick from the front's nearest design, and from its own pick."""
    front = moocore.filter_dominated(box.scaled_front(values))
    judge, points = _judge(box, front.min(axis=0), front.max(axis=0)), halved(front)
    distances = np.linalg.norm(front - truth, axis=1)
    return distances.min(), distances[judge.best(points, next(judge.scores(points)))]
