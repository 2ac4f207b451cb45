"""The rows that a generation works on."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import Designs
from paretod_engine.kernels import kernel

# Row numbers are unsigned, which spares each look-up the check for a negative index.
Rows = NDArray[np.uint32]


def new_rows(*shape: int) -> Rows:
    return np.zeros(shape, np.uint32)


class Population(NamedTuple):
    """The parents in the first rows, and their children after them. Columns are as in Designs.

    Callers see `violation`, and designs are ranked by `scaled_violation`, which violation.py makes.
    The lower `standing` wins a tournament, and between equals the larger `spacing`.
    """

    variables: Floats
    objectives: Floats
    violation: Floats
    scaled_violation: Floats
    standing: Floats
    spacing: Floats

    @classmethod
    def allocate(cls, rows: int, variable_count: int, objective_count: int) -> Self:
        tables = np.zeros((rows, variable_count)), np.zeros((rows, objective_count))
        return cls(*tables, *np.zeros((4, rows)))

    def designs(self, stop: int) -> Designs:
        """A view of the first rows."""
        return Designs(self.variables, self.objectives, self.violation)[:stop]

    def write(self, start: int, designs: Designs) -> int:
        """Copies designs in, and returns the row after them."""
        stop = start + len(designs)
        self.variables[start:stop] = designs.variables
        self.objectives[start:stop] = designs.objectives
        self.violation[start:stop] = self.scaled_violation[start:stop] = designs.violation
        return stop


@kernel(inline=True)
def copy_row(source: Floats, target: Floats) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@kernel(inline=True)
def copy_design(source: Population, row: int, target: Population, place: int) -> None:
    copy_row(source.variables[row], target.variables[place])
    copy_row(source.objectives[row], target.objectives[place])
    target.violation[place] = source.violation[row]
    target.scaled_violation[place] = source.scaled_violation[row]
