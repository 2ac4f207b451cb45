import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import grpc
import moocore
import numpy as np
import pytest
from grpc import StatusCode

from paretod import v1
from paretod.arrays import solution_arrays
from support.calls import ENDLESS, eventually, formulas, get, optimize, refused

ZDT1 = {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 40}, "seed": 0}


def test_a_stream_runs_from_generation_zero_to_a_clean_front(stub):
    snapshots = optimize(stub, **ZDT1, snapshots={"every_generations": 10})
    assert [s.generation for s in snapshots] == [0, 10, 20, 30, 40]
    assert [s.sequence for s in snapshots] == [1, 2, 3, 4, 5]
    assert [s.state for s in snapshots] == [v1.RUN_STATE_RUNNING] * 4 + [v1.RUN_STATE_SUCCEEDED]
    last = snapshots[-1]
    assert (last.evaluations, last.seed, last.progress) == (4100, 0, 1)
    assert (last.stop_reason, last.guarantee.kind) == ("completed", v1.GUARANTEE_KIND_NONE)
    for snapshot in snapshots:
        variables, objectives, _ = solution_arrays(snapshot.front)
        assert objectives.tolist() == sorted(objectives.tolist())
        assert moocore.is_nondominated(objectives, keep_weakly=True).all()
        assert len(np.unique(variables, axis=0)) == snapshot.total_solutions
        assert snapshot.hypervolume_reference == last.hypervolume_reference
        volume = moocore.hypervolume(objectives, ref=list(last.hypervolume_reference))
        assert snapshot.hypervolume == pytest.approx(volume)


def test_the_front_depends_on_the_seed_alone(stub):
    alone = optimize(stub, **ZDT1)[-1].front
    rates = [{}, {"every_generations": 1}, {"every_generations": 7}, {"min_interval_seconds": 0}]
    with ThreadPoolExecutor(4) as pool:
        fronts = pool.map(lambda rate: optimize(stub, **ZDT1, snapshots=rate)[-1].front, rates)
    assert all(front == alone for front in fronts)
    assert optimize(stub, **ZDT1 | {"seed": 1})[-1].front != alone


def test_a_drawn_seed_is_reported_and_repeats_the_run(stub):
    first, second = (optimize(stub, problem={"builtin": "sch"}, seed=None)[-1] for _ in range(2))
    assert first.seed != second.seed
    assert optimize(stub, problem={"builtin": "sch"}, seed=first.seed)[-1].front == first.front


def test_a_listed_problem_runs_like_its_builtin(stub):
    for problem in stub.ListProblems(v1.ListProblemsRequest()).problems:
        small = {"nsga2": {"generations": 2}, "seed": 1}
        by_name = optimize(stub, problem={"builtin": problem.name}, **small)
        assert optimize(stub, problem=problem, **small)[-1].front == by_name[-1].front


def test_hypervolume_and_values_are_in_the_callers_signs(stub):
    problem = {
        "variables": [{"name": "x", "choices": [1, 3]}],
        "objectives": [{"formula": "x", "maximize": True}, {"formula": "(x + 1) / 2"}],
    }
    last = optimize(stub, problem=problem, snapshots={"hypervolume_reference": [0, 4]})[-1]
    assert solution_arrays(last.front)[1].tolist() == [[1, 1], [3, 2]]
    assert last.hypervolume == 7


def test_failed_evaluations_are_counted_and_never_on_the_front(stub):
    last = optimize(stub, problem=formulas("sqrt(x)", "1 - x", lower=-1))[-1]
    assert last.state == v1.RUN_STATE_SUCCEEDED
    assert 0 < last.failed_evaluations < last.evaluations
    assert solution_arrays(last.front)[0].min() >= 0


def test_a_run_in_which_everything_fails_names_the_objective_and_a_design(stub):
    seen = []
    with refused(StatusCode.FAILED_PRECONDITION, saying="objective 'f2' is nan at x = 0."):
        seen += stub.Optimize(v1.OptimizeRequest(spec={"problem": formulas("x", "sqrt(x - 2)")}))
    assert seen[-1].state == v1.RUN_STATE_FAILED
    assert "objective 'f2'" in get(stub, seen[-1].run_id).latest.error


def test_with_nothing_feasible_the_least_violation_is_shown_and_not_picked(stub):
    last = optimize(stub, problem=formulas("x", "1 - x", constraints=["x >= 2"]))[-1]
    assert last.front.none_feasible
    assert not last.HasField("hypervolume")
    assert last.front.solutions[0].variables[0] == pytest.approx(1, abs=1e-3)
    for source in ({"run_id": last.run_id}, {"front": last.front}):
        with refused(StatusCode.FAILED_PRECONDITION, saying="feasible"):
            stub.SelectSolution(v1.SelectSolutionRequest(**source))


def test_objectives_that_agree_give_one_design_and_it_is_picked(stub):
    problem = formulas("x", "2 * x", upper=5)
    problem["variables"][0]["integer"] = True
    last = optimize(stub, problem=problem)[-1]
    picked = stub.SelectSolution(v1.SelectSolutionRequest(run_id=last.run_id))
    assert picked.HasField("index")
    assert (
        [picked.solution]
        == list(last.front.solutions)
        == [v1.Solution(variables=[0], objectives=[0, 0])]
    )


@pytest.mark.parametrize("limit", [1, 20, 50])
def test_max_evaluations_is_met_exactly(stub, limit):
    spec = ZDT1 | {"nsga2": {"population_size": 20}, "limits": {"max_evaluations": limit}}
    last = optimize(stub, **spec)[-1]
    assert (last.evaluations, last.stop_reason) == (limit, "max_evaluations")
    assert last.state == v1.RUN_STATE_SUCCEEDED
    assert last.front.solutions


def test_max_seconds_ends_an_endless_run_with_a_front(stub):
    last = optimize(stub, **ENDLESS, limits={"max_seconds": 0.05})[-1]
    assert (last.state, last.stop_reason) == (v1.RUN_STATE_SUCCEEDED, "max_seconds")
    assert last.front.solutions


def test_a_population_evaluated_in_parts_gives_the_same_front(stub, monkeypatch):
    spec = ZDT1 | {"limits": {"max_evaluations": 550}}
    whole = optimize(stub, **spec)[-1]
    monkeypatch.setattr("paretod_service.runs.slices._OPERATIONS_PER_PART", 2000)
    in_parts = optimize(stub, **spec)[-1]
    assert (in_parts.front, in_parts.evaluations) == (whole.front, 550)


def test_snapshots_can_be_thin_while_selection_uses_everything(stub):
    whole = optimize(stub, **ZDT1, snapshots={"details": True})[-1]
    thin = optimize(stub, **ZDT1, snapshots={"omit_variables": True, "max_solutions": 3})[-1]
    assert thin.total_solutions == len(whole.front.solutions) > 3
    assert [len(solution.variables) for solution in thin.front.solutions] == [0, 0, 0]
    for end in (0, -1):
        assert thin.front.solutions[end].objectives == whole.front.solutions[end].objectives
    by_id = stub.SelectSolution(v1.SelectSolutionRequest(run_id=thin.run_id))
    assert by_id == stub.SelectSolution(v1.SelectSolutionRequest(front=whole.front))


@pytest.mark.parametrize("how", ["cancel", "deadline"])
def test_the_run_stops_when_its_caller_leaves(stub, how):
    optimize(stub, **ZDT1)
    call = stub.Optimize(
        v1.OptimizeRequest(spec=ENDLESS), timeout=1.5 if how == "deadline" else None
    )
    run_id = next(call).run_id
    if how == "cancel":
        call.cancel()
    eventually(lambda: get(stub, run_id).state == v1.RUN_STATE_CANCELLED)


def test_a_reader_that_stalls_does_not_hold_up_the_run_and_gets_both_ends(server, stub):
    spec = ZDT1 | {"nsga2": {"generations": 1000}, "snapshots": {"every_generations": 1}}
    options = [("grpc.http2.bdp_probe", 0), ("grpc.use_local_subchannel_pool", 1)]
    with grpc.insecure_channel(server.address, options) as narrow:
        call = v1.OptimizerServiceStub(narrow).Optimize(v1.OptimizeRequest(spec=spec))
        first = next(call)
        eventually(lambda: get(stub, first.run_id).state == v1.RUN_STATE_SUCCEEDED)
        generations = [first.generation] + [snapshot.generation for snapshot in call]
    assert (generations[0], generations[-1]) == (0, 1000)
    assert len(generations) < 500
    assert all(a < b for a, b in itertools.pairwise(generations))


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        ({}, "problem"),
        ({"problem": formulas("x")}, "problem.objectives"),
        ({"problem": formulas("x", "y" * 100_000)}, "problem.objectives[1].formula"),
        ({"problem": formulas("x", "é" * 90 + " ü")}, "problem.objectives[1].formula"),
        ({"problem": formulas("x", "x") | {"builtin": "sch"}}, "problem.variables"),
        ({"problem": formulas("x", "x") | {"variable_count": 2}}, "problem.variable_count"),
        ({"problem": formulas("", "") | {"plugin": "os.system"}}, "problem.plugin"),
        (ZDT1 | {"nsga2": {"population_size": 1}}, "nsga2.population_size"),
        (
            ZDT1 | {"nsga2": {"initial_solutions": [{"variables": [1]}]}},
            "nsga2.initial_solutions[0].variables",
        ),
        (ZDT1 | {"limits": {"max_seconds": math.nan}}, "limits.max_seconds"),
        (ZDT1 | {"limits": {"max_evaluations": 0}}, "limits.max_evaluations"),
        (ZDT1 | {"snapshots": {"every_generations": 0}}, "snapshots.every_generations"),
        (ZDT1 | {"snapshots": {"hypervolume_reference": [1]}}, "snapshots.hypervolume_reference"),
        ({"problem": {"builtin": "sch"}, "epsilon_ga": {"search": 9}}, "epsilon_ga.search"),
        ({"problem": {"builtin": "sch"}, "certify": {}}, "certify"),
    ],
)
def test_a_bad_spec_is_refused_by_its_field(stub, spec, field):
    with refused(field=field):
        optimize(stub, **spec)
    with refused(field=field):
        stub.PlanRun(v1.PlanRunRequest(spec=spec))


def test_a_plan_counts_what_the_run_then_does_and_starts_nothing(stub):
    for spec in (ZDT1, ZDT1 | {"limits": {"max_evaluations": 1050}}):
        last = optimize(stub, **spec)[-1]
        plan = stub.PlanRun(v1.PlanRunRequest(spec=spec))
        assert (plan.generations, plan.evaluations) == (last.generation, last.evaluations)
        assert plan.estimated_seconds > 0
        assert stub.ListRuns(v1.ListRunsRequest(page_size=1)).runs[0].run_id == last.run_id


@pytest.mark.parametrize(
    ("front", "field"),
    [
        ({}, "front.solutions"),
        (
            {"solutions": [{"objectives": [1, 2]}, {"objectives": [1]}]},
            "front.solutions[1].objectives",
        ),
        ({"solutions": [{"objectives": [1, 2]}], "maximize": [True]}, "front.maximize"),
    ],
)
def test_a_malformed_inline_front_is_refused(stub, front, field):
    with refused(field=field):
        stub.SelectSolution(v1.SelectSolutionRequest(front=front))


def test_bytes_that_are_no_request_are_refused(server):
    with grpc.insecure_channel(server.address) as channel, refused(saying="GetRunRequest"):
        channel.unary_unary("/paretod.v1.OptimizerService/GetRun")(b"\xff\xff")
