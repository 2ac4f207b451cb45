"""The knee: where the front bulges furthest towards the ideal (Das 1999).

The bulge is measured along the diagonal of the scaled objectives, which makes the knee the design
with the least sum of losses (Chiu, Yen and Juan 2016). With two objectives, that is the design
furthest in front of the straight line between the front's ends.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.notices import Notice
from paretod_engine.selection.losses import Losses
from paretod_engine.selection.methods.base import TIE, Candidates, Choice, Method

# A smaller bulge, as a share of the range, is within the scatter of a search's designs.
_LEAST_BULGE = 0.01
_NO_KNEE = Notice(
    "no_knee",
    "The front has no knee: it is straight, or bulges away from the ideal. The pick is its most "
    "balanced design, and weights may serve you better.",
)


@dataclass(frozen=True)
class Knee(Method):
    """On a straight front, or one that bulges away, the least sum is at an end or is noise.

    The score is then the largest loss, which is least for the most balanced design.
    """

    name = "knee"
    explanation = "The knee is where a small gain in one objective begins to cost much in another."
    takes_weights = False

    @property
    def label(self) -> str:
        return "the knee"

    def scores(self, losses: Losses, points: Floats) -> Iterator[Floats]:
        yield _scores(losses.of(points), bulges=_bulges(losses, points))

    def choose(self, losses: Losses, candidates: Candidates) -> Choice:
        """Whether there is a knee is a fact about the whole front, whatever is ruled out."""
        front = candidates.front
        bulges = _bulges(losses, front)
        scores = _scores(losses.of(candidates.points), bulges=bulges)
        has_shape = bool(np.ptp(front[losses.objectives], axis=1).any())
        return Choice(scores, [candidates.best(scores)], [_NO_KNEE] * (has_shape and not bulges))


def _bulges(losses: Losses, points: Floats) -> bool:
    table = losses.of(points)
    mean, ends = table.mean(axis=0), [*table.argmin(axis=1), *table.argmax(axis=1)]
    # On a given scale the designs may be a small part of the front, with a small bulge.
    return bool(mean[ends].min() - mean.min() > (TIE if losses.given_scale else _LEAST_BULGE))


def _scores(table: Floats, *, bulges: bool) -> Floats:
    scores: Floats = table.mean(axis=0) if bulges else table.max(axis=0)
    return scores
