"""No search hands out a design that the problem does not allow."""

import numpy as np
import pytest

from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.problem import Problem
from paretod_engine.search import AsynchronousSearch, PopulationSearch
from paretod_engine.space.variables import Variable
from paretod_engine.statement import Objective, Statement

PROBLEM = Problem(
    Statement(
        variables=[
            Variable(name="t", lower=40, upper=80),
            Variable(name="n", lower=1, upper=3, integer=True),
            Variable(name="d", choices=[0.5, 2]),
        ],
        objectives=[Objective(name="a", formula="t + n"), Objective(name="b", formula="d - t")],
    )
)


class Careless:
    stop_reason, progress = None, 0.0

    def _propose(self, count=3):
        return np.array([[22.9, 2, 2], [50.5, 2.2, 1], [60.1, 3, 2]])

    def _absorb(self, told, whole=True): ...

    def front(self): ...

    def guarantee(self):
        return Guarantee(statement="")


class Generations(Careless, PopulationSearch): ...


class OneByOne(Careless, AsynchronousSearch): ...


@pytest.mark.parametrize("make", [Generations, lambda problem: OneByOne(problem, budget=3)])
def test_an_illegal_proposal_becomes_the_nearest_legal_design(make):
    assert make(PROBLEM).suggest().variables.tolist() == [[40, 2, 2], [50.5, 2, 0.5], [60.1, 3, 2]]


def test_a_search_whose_claim_rests_on_its_designs_fails_instead():
    search = Generations(PROBLEM)
    search.takes_repairs = False
    with pytest.raises(AssertionError, match="outside its space"):
        search.suggest()
