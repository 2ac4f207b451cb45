"""The single-objective subproblems that a front is made of (Pascoletti and Serafini 1984).

A goal is an array with a column for each objective f, and asks for the least

    t + sum WEIGHT (f - REFERENCE)   subject to   GAIN (f - REFERENCE) <= DIRECTION t.

A gain of 0 leaves an objective unbounded. With no direction at all, t is 0.
"""

import math

import numpy as np

from paretod_engine.arrays import Bools, Floats

WEIGHT, REFERENCE, GAIN, DIRECTION = range(4)
# The weight on every objective that rules out designs which are only weakly efficient.
_AUGMENTATION = 1e-3
# A bound holds if it is missed by less than this share of the range.
_BOUND_TOLERANCE = 1e-6


def towards(reference: Floats, span: Floats, direction: Floats | float = 1.0) -> Floats:
    """Gains on `reference` in every objective alike, or along `direction`, in shares of `span`.

    Rows of references give a goal for each.
    """
    goal = np.empty((*reference.shape[:-1], 4, span.shape[-1]))
    goal[..., WEIGHT, :], goal[..., REFERENCE, :] = _AUGMENTATION / span, reference
    goal[..., GAIN, :], goal[..., DIRECTION, :] = 1 / span, direction
    return goal


def weighted(
    weights: Floats, reference: Floats, span: Floats, bounded: int | None = None
) -> Floats:
    """A weighted sum. The objective `bounded` may be no worse than in `reference`."""
    goal = np.zeros((4, len(span)))
    goal[WEIGHT], goal[REFERENCE] = weights / span, reference
    if bounded is not None:
        goal[GAIN, bounded] = 1 / span[bounded]
    return goal


def off_axes(goal: Floats, log: Bools, signs: Floats) -> Floats:
    """A goal that was stated on logarithmic axes, for the objectives themselves.

    Each logarithm gives way to its tangent at the reference. A `log` objective has its `signs`.
    """
    if not log.any():
        return goal
    goal = goal.copy()
    sizes = np.exp(signs[log] * goal[REFERENCE, log])
    goal[REFERENCE, log] = signs[log] * sizes
    goal[WEIGHT, log] /= sizes
    goal[GAIN, log] /= sizes
    return goal


def favouring(objective: int, count: int) -> Floats:
    """Weights that minimise one objective, and break its ties by the rest."""
    return np.where(np.arange(count) == objective, 1.0, _AUGMENTATION)


def score(goal: Floats, objectives: Floats) -> float:
    """`scores` of one design, in a tenth of the time."""
    total, level = 0.0, -math.inf
    for value, weight, reference, gain, direction in zip(
        objectives.tolist(), *goal.tolist(), strict=True
    ):
        excess = value - reference
        total += excess * weight
        if direction > 0:
            level = max(level, excess * gain / direction)
        elif excess * gain > _BOUND_TOLERANCE:
            return math.inf
    total += level if level > -math.inf else 0.0
    return total if total == total else math.inf


def scores(goal: Floats, objectives: Floats) -> Floats:
    """The goal's value for each row of objectives: infinite where one is past its bound."""
    with np.errstate(all="ignore"):
        excess = objectives - goal[REFERENCE]
        scaled, moving = excess * goal[GAIN], goal[DIRECTION] > 0
        values = (excess * goal[WEIGHT]).sum(axis=1)
        if moving.all():
            values += (scaled / goal[DIRECTION]).max(axis=1)
        else:
            if moving.any():
                values += (scaled[:, moving] / goal[DIRECTION, moving]).max(axis=1)
            values[(scaled[:, ~moving] > _BOUND_TOLERANCE).any(axis=1)] = np.inf
    return np.where(values == values, values, np.inf)
