"""Finds the points where the acquisition is highest: by sampling, and then by climbing."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.bayesian import sampling
from paretod_engine.bayesian.acquisition import Acquisition, log_worth
from paretod_engine.bayesian.ascent import ascend
from paretod_engine.bayesian.posterior import Prediction
from paretod_engine.space.cube import Cube
from paretod_engine.space.repair import repaired

# The samples only have to find good starts, and these counts keep them as cheap as the climbs.
_UNIFORM, _NEAR = 64, 256
_DISCRETE_ROUNDS, _DISCRETE_PARENTS, _DISCRETE_NEAR = 2, 4, 96
_APART = 0.1  # The second climb starts at least this far from the first, in some variable.
_LENIENCE = 0.3  # It treats each constraint as this doubtful, in its spread over the candidates.


def ranked_points(
    acquisition: Acquisition, cube: Cube, parents: Floats, rng: np.random.Generator
) -> Floats:
    """Points that the cube allows, the worthiest first. There may be none."""
    points = [sampling.uniform(cube, _UNIFORM, rng), sampling.near(cube, parents, _NEAR, rng)]
    candidates = _allowed(cube, np.vstack(points))
    if len(candidates) == 0:
        return candidates
    gain, excess = acquisition.parts(candidates)
    worth = log_worth(gain, excess)
    # A climb can cross into the feasible region, so a start outside it may lead further.
    doubt = excess.deviation + _LENIENCE * excess.mean.std(axis=1, keepdims=True)
    lenient = log_worth(gain, Prediction(excess.mean, doubt))
    lenient[np.abs(candidates - candidates[worth.argmax()]).max(axis=1) < _APART] = -np.inf
    second = candidates[lenient.argmax()]

    def add(more: Floats) -> None:
        nonlocal candidates, worth
        if len(more := _allowed(cube, more)):
            candidates, worth = np.vstack([candidates, more]), np.append(worth, acquisition(more))

    for _ in range(_DISCRETE_ROUNDS * bool(cube.discrete.any())):
        best = candidates[np.argsort(-worth, kind="stable")[:_DISCRETE_PARENTS]]
        add(sampling.near(cube, best, _DISCRETE_NEAR, rng))
    add(
        np.array(
            [_climb(acquisition, cube, start) for start in (candidates[worth.argmax()], second)]
        )
    )
    return candidates[np.argsort(-worth, kind="stable")]


def _allowed(cube: Cube, points: Floats) -> Floats:
    points = repaired(cube, points)
    return points[cube.allows(points)]


def _climb(acquisition: Acquisition, cube: Cube, point: Floats) -> Floats:
    """Integers climb as real numbers first, unless a formula would have to be given a fraction."""
    if (cube.discrete & ~cube.unordered).any() and not cube.has_rules:
        point = cube.snap(ascend(acquisition, cube, point, ~cube.unordered)[np.newaxis])[0]
    return point if cube.discrete.all() else ascend(acquisition, cube, point, ~cube.discrete)
