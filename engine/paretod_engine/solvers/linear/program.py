"""A mixed integer linear program with several objectives, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints

# The owners of rows that belong to no constraint. A row may define a column, put a design on one
# side of a jump, put it strictly beyond one, or bound an objective.
DEFINITION, JUMP, STRICT, OBJECTIVE = -1, -2, -3, -4
# The entry of a switch that releases its row from any bound. `tightening` makes it usable.
RELEASE = 1e100
# Only a release makes a number as large as this.
RELEASED = 1e60


@dataclass(frozen=True)
class LinearProgram:
    """Minimises costs @ x + offsets, where row_lower <= A @ x <= row_upper and lower <= x <= upper.

    A's entries are in order of rows. The first columns are the problem's variables. A row's `owner`
    is its constraint, and its `tolerance` is by how much it may be missed if it is an equality.
    """

    lower: Floats
    upper: Floats
    integer: Bools
    rows: Ints
    columns: Ints
    entries: Floats
    row_lower: Floats
    row_upper: Floats
    owner: Ints
    tolerance: Floats
    costs: Floats
    offsets: Floats

    @cached_property
    def starts(self) -> Ints:
        """The first entry of each row."""
        return np.searchsorted(self.rows, np.arange(len(self.owner)))

    @property
    def free(self) -> Bools:
        return self.lower < self.upper

    @cached_property
    def is_mixed(self) -> bool:
        return bool((self.integer & self.free).any())

    def row_sums(self, terms: Floats | Bools) -> Floats:
        """The sum in each row of these values, one for each entry."""
        return np.bincount(self.rows, terms, len(self.owner)).astype(np.float64)

    def activity(self, x: Floats) -> Floats:
        return self.row_sums(self.entries * x[self.columns])

    def term_sizes(self, x: Floats | Bools) -> Floats:
        """The sum of the magnitudes of each row's terms."""
        return self.row_sums(np.abs(self.entries * x[self.columns]))

    def entry_range(self, chosen: Bools) -> tuple[Floats, Floats]:
        """The least and greatest size of each row's chosen entries: infinity and 0 if none."""
        least, most = np.full(len(self.owner), np.inf), np.zeros(len(self.owner))
        rows, sizes = self.rows[chosen], np.abs(self.entries[chosen])
        np.minimum.at(least, rows, sizes)
        np.maximum.at(most, rows, sizes)
        return least, most

    def only(self, kept: Bools) -> Self:
        """With these rows, and no others."""
        among = kept[self.rows]
        return replace(
            self,
            rows=(np.cumsum(kept) - 1)[self.rows[among]],
            columns=self.columns[among],
            entries=self.entries[among],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
            owner=self.owner[kept],
            tolerance=self.tolerance[kept],
        )

    def with_rows(self, dense: Floats, upper: Floats) -> Self:
        """With OBJECTIVE rows added, which say that dense @ x <= upper."""
        rows, columns = np.nonzero(dense)
        return replace(
            self,
            rows=np.append(self.rows, len(self.owner) + rows),
            columns=np.append(self.columns, columns),
            entries=np.append(self.entries, dense[rows, columns]),
            row_lower=np.append(self.row_lower, np.full(len(dense), -np.inf)),
            row_upper=np.append(self.row_upper, upper),
            owner=np.append(self.owner, np.full(len(dense), OBJECTIVE)),
            tolerance=np.append(self.tolerance, np.zeros(len(dense))),
        )

    def within(self, lower: Floats, upper: Floats) -> Self:
        """With other bounds. The entries of columns that these fix move into the rows' sides."""
        fixed = lower == upper
        moved, kept = self.activity(np.where(fixed, lower, 0.0)), ~fixed[self.columns]
        row_lower, row_upper = self.row_lower - moved, self.row_upper - moved
        return replace(
            self,
            lower=lower,
            upper=upper,
            rows=self.rows[kept],
            columns=self.columns[kept],
            entries=self.entries[kept],
            row_lower=np.where(row_lower < -RELEASED, -np.inf, row_lower),
            row_upper=np.where(row_upper > RELEASED, np.inf, row_upper),
        )

    def inward(self, margins: Floats) -> Self:
        """With both sides of each row moved in by its margin."""
        return replace(self, row_lower=self.row_lower + margins, row_upper=self.row_upper - margins)

    def using_tolerances(self) -> Self:
        """For equalities that agree with each other only within their tolerances."""
        return self.inward(-0.99 * self.tolerance)
