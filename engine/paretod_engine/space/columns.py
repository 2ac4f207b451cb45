"""Which values each column of a design may take."""

import math
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints


class Space(NamedTuple):
    """One entry for each scalar variable. A design always holds values, never positions in a list.

    Variable j is listed when `choice_start[j] < choice_start[j + 1]`; that slice of `choices` is
    sorted and distinct, and its ends are the bounds. A variable with a step is listed.

    An integer's bounds are whole numbers. Options are the integers from 1, marked `unordered`.
    Each row of `permutations` is the start and stop of n integer columns that hold 1 to n once.
    `log` changes how a range is searched, and not which values it has.
    """

    lower: Floats
    upper: Floats
    integer: Bools
    choice_start: Ints
    choices: Floats
    log: Bools
    unordered: Bools
    permutations: Ints

    @property
    def listed(self) -> Bools:
        return np.diff(self.choice_start) > 0

    @property
    def discrete(self) -> Bools:
        return self.integer | self.listed

    @property
    def free(self) -> Bools:
        """The variables that have more than one value."""
        return self.lower < self.upper

    @property
    def permuted(self) -> Bools:
        """The columns that belong to a permutation."""
        permuted = np.zeros(len(self.lower), np.bool_)
        for start, stop in self.permutations.tolist():
            permuted[start:stop] = True
        return permuted

    @property
    def size(self) -> float:
        """The number of designs: infinite if a variable is continuous, or past 1e308."""
        if (self.free & ~self.discrete).any():
            return math.inf
        counts = np.where(self.listed, np.diff(self.choice_start), self.upper - self.lower + 1)
        for start, stop in self.permutations.tolist():
            counts[start:stop] = np.arange(1, stop - start + 1)
        return float(math.prod(counts.tolist()))

    def choices_of(self, variable: int) -> Floats:
        return self.choices[self.choice_start[variable] : self.choice_start[variable + 1]]

    def position_range(self) -> tuple[Floats, Floats]:
        """The ends of the line on which each variable is searched.

        A real variable's position is its value. An integer or a listed value owns a cell of width
        1, around itself or around its place in the list, so that the ends of a range are as likely
        as its middle. On a log scale, the position is the logarithm of that.
        """
        listed, margin = self.listed, 0.5 * self.discrete
        low = np.where(listed, 0, self.lower) - margin
        high = np.where(listed, np.diff(self.choice_start) - 1, self.upper) + margin
        return np.log(low, out=low, where=self.log), np.log(high, out=high, where=self.log)

    def to_unit(self, designs: Floats) -> Floats:
        """Rows of legal designs as points of the unit cube. A fixed variable is put at 0.5."""
        positions = np.array(designs, np.float64)
        for column in np.flatnonzero(self.listed).tolist():
            positions[:, column] = np.searchsorted(self.choices_of(column), positions[:, column])
        np.log(positions, out=positions, where=self.log)
        low, high = self.position_range()
        unit = np.full_like(positions, 0.5)
        np.divide(positions - low, high - low, out=unit, where=high > low)
        return unit.clip(0.0, 1.0)

    def from_unit(self, unit: Floats) -> Floats:
        """The legal design at each row of points in the unit cube. It undoes `to_unit`.

        Uniform points give uniform designs. A permutation holds the ranks of its coordinates.
        """
        low, high = self.position_range()
        designs = low + unit * (high - low)
        np.exp(designs, out=designs, where=self.log)
        for column in np.flatnonzero(self.listed).tolist():
            choices = self.choices_of(column)
            designs[:, column] = choices.take(np.rint(designs[:, column]).astype(int), mode="clip")
        # Rounding must not keep a bound out of reach.
        ends = ~self.permuted
        designs = np.where(ends & (unit <= 0), self.lower, designs)
        return self.nearest(np.where(ends & (unit >= 1), self.upper, designs))

    def nearest(self, points: Floats) -> Floats:
        """The legal design nearest to each row of finite values."""
        designs = np.where(self.integer, np.rint(points) + 0.0, points).clip(self.lower, self.upper)
        for column in np.flatnonzero(self.listed & self.free).tolist():
            choices, values = self.choices_of(column), designs[:, column]
            above = np.searchsorted(choices, values).clip(1, len(choices) - 1)
            designs[:, column] = choices[
                above - (values - choices[above - 1] <= choices[above] - values)
            ]
        for start, stop in self.permutations.tolist():
            order = points[:, start:stop].argsort(axis=1, kind="stable")
            designs[:, start:stop] = order.argsort(axis=1) + 1
        return designs

    def without_rounding(self, designs: Floats) -> Floats:
        """Puts a listed value that a caller's arithmetic has rounded, such as 3 * 0.1, back."""
        if not self.listed.any():
            return designs
        nearest = self.nearest(np.nan_to_num(designs))
        extent = np.maximum(np.abs(nearest), (self.upper - self.lower) * (nearest == 0))
        return np.where(
            self.listed & (np.abs(designs - nearest) <= 1e-12 * extent), nearest, designs
        )

    def illegal(self, designs: Floats) -> Bools:
        """Marks each value that its variable cannot take, and each repeat within a permutation."""
        wrong: Bools = ~((designs >= self.lower) & (designs <= self.upper))
        wrong |= self.integer & (designs != np.round(designs))
        for column in np.flatnonzero(self.listed).tolist():
            choices, values = self.choices_of(column), designs[:, column]
            wrong[:, column] |= (
                choices.take(np.searchsorted(choices, values), mode="clip") != values
            )
        for start, stop in self.permutations.tolist():
            order = designs[:, start:stop].argsort(axis=1, kind="stable")
            rows, places = np.nonzero(
                np.diff(np.take_along_axis(designs[:, start:stop], order, axis=1), axis=1) == 0
            )
            wrong[rows, start + order[rows, places + 1]] = True
        return wrong


def legal_values(space: Space, column: int, refused: float) -> str:
    """Says what a variable may be, to follow "give" in an error message."""
    lower, upper = float(space.lower[column]), float(space.upper[column])
    if space.permuted[column]:
        return f"each of 1 to {upper:.0f} once"
    if space.unordered[column]:
        return f"the position of one of its options, 1 to {upper:.0f}"
    bounds = f"within its bounds, {lower} to {upper}"
    if not space.listed[column]:
        return f"{'a whole number' if space.integer[column] else 'a value'} {bounds}"
    choices = space.choices_of(column)
    nearest = choices[np.abs(choices - np.clip(refused, lower, upper)).argmin()]
    return f"one of its choices or steps {bounds}, such as {nearest}"
