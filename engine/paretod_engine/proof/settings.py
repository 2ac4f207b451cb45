"""What a caller asks of a proof."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ProofSettings:
    epsilon: Sequence[float] = ()
    max_boxes: int | None = None


def checked_epsilon(settings: ProofSettings, objective_count: int, field: str) -> Floats:
    """One tolerance for each objective. `field` names the algorithm, as in a run file."""
    given = settings.epsilon
    if len(given) not in (1, objective_count):
        raise InputError(
            f"{field}.epsilon",
            f"has {len(given) or 'no'} values; give the tolerance to prove for each of the "
            f"{objective_count} objectives, in its units, or one value for all",
        )
    for row, value in enumerate(given):
        if not 0 < value < math.inf:
            raise InputError(f"{field}.epsilon[{row}]", f"is {value}; give a finite number above 0")
    return np.full(objective_count, given, np.float64)


def check_max_boxes(settings: ProofSettings, field: str) -> None:
    if settings.max_boxes is not None and settings.max_boxes < 1:
        raise InputError(
            f"{field}.max_boxes", f"is {settings.max_boxes}; give at least 1, or leave it out"
        )
