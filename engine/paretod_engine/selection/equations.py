"""The equations of Ferreira, Fonseca and Gaspar-Cunha (2007), under the paper's numbers.

Tables have a row for each objective and a column for each design, so that every pass over them is
contiguous. A loss is 1 minus the paper's utility: 0 at the ideal and 1 at the nadir. Weights sum
to 1.
"""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from paretod_engine.arrays import Floats, Ints

DELTA_1 = 0.002
DELTA_2 = 0.008


def reference_distance(offsets: Floats, weights: Sequence[float]) -> Floats:
    """Eq. 1, for scaled offsets from a reference point."""
    squares: Floats = (_column(weights) * offsets * offsets).sum(axis=0)
    return np.sqrt(squares)


def weighted_metric(losses: Floats, weights: Sequence[float], p: float) -> Floats:
    """Eq. 2, with the largest term taken out so that no power overflows.

    Beating the ideal costs nothing. A design that beats it in everything scores below 0.
    """
    terms = _column(weights) ** (1 / p) * losses
    largest: Floats = terms.max(axis=0)
    shares = np.maximum(terms, 0.0) / np.where(largest > 0, largest, 1.0)
    total: Floats = np.maximum((shares**p).sum(axis=0), 1.0)
    return largest * total ** (1 / p)


def chebyshev(losses: Floats, weights: Sequence[float]) -> Floats:
    """Eq. 3, signed so that beating the ideal is no fault."""
    largest: Floats = (_column(weights) * losses).max(axis=0)
    return largest


def stress(loss: Floats, weight: float) -> Floats:
    """Eq. 4, for one objective's losses from 0 to 1."""
    if weight == 0:
        return np.zeros_like(loss)
    rates, heights, xi = _branches(weight)
    result = loss - (1 - weight)  # The paper's w - x.
    branch = np.signbit(result).astype(np.intp)
    result *= rates[branch]
    np.tan(result, out=result)
    result *= heights[branch]
    result += xi
    return result


@functools.lru_cache
def _branches(weight: float) -> tuple[Floats, Floats, float]:
    """Each branch of eq. 4 is height * tan(rate * (w - x)) + xi."""
    rates, xi = (math.pi / _psi(weight), math.pi / _phi(weight)), _xi(weight)
    # At weight 1 the second branch is 0 / 0, and no loss reaches it.
    second = xi / math.tan(rates[1] * (1 - weight)) if weight < 1 else 0.0
    return np.array(rates), np.array((weight / 2, second)), xi


def extended_stress(loss: Floats, weight: float) -> Floats:
    """Stress for any loss. Past the ideal and the nadir the tangents wrap, so a line takes over."""
    inside = loss.clip(0.0, 1.0)
    extended: Floats = stress(inside, weight) + weight * (loss - inside)
    return extended


def _phi(weight: float) -> float:
    """Eq. 5."""
    return 0.75 * (1 - weight) ** 2 + 2 * (1 - weight) + DELTA_1


def _psi(weight: float) -> float:
    """Eq. 6."""
    return _phi(weight) + 4 * weight - 2


def _xi(weight: float) -> float:
    """Eq. 7."""
    rate = math.pi / (1 + DELTA_2)
    return 1 + math.tan(rate * (weight - 0.5)) / math.tan(rate / 2)


def stress_imbalance(stresses: Sequence[Floats]) -> Floats:
    """Eq. 9: T, the sum of the differences between stresses."""
    gaps = (np.abs(a - b) for a, b in itertools.combinations(stresses, 2))
    return functools.reduce(np.add, gaps)


def largest_stress(stresses: Sequence[Floats]) -> Floats:
    """Our alternative to eq. 9. They agree wherever the stresses can be balanced."""
    return functools.reduce(np.maximum, stresses)


def decision_fitness(rank: Ints, score: Floats) -> Floats:
    """Eq. 10: DF, which orders by rank and then by a score of 0 or more."""
    return rank + score / (score + 1)


def _column(values: Sequence[float]) -> Floats:
    return np.array(values)[:, np.newaxis]
