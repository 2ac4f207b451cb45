import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import Results, front_of
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.grid import EpsilonGaSettings, grid_search
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.search import UNLIMITED, AsynchronousSearch

PROBLEM = Problem(builtin("constr"))
GENERATIONAL = {
    "nsga2": lambda: Nsga2(PROBLEM, Nsga2Settings(population_size=11, generations=6), 1),
    "epsilon_ga": lambda: grid_search(
        PROBLEM, EpsilonGaSettings(divisions=(4,), population_size=11, confidence=0.5), 1
    ),
}


class Counting(AsynchronousSearch):
    """Suggests designs by their number, and keeps all that it is told."""

    def __init__(self):
        super().__init__(PROBLEM, budget=10, step_size=3)
        self.told = Results.none(2, 2, 2)

    def _propose(self, count):
        return np.array([[0.5, number / 10] for number in range(self.issued, self.issued + count)])

    def _absorb(self, told):
        self.told = Results.join(self.told, told)

    def front(self):
        return front_of(self.told)

    def guarantee(self):
        return Guarantee(statement="")


def answer(search, ids, variables):
    search.observe(ids, PROBLEM.evaluate(variables))


@pytest.mark.parametrize("name", GENERATIONAL)
def test_a_generation_gives_the_same_course_whatever_the_order_of_its_results(name):
    straight, shuffled, rng = GENERATIONAL[name](), GENERATIONAL[name](), np.random.default_rng(0)
    straight.advance(UNLIMITED)
    seen = []
    while not shuffled.stop_reason:
        parts = [shuffled.suggest(4), shuffled.suggest(1), shuffled.suggest()]
        assert len(shuffled.suggest().ids) == 0
        ids, variables = map(np.concatenate, zip(*parts, strict=True))
        seen += ids.tolist()
        for rows in np.array_split(rng.permutation(len(ids)), 5):
            answer(shuffled, ids[rows], variables[rows])
    assert len(set(seen)) == len(seen) == straight.evaluations
    np.testing.assert_equal(vars(shuffled.front()), vars(straight.front()))
    assert len(shuffled.suggest().ids) == 0


@pytest.mark.parametrize("make", [GENERATIONAL["nsga2"], Counting])
def test_a_result_for_a_design_that_is_not_out_is_refused(make):
    search = make()
    ids, variables = search.suggest(2)
    answer(search, ids[:1], variables[:1])
    for wrong in (ids[:1], ids[1:] + 1):
        with pytest.raises(KeyError):
            answer(search, wrong, variables[:1])


def test_a_generation_that_is_cut_short_still_counts_what_it_was_told():
    search = GENERATIONAL["nsga2"]()
    answer(search, *search.suggest(8))
    assert search.evaluations == 0
    search.conclude()
    assert (search.steps, search.evaluations, len(search.front()) > 0) == (0, 8, True)


def test_results_carry_each_constraint():
    results = PROBLEM.evaluate(np.array([[0.25, 1.0]]))
    assert results.constraints.tolist() == [[6 - 1 - 9 * 0.25, 1 + 1 - 9 * 0.25]]
    assert results.violation.tolist() == [2.75]


def test_an_asynchronous_search_keeps_to_its_budget_and_repeats_what_was_out_at_a_load():
    search = Counting()
    ids, variables = search.suggest(6)
    answer(search, ids[[4, 0, 2, 1]], variables[[4, 0, 2, 1]])
    assert (search.steps, search.evaluations) == (1, 4)
    state, search = search.save(), Counting()
    search.load(state)
    np.testing.assert_equal(search.suggest(), (ids[[3, 5]], variables[[3, 5]]))
    assert search.adopt(np.array([[0.9, 0.9]])).tolist() == [6]
    assert search.suggest().ids.tolist() == [7, 8, 9]
    assert len(search.suggest().ids) == 0
    search.advance(UNLIMITED)
    assert (search.stop_reason, search.evaluations, len(search.pending)) == ("completed", 10, 0)


def test_a_state_from_a_newer_version_is_refused():
    search = GENERATIONAL["nsga2"]()
    with pytest.raises(InputError, match="newer paretod"):
        search.load(search.save() | {"version": np.array(3)})
