"""The timetable of the relaxed population, which gets a search past infeasible barriers.

It sees every child and breeds some of them, as in CCMO (Tian, Zhang, Xiao, Zhang and Jin 2021). It
first ignores the constraints, and is then drawn back by a shrinking tolerance, as in push and pull
search (Fan et al. 2019), so that it meets the front from the infeasible side. The main population
always puts feasibility first, so a run may stop at any time.

The constants were chosen on the constrained tuning problems of benchmarks/fronts.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import FAILED
from paretod_engine.kernels import kernel

# The shares of the run at which the tolerance begins to shrink, and at which it reaches 0.
_PULL_FROM, _PULL_UNTIL = 0.3, 0.9
_SHRINK_POWER = 5
# Its share of the children grows from the first to the last in so many generations, which leaves
# short runs more for the main population.
_FIRST_SHARE, _LAST_SHARE, _GROWTH_GENERATIONS = 0.25, 0.5, 100


class Relaxation(NamedTuple):
    """`generations` is the length of the run, or 0 where there is no relaxed population.

    `widest` has one entry: the tolerance at which the shrinking began, and infinity before that.
    """

    generations: float
    widest: Floats

    def is_over(self, age: float) -> bool:
        """`age` is the count of evaluations over the population's size, here and below."""
        return age >= _PULL_UNTIL * self.generations


@kernel(inline=True)
def relaxed_share(relaxation: Relaxation, age: float) -> float:
    """The share of the children that it breeds, and 0 once it is over."""
    if age >= _PULL_UNTIL * relaxation.generations:
        return 0.0
    return _FIRST_SHARE + (_LAST_SHARE - _FIRST_SHARE) * min(age / _GROWTH_GENERATIONS, 1.0)


@kernel(inline=True)
def tolerance_at(relaxation: Relaxation, age: float, violation: Floats) -> float:
    """The violation that it takes for feasible. `violation` has that of each of its members."""
    pulled = (age / relaxation.generations - _PULL_FROM) / (_PULL_UNTIL - _PULL_FROM)
    if pulled < 0 or len(violation) == 0:
        return np.inf
    widest = relaxation.widest
    if widest[0] == np.inf:
        widest[0] = 0.0
        for value in violation:
            widest[0] = max(widest[0], value if value < FAILED else 0.0)
    return float(widest[0] * (1.0 - pulled) ** _SHRINK_POWER)
