"""The design nearest to a target (Deb and Sundar 2006)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from paretod_engine.arrays import Floats
from paretod_engine.limits import MAX_REFERENCE_POINTS, check_limit
from paretod_engine.selection import equations
from paretod_engine.selection.losses import Losses
from paretod_engine.selection.methods.base import Method


@dataclass(frozen=True, kw_only=True)
class ReferencePoint(Method):
    """No points means the ideal point."""

    name = "reference_point"
    explanation = "It is the design nearest to the target."
    guides_from_start = True

    points: Sequence[Sequence[float]] = ()

    @property
    def label(self) -> str:
        return "reference point"

    @property
    def targets(self) -> dict[str, Sequence[float]]:
        return {f"points[{row}].values": point for row, point in enumerate(self.points)}

    def check(self, field: str) -> None:
        check_limit(f"{field}.points", len(self.points), MAX_REFERENCE_POINTS, "reference points")

    def scores(self, losses: Losses, points: Floats) -> Iterator[Floats]:
        for target in [losses.axes.point(point) for point in self.points] or [losses.ideal]:
            yield equations.reference_distance(losses.of(points, target), losses.weights)
