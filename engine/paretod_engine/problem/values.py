"""A problem's objectives, outputs and constraints side by side, each under a name of its own."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.problem.checked import Problem

_PARTS = ("objectives", "outputs", "constraints")


class Values:
    """`measured` has the column of each told value, in the order in which they are told.

    A name that is already taken gets its kind in front, as in "constraint:mass".
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        places = [(part, row) for part in _PARTS for row in range(len(problem.names_of(part)))]
        columns = {place: column for column, place in enumerate(places)}
        self.measured = [columns[place] for place in problem.measured.columns()]
        self.constraints = slice(len(places) - len(problem.constraint_names), None)
        names: dict[str, None] = {}
        variables, told = set(problem.variable_names), set(self.measured)
        for column, (part, row) in enumerate(places):
            name = problem.names_of(part)[row]
            # A table has a column for each variable and each measured value.
            taken = name in names or (name in variables and column in told)
            names[f"{part[:-1]}:{name}" if taken else name] = None
        self.names = list(names)
        self.measured_names = [self.names[column] for column in self.measured]

    def __call__(self, variables: Floats, told: Floats) -> Floats:
        """A row for each design, in the caller's signs. What needs a missing value is NaN."""
        problem = self._problem
        constraints, outputs = problem.details(variables, told)
        objectives = problem.from_told(variables, told).objectives * problem.signs
        values: Floats = np.hstack([objectives, outputs, constraints]) + 0.0
        return values
