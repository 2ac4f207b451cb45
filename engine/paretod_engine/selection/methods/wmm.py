"""The weighted metrics method: the least weighted distance from the ideal."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.notices import Notice
from paretod_engine.selection import equations
from paretod_engine.selection.losses import Losses
from paretod_engine.selection.methods.base import Candidates, Choice, Method

_WEIGHTLESS_P = 20


@dataclass(frozen=True, kw_only=True)
class Wmm(Method):
    """No `p`, or an infinite one, means Chebyshev. `raw` keeps the objectives' own units."""

    name = "wmm"
    explanation = "WMM picks the design whose weighted shortfall from the best values is least."

    p: float | None = None
    raw: bool = False

    @property
    def label(self) -> str:
        return f"WMM ({f'p = {self.p:g}' if self.p else 'Chebyshev'}{', raw' * self.raw})"

    def check(self, field: str) -> None:
        if self.p is not None and not self.p >= 1:
            cause = f"is {self.p}; give at least 1, or leave it out for Chebyshev"
            raise InputError(f"{field}.p", cause)

    def scores(self, losses: Losses, points: Floats) -> Iterator[Floats]:
        table = losses.unscaled(points) if self.raw else losses.of(points)
        with np.errstate(over="ignore", under="ignore"):
            if self.p is None or self.p == math.inf:
                scores = equations.chebyshev(table, losses.weights)
            else:
                scores = equations.weighted_metric(table, losses.weights, self.p)
        largest = sys.float_info.max / 4
        yield 2 * scores.clip(-largest, largest) if self.raw else scores

    def choose(self, losses: Losses, candidates: Candidates) -> Choice:
        choice = super().choose(losses, candidates)
        if not _WEIGHTLESS_P < (self.p or 0) < math.inf:
            return choice
        weak = Notice(
            "weights_weak",
            f"At p = {self.p:g} the weights have little effect, since each counts by its p-th "
            "root. Leave p out for the weighted Chebyshev metric.",
        )
        return choice._replace(notices=[weak])
