import math

import pytest
from grpc import StatusCode

from paretod import v1
from support.calls import (
    ENDLESS,
    ask,
    cancel,
    create,
    evaluate_all,
    get,
    optimize,
    refused,
    tell,
    watch,
)
from support.servers import own_server

VARIABLES = [{"name": name, "lower": 0, "upper": 1} for name in "ab"]
CLIENT = {
    "variables": VARIABLES,
    "objectives": [{"name": "cost"}, {"name": "gain", "maximize": True}],
    "constraints": [{"name": "room"}],
    "client_evaluated": True,
}
AS_FORMULAS = {
    "variables": VARIABLES,
    "objectives": [
        {"name": "cost", "formula": "a + b"},
        {"name": "gain", "formula": "a - b", "maximize": True},
    ],
    "constraints": [{"formula": "a <= 0.9"}],
}
NSGA2 = {"nsga2": {"population_size": 10, "generations": 4}, "seed": 5}


def simulate(a, b):
    return {"objectives": [a + b, a - b], "constraints": [a - 0.9]}


def results(candidates):
    return [{"id": c.id, **simulate(*c.variables)} for c in candidates]


@pytest.mark.parametrize(
    "search",
    [
        NSGA2,
        *(
            {"epsilon_ga": {"divisions": [4], "population_size": 10, "search": s}, "seed": 5}
            for s in (1, 2, 3)
        ),
    ],
)
def test_a_client_gets_the_front_that_formulas_give_and_no_design_twice(stub, search):
    run_id = create(stub, problem=CLIENT, **search)
    asked = evaluate_all(stub, run_id, simulate)
    last = watch(stub, run_id)[-1]
    assert last.front == optimize(stub, problem=AS_FORMULAS, **search)[-1].front
    assert len({tuple(c.variables) for c in asked}) == len(asked) == last.evaluations


def test_results_may_come_in_any_order_and_twice(stub):
    run_id = create(stub, problem=CLIENT, **NSGA2)
    while candidates := ask(stub, run_id).candidates:
        for result in reversed(results(candidates)):
            assert tell(stub, run_id, [result, result]).accepted == 1
            assert tell(stub, run_id, [result | {"objectives": [-9, 9]}]).accepted == 0
    assert watch(stub, run_id)[-1].front == optimize(stub, problem=AS_FORMULAS, **NSGA2)[-1].front


def test_a_tell_with_one_bad_result_is_refused_whole(stub):
    run_id = create(stub, problem=CLIENT, **NSGA2)
    good, other = results(ask(stub, run_id, 2).candidates)
    for bad, field in (
        ({"id": 2**64 - 1}, "id"),
        ({"objectives": [1]}, "objectives"),
        ({"constraints": []}, "constraints"),
    ):
        with refused(field=f"results[1].{field}"):
            tell(stub, run_id, [good, other | bad])
    assert tell(stub, run_id, [good, other]).accepted == 2
    cancel(stub, run_id)


def test_leases_exclude_expire_renew_and_return(stub):
    run_id = create(stub, problem=CLIENT, nsga2={"population_size": 4})

    def take(count, **fields):
        return [candidate.id for candidate in ask(stub, run_id, count, **fields).candidates]

    def renew(ids, seconds):
        stub.RenewLeases(v1.RenewLeasesRequest(run_id=run_id, ids=ids, lease_seconds=seconds))

    assert take(2) == [1, 2]
    assert take(2, lease_seconds=1e-6) == [3, 4]
    renew([3], 600)
    assert take(9) == [4]
    renew([2], 0)
    assert take(9) == [2]
    assert take(9) == []
    with refused(field="lease_seconds"):
        take(1, lease_seconds=math.nan)
    cancel(stub, run_id)


def test_two_bits_end_after_four_evaluations(stub):
    bits = [variable | {"integer": True} for variable in VARIABLES]
    run_id = create(stub, problem=CLIENT | {"variables": bits}, nsga2={"population_size": 20})
    assert len(evaluate_all(stub, run_id, simulate)) == 4
    assert watch(stub, run_id)[-1].stop_reason == "completed"


def test_max_evaluations_bounds_what_a_client_is_asked(stub):
    run_id = create(
        stub, problem=CLIENT, nsga2={"population_size": 20}, limits={"max_evaluations": 50}
    )
    assert len(evaluate_all(stub, run_id, simulate)) == 50
    last = watch(stub, run_id)[-1]
    assert (last.evaluations, last.stop_reason) == (50, "max_evaluations")


def test_failures_are_counted_exported_and_kept_off_the_front(stub):
    def flaky(a, b):
        if a < 0.2:
            return {"error": "mesh collapsed"}
        return simulate(a, b) | ({"objectives": [-math.inf, 0]} if a < 0.4 else {})

    run_id = create(stub, problem=CLIENT, **NSGA2)
    asked = evaluate_all(stub, run_id, flaky)
    last = watch(stub, run_id)[-1]
    assert last.failed_evaluations == sum(c.variables[0] < 0.4 for c in asked) > 0
    assert min(solution.variables[0] for solution in last.front.solutions) >= 0.4

    request, exported = v1.ListEvaluationsRequest(run_id=run_id, page_size=7), []
    while not exported or request.page_token:
        page = stub.ListEvaluations(request)
        exported += page.evaluations
        request.page_token = page.next_page_token
    assert [(e.id, e.variables) for e in exported] == [(c.id, c.variables) for c in asked]
    assert {e.error for e in exported} == {"", "mesh collapsed", "objective 'cost' is -inf"}


def test_a_broken_evaluator_fails_the_run_early_with_its_own_words(stub):
    run_id = create(stub, problem=CLIENT)
    assert len(evaluate_all(stub, run_id, lambda a, b: {"error": "no licence"})) < 400
    run = get(stub, run_id)
    assert run.state == v1.RUN_STATE_FAILED
    assert "no licence at a = " in run.latest.error


def test_cancelling_loses_no_result_not_even_a_late_one(stub):
    run_id = create(stub, problem=CLIENT, **NSGA2)
    early, late = ask(stub, run_id, 2).candidates
    tell(stub, run_id, results([early]))
    cancel(stub, run_id)
    assert [s.variables for s in watch(stub, run_id)[-1].front.solutions] == [early.variables]
    assert tell(stub, run_id, results([late])).accepted == 1

    stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
    assert min(candidate.id for candidate in evaluate_all(stub, run_id, simulate)) == 3
    assert watch(stub, run_id)[-1].front == optimize(stub, problem=AS_FORMULAS, **NSGA2)[-1].front


def test_optimize_announces_a_client_evaluated_run_before_any_result(stub):
    stream = stub.Optimize(v1.OptimizeRequest(spec={"problem": CLIENT, **NSGA2}))
    evaluate_all(stub, next(stream).run_id, simulate)
    assert list(stream)[-1].state == v1.RUN_STATE_SUCCEEDED


def test_a_waiting_run_holds_no_slot_and_still_meets_its_time_limit(tmp_path):
    with own_server(tmp_path, threads=1, max_running=1) as stub:
        create(stub, problem=CLIENT)
        assert optimize(stub, problem=AS_FORMULAS)[-1].state == v1.RUN_STATE_SUCCEEDED
        last = optimize(stub, problem=CLIENT, limits={"max_seconds": 0.05})[-1]
        assert last.stop_reason == "max_seconds"


def test_a_formula_run_takes_no_results(stub):
    run_id = create(stub, **ENDLESS)
    with refused(StatusCode.FAILED_PRECONDITION, saying="client_evaluated"):
        ask(stub, run_id)
    cancel(stub, run_id)
