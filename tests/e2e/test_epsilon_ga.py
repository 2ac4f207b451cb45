"""The epsilon GA through the gRPC stream, on the three grids of Rahmo and Studniarski."""

import functools
import itertools

import numpy as np
import pytest

from benchmarks.papers.expected import END_GAPS, GRIDS
from benchmarks.papers.true_fronts import pieces, true_front
from paretod import v1
from paretod.arrays import solution_arrays
from paretod_engine import indicators
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from support.calls import create, evaluate_all, optimize, refused, watch
from support.grids import PAPER, assert_same_designs, brute_force_front


@functools.cache
def expected_front(name):
    return brute_force_front(Problem(builtin(name)), PAPER[name]["divisions"])


def run(stub, name, limits=None, **changes):
    spec = {"problem": {"builtin": name}, "epsilon_ga": PAPER[name] | changes, "limits": limits}
    return optimize(stub, **spec, seed=1)[-1]


def designs(snapshot):
    return solution_arrays(snapshot.front)[0]


@pytest.mark.parametrize(
    ("name", "generations", "count"), [("sch", 5016, 65), ("fon", 10878, 57), ("pol", 706, 75)]
)
def test_algorithm_1_stops_where_the_paper_does_with_the_grids_front(
    stub, name, generations, count
):
    last = run(stub, name)
    assert (last.generation, last.evaluations) == (generations, 200 * (generations + 1))
    assert (last.total_solutions, last.stop_reason, last.warnings) == (count, "completed", [])
    assert_same_designs(designs(last), expected_front(name))
    assert last.guarantee.kind == v1.GUARANTEE_KIND_PROBABILISTIC
    assert (last.guarantee.epsilon, last.guarantee.confidence) == (PAPER[name]["epsilon"], 0.99)


@pytest.mark.parametrize("name", PAPER)
@pytest.mark.parametrize("search", ["SEARCH_GENETIC", "SEARCH_SWEEP"])
def test_the_other_searches_find_the_same_front(stub, name, search):
    assert_same_designs(designs(run(stub, name, search=search)), expected_front(name))


def test_the_designs_are_the_papers_to_the_last_bit(stub):
    assert designs(run(stub, "sch")).ravel().tolist() == [i / 32 for i in range(65)]
    steps = [s for s in itertools.product(range(-4, 5), repeat=3) if max(s) - min(s) <= 1]
    found = designs(run(stub, "fon", search="SEARCH_SWEEP"))
    assert sorted(found.tolist()) == (np.array(steps) * 16 / 100).tolist()


@pytest.mark.parametrize("name", ["sch", "fon"])
def test_the_printed_mean_and_variance_are_the_mean_gap_and_delta(stub, name):
    front = solution_arrays(run(stub, name).front)[1]
    ends = indicators.end_gaps(front, true_front(name))
    assert ends == pytest.approx(END_GAPS[name][0], abs=1e-9)
    assert indicators.mean_gap(front) == pytest.approx(GRIDS[name].mean, rel=1e-8)
    assert indicators.delta(front, ends) == pytest.approx(GRIDS[name].variance, rel=1e-8)


def test_delta_of_the_two_pieces_of_pol(stub):
    parts = pieces(solution_arrays(run(stub, "pol").front)[1], true_front("pol"))
    assert [len(part) for part in parts] == [26, 49]
    deltas = list(map(indicators.delta, parts, END_GAPS["pol"]))
    assert deltas == pytest.approx([0.2758, 0.4414], abs=1e-4)


@pytest.mark.parametrize("name", PAPER)
def test_epsilon_alone_gives_a_front_that_covers_the_true_one(stub, name):
    last = run(stub, name, lipschitz=[], divisions=[], search="SEARCH_SWEEP")
    epsilon = np.array(PAPER[name]["epsilon"])
    assert (last.guarantee.epsilon, last.warnings) == (epsilon.tolist(), [])
    front = solution_arrays(last.front)[1]
    assert indicators.additive_epsilon(front / epsilon, true_front(name) / epsilon) < 1


def test_coarse_divisions_warn_and_report_the_epsilon_that_holds(stub):
    last = run(stub, "sch", divisions=[1000])
    assert last.guarantee.epsilon == pytest.approx([2004, 2004], rel=1e-9)
    assert "too coarse" in last.warnings[0]


def test_a_contradicted_constant_withdraws_the_guarantee(stub):
    last = run(stub, "pol", lipschitz=[6.8, 26])
    assert (last.guarantee.kind, last.guarantee.epsilon) == (v1.GUARANTEE_KIND_NONE, [])
    assert "withdrawn" in last.warnings[0]


def test_a_run_cut_short_reports_the_confidence_reached(stub):
    last = run(stub, "pol", limits={"max_evaluations": 110_050})
    assert (last.evaluations, last.stop_reason) == (110_050, "max_evaluations")
    assert last.guarantee.confidence == pytest.approx(1 - 10201 * (1 - 1 / 10201) ** 110_050)


def test_a_plan_from_epsilon_alone_is_what_the_run_then_does(stub):
    spec = {"problem": {"builtin": "pol"}, "epsilon_ga": {"epsilon": [2.5, 1]}}
    plan, last = stub.PlanRun(v1.PlanRunRequest(spec=spec)), optimize(stub, **spec)[-1]
    assert (plan.generations, plan.evaluations) == (last.generation, last.evaluations)
    assert plan.grid_points == np.prod(np.add(plan.divisions, 1)) < 87**2
    assert plan.estimated_seconds > 0
    assert "SEARCH_SWEEP" in plan.advice[0]
    assert last.guarantee.epsilon == [2.5, 1]


def test_a_grid_that_would_take_years_is_refused(stub):
    with refused(field="epsilon_ga.divisions", saying="1e+30 points"):
        optimize(stub, problem={"builtin": "zdt1"}, epsilon_ga={"divisions": [9]})


SIMULATED = {
    "variables": [{"name": "x", "lower": 0, "upper": 4}],
    "objectives": [{"name": "cost"}, {"name": "gain", "maximize": True}],
    "client_evaluated": True,
}


def test_a_client_that_stops_one_design_short_is_promised_nothing(stub):
    """Every point is on this front. Repeats are free, so the count of draws would mislead."""
    spec = {"problem": SIMULATED, "epsilon_ga": {"divisions": [4], "population_size": 2}}
    assert stub.PlanRun(v1.PlanRunRequest(spec=spec)).evaluations == 5
    for seed in range(12):
        run_id = create(stub, **spec, limits={"max_evaluations": 4}, seed=seed)
        evaluate_all(stub, run_id, lambda x: {"objectives": [x, x]})
        last = watch(stub, run_id)[-1]
        assert last.total_solutions == 4
        assert last.guarantee.confidence == 0 or last.stop_reason == "completed"


def test_a_client_can_evaluate_a_sweep(stub):
    settings = {"divisions": [16], "lipschitz": [1], "population_size": 5, "search": "SEARCH_SWEEP"}
    run_id = create(stub, problem=SIMULATED, epsilon_ga=settings)
    asked = evaluate_all(stub, run_id, lambda x: {"objectives": [x, -abs(x - 1)]})
    last = watch(stub, run_id)[-1]
    assert len(asked) == last.evaluations == 17
    assert designs(last).ravel().tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert last.guarantee.kind == v1.GUARANTEE_KIND_EXHAUSTIVE
    assert last.guarantee.epsilon == pytest.approx([0.125, 0.125])
