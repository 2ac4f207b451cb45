"""What a search can promise about its front."""

import enum
from dataclasses import dataclass

from paretod_engine.fronts.designs import Designs


class GuaranteeKind(enum.Enum):
    NONE = enum.auto()
    PROBABILISTIC = enum.auto()
    EXHAUSTIVE = enum.auto()
    PROVED = enum.auto()


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """`epsilon` bounds the distance to every feasible design, and is empty when nothing does.

    `statement` is one sentence, in the user's names and units, that includes its assumptions.
    `gap` and `complete` are those of Guarantee in front.proto, and only a linear search sets them.
    """

    statement: str
    kind: GuaranteeKind = GuaranteeKind.NONE
    epsilon: tuple[float, ...] = ()
    asked: tuple[float, ...] = ()  # The epsilon that a proof set out to reach.
    confidence: float = 0.0
    counterexamples: Designs | None = None
    gap: float | None = None
    complete: bool = False
