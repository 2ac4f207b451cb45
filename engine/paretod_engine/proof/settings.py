"""What a caller asks of a proof."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.scale.objectives import ranges_or_sizes

_DEFAULT_SHARE = 0.01


@dataclass(frozen=True, kw_only=True)
class ProofSettings:
    """The settings of BranchAndBound and of Certify.

    Args:
        epsilon: The tolerance for each objective, in its units, or one value for all. If it is
            empty, each is 1% of the objective's range over the front.
        max_boxes: The proof stops after examining this many. By default, a few minutes' worth.
    """

    epsilon: Sequence[float] = ()
    max_boxes: int | None = None


def checked_epsilon(settings: ProofSettings, objective_count: int, field: str) -> Floats | None:
    """One tolerance for each objective, if any was given. `field` names the algorithm."""
    given = settings.epsilon
    if len(given) == 0:
        return None
    if len(given) not in (1, objective_count):
        raise InputError(
            f"{field}.epsilon",
            f"has {len(given)} values; give the tolerance to prove for each of the "
            f"{objective_count} objectives, in its units, or one value for all",
        )
    for row, value in enumerate(given):
        if not 0 < value < math.inf:
            raise InputError(f"{field}.epsilon[{row}]", f"is {value}; give a finite number above 0")
    return np.full(objective_count, given, np.float64)


def default_epsilon(objectives: Floats) -> Floats:
    """A share of each objective's range. One with no range falls back on its size, then on 1."""
    return _DEFAULT_SHARE * ranges_or_sizes(objectives)


def check_max_boxes(settings: ProofSettings, field: str) -> None:
    if settings.max_boxes is not None and settings.max_boxes < 1:
        raise InputError(
            f"{field}.max_boxes", f"is {settings.max_boxes}; give at least 1, or leave it out"
        )
