"""What a search remembers of its course, to judge its own front by."""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution.population import Population
from paretod_engine.kernels import kernel

# A sample is taken whenever the run has grown by a tenth, so the older of the last two shows
# the population of 10% to 20% of the run ago, wherever the run stops.
_GROWTH = 1.1
_MOST_SAMPLED = 128


class History(NamedTuple):
    """`samples` has the objectives of some members at two times, the older first.

    A member that was not feasible has infinite ones. `ages` has the generation of each sample, and
    `tally` how many evaluations were feasible, and of how many.
    """

    samples: Floats
    ages: Floats
    tally: Floats

    @classmethod
    def allocate(cls, size: int, objective_count: int) -> Self:
        samples = np.full((2, min(size, _MOST_SAMPLED), objective_count), np.inf)
        return cls(samples, *np.zeros((2, 2)))


@kernel
def remember(history: History, population: Population, members: int, stop: int, age: float) -> None:
    """Notes the children, which are the rows from `members` to `stop`, and perhaps the members."""
    samples, ages, tally = history
    for row in range(members, stop):
        tally[0] += population.violation[row] == 0
    tally[1] += stop - members
    if members < samples.shape[1] or age < max(_GROWTH * ages[1], ages[1] + 1):
        return
    ages[0], ages[1] = ages[1], age
    for row in range(samples.shape[1]):
        feasible = population.violation[row] == 0
        for column in range(samples.shape[2]):
            samples[0, row, column] = samples[1, row, column]
            samples[1, row, column] = population.objectives[row, column] if feasible else np.inf
