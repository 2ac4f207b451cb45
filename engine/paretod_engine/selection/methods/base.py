"""What a selection method is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.notices import Notice
from paretod_engine.selection.losses import Losses

TIE = 1e-12  # Scores that differ by this share are equal.


class Candidates(NamedTuple):
    """What a pick is made from.

    Attributes:
        points: The designs that meet the requirements.
        front: The designs that set the scale. It is `points` itself, unless there are
            requirements or weights of 0.
        best: The column of `points` that wins by some scores, with ties broken.
        describe: A column's objectives, in words.
    """

    points: Floats
    front: Floats
    best: Callable[[Floats], int]
    describe: Callable[[int], str]


class Choice(NamedTuple):
    """The first of `picks` is the pick. Each is the centre of a region."""

    scores: Floats
    picks: list[int]
    notices: Sequence[Notice] = ()


class Method(ABC):
    """A frozen dataclass whose fields are named as those of its message in preference.proto.

    Attributes:
        name: Its field in the `method` of the message Preference.
        explanation: One sentence for the report.
        takes_weights: Without this, a weight only says whether its objective counts at all.
        guides_from_start: It can guide a search that does not yet know the front's range.
    """

    name: ClassVar[str]
    explanation: ClassVar[str]
    takes_weights: ClassVar[bool] = True
    guides_from_start: ClassVar[bool] = False

    @property
    @abstractmethod
    def label(self) -> str:
        """Its name and settings, as they follow the words "picked by"."""

    @abstractmethod
    def scores(self, losses: Losses, points: Floats) -> Iterator[Floats]:
        """Every design's score, lower being better: once, or once for each of its targets."""

    @property
    def targets(self) -> dict[str, Sequence[float]]:
        """Its settings that hold a value for each objective, by their paths in its message."""
        return {}

    def check(self, field: str) -> None:  # noqa: B027
        """Raises InputError for bad settings. `field` is the path of its message."""

    def choose(self, losses: Losses, candidates: Candidates) -> Choice:
        """Overridden by a method that has something to say about its pick."""
        least, picks = np.full(candidates.points.shape[1], np.inf), []
        for scores in self.scores(losses, candidates.points):
            picks.append(candidates.best(scores))
            np.minimum(least, scores, out=least)
        return Choice(least, [candidates.best(least), *picks] if len(picks) > 1 else picks)
