"""The free variables as points of the unit cube, where one step size suits them all."""

from collections.abc import Callable

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.space.columns import Space


class Cube:
    """`rules` computes the constraints that need no evaluation, for rows of designs."""

    def __init__(self, space: Space, rules: Callable[[Floats], Floats] | None = None) -> None:
        self._space, self._rules = space, rules
        self.has_rules = rules is not None
        self._free = np.flatnonzero(space.free)
        self.dimensions = len(self._free)
        self.discrete: Bools = space.discrete[self._free]
        self.unordered: Bools = space.unordered[self._free]
        counts = np.where(space.listed, np.diff(space.choice_start), space.upper - space.lower + 1)
        # The mean distance between neighbouring values, and 0 for a real variable.
        self.cells: Floats = np.where(self.discrete, 1 / counts[self._free], 0.0)

    def encode(self, designs: Floats) -> Floats:
        return np.ascontiguousarray(self._space.to_unit(designs)[:, self._free])

    def locate(self, designs: Floats) -> Floats:
        """Like `encode`, but a design may lie between the steps or outside the bounds.

        Distances beyond the cube grow as logarithms, so that no far design outweighs the rest.
        """
        space, positions = self._space, np.array(designs, np.float64)
        for column in np.flatnonzero(space.listed & space.free).tolist():
            choices, values = space.choices_of(column), positions[:, column]
            beyond = (values - values.clip(choices[0], choices[-1])) / np.diff(choices).mean()
            positions[:, column] = np.interp(values, choices, np.arange(len(choices))) + beyond
        np.log(positions, out=positions, where=space.log)
        low, high = (ends[self._free] for ends in space.position_range())
        unit = (positions[:, self._free] - low) / (high - low)
        inside = unit.clip(0.0, 1.0)
        points: Floats = np.ascontiguousarray(inside + np.arcsinh(unit - inside))
        return points

    def decode(self, points: Floats) -> Floats:
        """The legal design nearest to each point."""
        unit = np.full((len(points), len(self._space.lower)), 0.5)
        unit[:, self._free] = points
        return self._space.from_unit(unit)

    def snap(self, points: Floats) -> Floats:
        """Moves points into the cube, and onto the values that discrete variables can take."""
        points = points.clip(0.0, 1.0)
        if not self.discrete.any():
            return points
        return np.where(self.discrete, self.encode(self.decode(points)), points)

    def rule_values(self, points: Floats) -> Floats:
        """A column for each constraint on variables alone."""
        if self._rules is None:
            return np.empty((len(points), 0))
        return self._rules(self.decode(points))

    def allows(self, points: Floats) -> Bools:
        return np.asarray((self.rule_values(points) <= 0).all(axis=1))
