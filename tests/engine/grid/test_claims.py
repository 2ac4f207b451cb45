"""A guarantee says what holds, and no more."""

import math

import numpy as np
import pytest

from paretod_engine.fronts.guarantee import GuaranteeKind
from paretod_engine.grid import Visit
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


def evaluate_outside(search, function):
    while not search.stop_reason:
        x = search.ask()
        search.tell(search.problem.from_results(x, function(x), np.empty((len(x), 0))))
    return search


@every_visit
def test_a_finished_run_promises_what_was_asked(visit):
    search = finished("pol", **PAPER["pol"], search=visit)
    guarantee, swept = search.guarantee(), visit is Visit.SWEEP
    assert guarantee.kind == (GuaranteeKind.EXHAUSTIVE if swept else GuaranteeKind.PROBABILISTIC)
    assert guarantee.confidence == (1 if swept else 0.99)
    assert guarantee.epsilon == (2.5, 1)
    assert "2.5 in 'f1' and 1 in 'f2', assuming" in guarantee.statement
    assert guarantee.statement.endswith("does not allow for rounding error in the objectives.")
    assert search.warnings() == []


def test_every_design_is_within_epsilon_of_the_front_with_variables_of_all_kinds():
    choices = [0, 0.01, 0.02, 0.5, 0.51, 0.52, 3]
    variables = [
        UNIT_X,
        Variable(name="n", lower=-40, upper=60, integer=True),
        Variable(name="c", choices=choices),
        Variable(name="k", lower=0.1, upper=0.1),
    ]
    formulas = "abs(x - 0.3) + abs(n - 7) / 50 + c + k", "abs(x - 0.8) - n / 100 + abs(c - 0.51)"
    problem = problem_of(*formulas, variables=variables)
    rng = np.random.default_rng(0)
    columns = rng.random(5000), rng.integers(-40, 61, 5000), rng.choice(choices, 5000), [0.1] * 5000
    sampled = problem.evaluate(np.column_stack(columns)).objectives

    for request in ({"epsilon": [0.1]}, {"divisions": [3]}, {"epsilon": [0.3], "lipschitz": [2.1]}):
        search = finished(problem, search=Visit.SWEEP, **request)
        front, epsilon = search.front(), search.guarantee().epsilon
        problem.check_designs(front.variables, "front")
        assert (front.objectives <= sampled[:, np.newaxis] + epsilon).all(axis=2).any(axis=1).all()
        assert search.warnings() == []


def test_a_run_cut_short_reports_the_confidence_it_reached():
    search = search_of("pol", **PAPER["pol"])
    search.advance(400)
    assert (search.guarantee().kind, search.guarantee().epsilon) == (GuaranteeKind.NONE, ())
    search.advance(10**9, max_evaluations=110_050)
    reached = 1 - 10201 * (1 - 1 / 10201) ** 110_050
    assert search.guarantee().confidence == pytest.approx(reached)
    assert f"at least {math.floor(reached * 10_000) / 100}%" in search.guarantee().statement


def test_a_sweep_that_misses_one_point_promises_nothing():
    search = search_of("pol", **PAPER["pol"], search=Visit.SWEEP)
    search.advance(10**9, max_evaluations=10_200)
    assert (search.stop_reason, search.guarantee().kind) == (None, GuaranteeKind.NONE)


@pytest.mark.parametrize(
    ("formulas", "constraints", "lipschitz", "reason"),
    [
        (("x", "y - x"), ["x + y >= 0.55"], [2], "constraints"),
        (("x", "y - x + 0 * sqrt(x - 0.25)"), [], [2], "failed"),
        (("x", "y - sqrt(x)"), [], [], "sqrt(x)"),
    ],
)
def test_only_the_grids_front_is_claimed_without_proposition_4(
    formulas, constraints, lipschitz, reason
):
    problem = problem_of(*formulas, variables=[UNIT_X, UNIT_Y], constraints=constraints)
    search = finished(problem, epsilon=[0.5], divisions=[10], lipschitz=lipschitz)
    guarantee = search.guarantee()
    assert (guarantee.kind, guarantee.epsilon) == (GuaranteeKind.PROBABILISTIC, ())
    assert reason in guarantee.statement and reason in search.warnings()[0]
    assert_same_designs(search.front().variables, brute_force_front(problem, [10, 10]))


@every_visit
def test_nothing_feasible_gives_the_least_violating_design(visit):
    search = finished(problem_of("x", "-x", constraints=["x >= 2"]), divisions=[9], search=visit)
    assert search.front().variables.tolist() == [[1]]
    assert search.front().none_feasible
    assert "none of them feasible" in search.guarantee().statement


@every_visit
def test_nothing_is_promised_when_every_evaluation_fails(visit):
    search = finished(problem_of("x", "log(-1 - x)"), divisions=[9], lipschitz=[1], search=visit)
    assert search.failed_evaluations == search.evaluations > 0
    assert (len(search.front()), search.guarantee().kind) == (0, GuaranteeKind.NONE)


def test_a_grid_of_every_design_needs_no_constants():
    n = Variable(name="n", lower=0, upper=3, integer=True)
    search = finished(problem_of("floor(n / 2)", "-n", variables=[n]), epsilon=[0.5])
    assert sorted(search.front().variables.ravel()) == [1, 3]
    assert search.guarantee().epsilon == (0.5, 0.5)
    assert "the true front" in search.guarantee().statement
    assert search.warnings() == []


@pytest.mark.parametrize("settings", [{"divisions": [9]}, {"epsilon": [0.5]}])
def test_a_front_that_lost_a_design_to_a_tie_says_so(settings):
    n = Variable(name="n", lower=0, upper=9, integer=True)
    search = finished(problem_of("1e13 + n", "1e13 - n", variables=[n]), **settings)
    assert "compared to 12 digits" in search.guarantee().statement
    assert "subtract" in search.warnings()[0]


@every_visit
def test_a_grid_of_one_point_is_evaluated_once(visit):
    fixed = Variable(name="x", lower=0.1, upper=0.1)
    search = finished(problem_of("x", "-x", variables=[fixed]), epsilon=[1], search=visit)
    assert (search.evaluations, search.front().variables.tolist()) == (1, [[0.1]])
    assert search.guarantee().kind == GuaranteeKind.EXHAUSTIVE


def test_epsilon_allows_for_designs_lost_to_the_tie_rule():
    problem = problem_of("1e14 + 10 * x", "-x")
    search = finished(problem, epsilon=[1], lipschitz=[10], search=Visit.SWEEP)
    assert search.front().objectives[:, 0].min() - 1e14 == 10
    assert search.guarantee().epsilon[0] >= 10
    assert "12 digits" in search.warnings()[0]


@every_visit
def test_a_constant_somewhat_too_small_is_caught(visit):
    search = finished("fon", **PAPER["fon"] | {"lipschitz": [3, 1.2]}, search=visit)
    (warning,) = search.warnings()
    assert "is 1.2 for 'f2'" in warning and "withdrawn" in warning
    assert 1.2 < float(warning.split("slope of ")[1].split()[0]) <= 1.4858
    assert (search.guarantee().kind, search.guarantee().epsilon) == (GuaranteeKind.NONE, ())


@every_visit
def test_exact_constants_raise_no_alarm_through_rounding(visit):
    problem = problem_of("(3 * x + 1e9) - 1e9", "1e6 - 3 * x")
    assert finished(problem, lipschitz=[3], divisions=[997], search=visit).warnings() == []

    search = search_of(external_problem(UNIT_X), lipschitz=[3], divisions=[97], search=visit)
    evaluate_outside(search, lambda x: np.round(np.hstack([100 + 3 * x, 200 - 3 * x]), 3))
    assert search.warnings() == []


@every_visit
def test_a_clients_values_can_contradict_a_constant(visit):
    search = search_of(external_problem(UNIT_X), epsilon=[0.01], lipschitz=[1], search=visit)
    evaluate_outside(search, lambda x: np.hstack([np.sin(40 * x) / 20, -x]))
    (warning,) = search.warnings()
    assert "'f1'" in warning
    assert search.guarantee().kind == GuaranteeKind.NONE
