"""The three searches as state machines, and the stopping rule by experiment."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from paretod_engine import limits
from paretod_engine.errors import InputError
from paretod_engine.fronts.guarantee import GuaranteeKind
from paretod_engine.grid import Visit, Workers
from paretod_engine.grid.stopping import beta
from paretod_engine.space import Variable
from support.grids import (
    PAPER,
    UNIT_X,
    UNIT_Y,
    assert_same_designs,
    brute_force_front,
    external_problem,
    finished,
    problem_of,
    search_of,
)

every_visit = pytest.mark.parametrize("visit", list(Visit))
by_chance = pytest.mark.parametrize("visit", [Visit.RANDOM, Visit.GENETIC])

# Three objectives, a constraint, failures and a contradicted constant: every part of the state.
AWKWARD = problem_of(
    "x + 0 * sqrt(y - 0.1)",
    "y",
    "sin(9 * x) - y",
    variables=[UNIT_X, UNIT_Y],
    constraints=["x <= 0.9"],
)
AWKWARD_GRID = {"divisions": [130, 120], "lipschitz": [5]}


def outcome(search):
    counts = search.steps, search.evaluations, search.failed_evaluations, search.stop_reason
    return counts, vars(search.front()), vars(search.guarantee())


def tell_next(search):
    search.tell(search.problem.evaluate(search.ask()))


@every_visit
def test_the_front_is_the_brute_force_one_and_the_plan_was_exact(visit):
    search = finished(AWKWARD, **AWKWARD_GRID, search=visit)
    assert_same_designs(search.front().variables, brute_force_front(AWKWARD, [130, 120]))
    plan = search.plan()
    assert (search.generation, search.evaluations) == (plan.generations, plan.evaluations)
    assert (search.stop_reason, search.progress) == ("completed", 1)


@every_visit
def test_the_course_is_the_same_however_it_is_driven_or_interrupted(visit):
    def fresh():
        return search_of(AWKWARD, **AWKWARD_GRID, search=visit)

    straight, told, resumed = fresh(), fresh(), fresh()
    straight.advance(30)
    for _ in range(straight.steps):
        tell_next(told)
    for steps, pending in ((1, True), (2, False), (7, True), (20, False)):
        if pending and not resumed.stop_reason:
            resumed.ask()
        state, resumed = resumed.save(), fresh()
        resumed.load(state)
        resumed.advance(steps)

    np.testing.assert_equal(told.save(), straight.save())
    np.testing.assert_equal(resumed.save(), straight.save())
    assert resumed.warnings() == straight.warnings() != []


def test_a_state_from_another_grid_is_refused():
    state = search_of(AWKWARD, **AWKWARD_GRID).save()
    with pytest.raises(InputError, match="another grid"):
        search_of(AWKWARD, **AWKWARD_GRID | {"divisions": [120, 130]}).load(state)


@every_visit
@pytest.mark.parametrize("limit", [0, 7, 50, 9000])
def test_max_evaluations_is_exact(visit, limit):
    search = search_of(AWKWARD, **AWKWARD_GRID, population_size=20, search=visit)
    for _ in range(2):
        search.advance(10**9, max_evaluations=limit)
        assert search.evaluations == limit
    assert search.stop_reason is None


@every_visit
def test_a_full_archive_stops_the_run_at_one_place(monkeypatch, visit):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_SIZE", 5000)
    request = {"divisions": [20_000], "lipschitz": [1], "search": visit}
    at_once = finished(problem_of("x", "-x"), **request)
    stepped = search_of(problem_of("x", "-x"), **request)
    while not stepped.stop_reason:
        stepped.advance(1)
    np.testing.assert_equal(outcome(stepped), outcome(at_once))
    assert at_once.stop_reason == "archive_full"
    assert at_once.guarantee().kind == GuaranteeKind.NONE


def test_an_archive_that_fills_one_design_short_promises_nothing(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_SIZE", 19)
    for seed in range(20):
        request = {"divisions": [20], "lipschitz": [1], "population_size": 2}
        search = finished(problem_of("x", "-x"), seed=seed, **request)
        assert (search.stop_reason, search.guarantee().confidence) == ("archive_full", 0)


@every_visit
def test_a_client_is_asked_for_legal_designs_in_populations(visit):
    variables = (
        Variable(name="n", lower=0, upper=3, integer=True),
        Variable(name="c", choices=[2, 9]),
    )
    problem = external_problem(*variables, UNIT_X)
    search = search_of(problem, divisions=[3, 1, 2], population_size=7, search=visit)
    asked = []
    while not search.stop_reason:
        asked.append(x := search.ask())
        search.tell(problem.from_results(x, x[:, :2], np.empty((len(x), 0))))
    designs = list(map(tuple, np.concatenate(asked).tolist()))
    assert set(designs) == set(itertools.product(range(4), [2, 9], [0, 0.5, 1]))
    assert {len(x) for x in asked[:-1]} == {7}
    assert len(designs) == 24 or visit is not Visit.SWEEP
    assert len(search.front()) == 3


class FarExecutor(ThreadPoolExecutor):
    """Passes everything by pickle, read-only, as a cluster may, and can lose one shard."""

    def __init__(self, threads, lost=None):
        super().__init__(threads)
        self._numbers, self._lost = itertools.count(), lost

    def submit(self, *call):
        return super().submit(self._run, next(self._numbers), call)

    def _run(self, number, call):
        if number == self._lost:
            raise ConnectionError
        buffers = []
        data = pickle.dumps(call, protocol=5, buffer_callback=buffers.append)
        function, *arguments = pickle.loads(data, buffers=map(bytes, buffers))
        return pickle.loads(pickle.dumps(function(*arguments)))


@pytest.mark.parametrize("count", [1, 3])
def test_a_sweep_is_the_same_on_any_workers_and_after_a_lost_shard(count):
    request = {"divisions": [250], "lipschitz": [5], "search": Visit.SWEEP}
    alone = search_of(AWKWARD, **request)
    with FarExecutor(count, lost=5) as executor:
        spread = search_of(AWKWARD, workers=Workers(executor, count), **request)
        with pytest.raises(ConnectionError):
            spread.advance(10**9)
        alone.advance(5)
        np.testing.assert_equal(spread.save(), alone.save())
        for search in (alone, spread):
            search.advance(10**9)
    np.testing.assert_equal(spread.save(), alone.save())
    assert spread.stop_reason == "completed"


@by_chance
def test_the_whole_front_is_found_as_often_as_promised_and_not_in_half_the_time(visit):
    # The front is every fifth point, which no short step from another reaches.
    n = Variable(name="n", lower=0, upper=200, integer=True)
    off = "1000 * (n - 5 * floor(n / 5))"
    problem = problem_of(f"n + {off}", f"{off} - n", variables=[n])
    found_by_half = found = 0
    for seed in range(300):
        search = search_of(problem, seed, confidence=0.9, population_size=4, search=visit)
        search.advance(1 + search.plan().generations // 2)
        found_by_half += sorted(search.front().variables.ravel()) == list(range(0, 201, 5))
        search.advance(10**9)
        found += sorted(search.front().variables.ravel()) == list(range(0, 201, 5))
    assert search.guarantee().confidence == 0.9
    assert found / 300 >= 0.9
    assert found_by_half / 300 < 0.75


@by_chance
def test_beta_is_the_least_frequency_with_which_a_design_is_drawn(visit):
    # Every parent soon is the best design, so far designs come from mutation alone.
    problem = problem_of("x + y", "x + y", variables=[UNIT_X, UNIT_Y])
    search = search_of(problem, divisions=[3], lipschitz=[2], population_size=20_000, search=visit)
    for _ in range(40):
        tell_next(search)
    counts = np.unique(search.ask() @ [1, 10], return_counts=True)[1]
    assert len(counts) == 16
    assert counts.min() / 20_000 == pytest.approx(beta(visit, 16), rel=0.12)


def test_the_genetic_search_finds_good_designs_sooner():
    whole_front = set(map(tuple, finished("fon", **PAPER["fon"]).front().variables.tolist()))

    def share_found(visit):
        search = search_of("fon", **PAPER["fon"], search=visit)
        search.advance(100)
        return len(whole_front & set(map(tuple, search.front().variables.tolist()))) / 57

    assert share_found(Visit.GENETIC) > 0.9
    assert share_found(Visit.RANDOM) < 0.3
