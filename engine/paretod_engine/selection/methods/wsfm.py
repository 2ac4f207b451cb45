"""The weighted stress function method (Ferreira, Fonseca and Gaspar-Cunha 2007)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from paretod_engine.arrays import Floats
from paretod_engine.notices import Notice
from paretod_engine.selection import equations
from paretod_engine.selection.losses import Losses
from paretod_engine.selection.methods.base import Candidates, Choice, Method

_CLEAR_DISTANCE = 0.05  # As a share of an objective's range.
_CLEAR_BARGAIN = 10  # What is gained in one objective, over what is lost in another.


@dataclass(frozen=True, kw_only=True)
class Wsfm(Method):
    """Balances the objectives' stresses or, with `minimax`, minimises the largest."""

    name = "wsfm"
    explanation = (
        "WSFM picks the design at which the objectives' weighted shortfalls are in balance."
    )

    minimax: bool = False

    @property
    def label(self) -> str:
        return "WSFM" + " (minimax)" * self.minimax

    def scores(self, losses: Losses, points: Floats) -> Iterator[Floats]:
        yield self._score(stresses(losses, points))

    def choose(self, losses: Losses, candidates: Candidates) -> Choice:
        points = candidates.points
        each = stresses(losses, points, within_front=points is candidates.front)
        scores = self._score(each)
        pick = candidates.best(scores)
        if (other := _clearly_better(losses, candidates, each, pick)) is None:
            return Choice(scores, [pick])
        gap = Notice(
            "front_gap",
            "No design balances the stresses, as happens where a front is sparse or has a gap. "
            f"With minimax the pick is the design at {candidates.describe(other)}, which may suit "
            "you better.",
        )
        return Choice(scores, [pick], [gap])

    def _score(self, each: list[Floats]) -> Floats:
        if len(each) == 1 or self.minimax:
            return equations.largest_stress(each)
        return equations.stress_imbalance(each)


def stresses(losses: Losses, points: Floats, *, within_front: bool = False) -> list[Floats]:
    """`within_front` promises that no point lies outside the front's extent."""
    bounded = within_front and not losses.given_scale
    stress = equations.stress if bounded else equations.extended_stress
    return [
        stress(losses.row(points, i, bounded=bounded), weight)
        for i, weight in zip(losses.objectives, losses.weights, strict=True)
    ]


def _clearly_better(
    losses: Losses, candidates: Candidates, each: list[Floats], pick: int
) -> int | None:
    """The minimax pick, if it is more than a neighbour of the pick or gains much for little."""
    largest, points = equations.largest_stress(each), candidates.points
    other = candidates.best(largest)
    if math.isclose(largest.item(other), largest.item(pick)):
        return None
    gains = [
        (points.item(i, pick) - points.item(i, other)) / losses.ranges[i]
        for i in losses.objectives
        if losses.ranges[i]
    ]
    gain, cost = max(gains, default=0.0), -min(gains, default=0.0)
    spacing = min(len(largest), candidates.front.shape[1]) ** (-1 / max(len(gains) - 1, 1))
    far = max(gain, cost) > max(_CLEAR_DISTANCE, 2 * spacing)
    return other if far or gain > max(_CLEAR_DISTANCE, _CLEAR_BARGAIN * cost) else None
