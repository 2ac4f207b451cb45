"""Shares the children among the operators, by how well each one's recent children have done.

This is probability matching (Goldberg 1990). The constants were chosen on the tuning problems of
benchmarks/fronts.
"""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, Words
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit

OPERATOR_COUNT = 6
SBX, NEIGHBOUR_SBX, LINE, DIFFERENTIAL, SPARSE_DIFFERENTIAL, REDRAW = range(OPERATOR_COUNT)
UNKNOWN = -1

# The share that an operator keeps whatever its record, for each unit of its weight.
LEAST_SHARE = 0.03
# How much of a record is left after one generation.
_MEMORY = 0.9
# The trials that an operator is credited with before any, half of them successes.
_PRIOR_TRIALS = 0.1


class OperatorMix(NamedTuple):
    """An entry for each operator. One of weight 0 is never used. `shares` is scratch space."""

    weights: Floats
    successes: Floats
    trials: Floats
    shares: Floats

    @classmethod
    def allocate(cls, weights: Floats) -> Self:
        return cls(weights, *np.zeros((3, OPERATOR_COUNT)))


@kernel
def allot(mix: OperatorMix, made_by: Ints, rng: Words) -> None:
    """Fills `made_by` with operators in ascending order, each in its share on average.

    Beyond the least, a share goes by the operator's weight and the square of its success rate.
    """
    weights, successes, trials, shares = mix
    total, reserved, last, used = 0.0, 0.0, 0, 0
    for operator in range(OPERATOR_COUNT):
        rate = (successes[operator] + 0.5 * _PRIOR_TRIALS) / (trials[operator] + _PRIOR_TRIALS)
        shares[operator] = weights[operator] * rate * rate
        total, reserved = total + shares[operator], reserved + LEAST_SHARE * weights[operator]
        if weights[operator] > 0:
            last, used = operator, used + 1
    operator, reach, offset = -1, 0.0, next_unit(rng) if used > 1 else 0.0
    for child in range(len(made_by)):
        while operator < last and reach * len(made_by) <= child + offset:
            operator += 1
            reach += (1.0 - reserved) * shares[operator] / total + LEAST_SHARE * weights[operator]
        made_by[child] = operator


@kernel
def record(mix: OperatorMix, made_by: Ints, succeeded: Bools, first: int, size: int) -> None:
    """Counts the children whose `made_by` is `first` plus an operator. `size` make a generation."""
    fading = _MEMORY ** (len(made_by) / size)
    for operator in range(OPERATOR_COUNT):
        mix.successes[operator] *= fading
        mix.trials[operator] *= fading
    for child in range(len(made_by)):
        operator = made_by[child] - first
        if operator >= 0 and operator < OPERATOR_COUNT:
            mix.successes[operator] += succeeded[child]
            mix.trials[operator] += 1.0
