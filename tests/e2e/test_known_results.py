"""Results that are already paid for are never paid for again."""

import pytest
from grpc import StatusCode

from paretod import v1
from support.calls import ask, create, evaluate_all, formulas, get, optimize, refused, tell, watch

SMALL = {"population_size": 6, "generations": 4}
PROBLEM = {
    "client_evaluated": True,
    "variables": [{"name": "n", "lower": 0, "upper": 40, "integer": True}],
    "objectives": [{}, {"maximize": True}],
}


def simulate(n):
    return {"objectives": [n, -((n - 20) ** 2)]}


def designs(candidates):
    return {candidate.variables[0] for candidate in candidates}


@pytest.mark.parametrize(
    "algorithm", [{"nsga2": SMALL}, {"epsilon_ga": {"divisions": [40], "search": "SEARCH_SWEEP"}}]
)
def test_known_designs_are_used_and_never_handed_out(stub, algorithm):
    known = [{"variables": [n], **simulate(n)} for n in range(1, 20)]
    known += [{"variables": [39], "error": "a first try"}]
    # No simulator would give this, so only the known value can put it on the front.
    known += [{"variables": [39], "objectives": [-5, -900]}, {"variables": [21], "error": "mesh"}]
    run_id = create(stub, problem=PROBLEM, known=known, seed=1, **algorithm)
    asked = evaluate_all(stub, run_id, simulate)
    assert not designs(asked) & {*range(1, 20), 21, 39}
    last = watch(stub, run_id)[-1]
    assert last.evaluations == len(asked)
    assert last.front.solutions[0] == v1.Solution(variables=[39], objectives=[-5, -900])


def test_known_designs_do_not_count_against_the_limit(stub):
    known = [{"variables": [n], **simulate(n)} for n in range(6)]
    spec = {"nsga2": {"population_size": 6}, "limits": {"max_evaluations": 7}}
    run_id = create(stub, problem=PROBLEM, known=known, seed=1, **spec)
    assert len(evaluate_all(stub, run_id, simulate)) == 7


def test_a_chain_of_continued_runs_pays_for_each_design_once(stub):
    run_id = create(stub, problem=PROBLEM, nsga2=SMALL, seed=1)
    paid = designs(evaluate_all(stub, run_id, simulate))
    for seed in (2, 3):
        earlier, run_id = run_id, create(stub, nsga2=SMALL | {"continue_from": run_id}, seed=seed)
        stub.DeleteRun(v1.DeleteRunRequest(run_id=earlier))
        asked = designs(evaluate_all(stub, run_id, simulate))
        assert not asked & paid
        paid |= asked
    changed = PROBLEM | {"objectives": [{}, {}]}
    run_id = create(stub, problem=changed, nsga2=SMALL | {"continue_from": run_id})
    assert designs(evaluate_all(stub, run_id, simulate)) & paid


def test_known_results_do_not_displace_the_front_of_a_changed_problem(stub):
    earlier = create(stub, problem=PROBLEM, nsga2=SMALL, seed=1)
    evaluate_all(stub, earlier, simulate)
    front = designs(watch(stub, earlier)[-1].front.solutions)
    run_id = create(
        stub,
        problem=PROBLEM | {"variables": [{"name": "n", "lower": 0, "upper": 40}]},
        known=[{"variables": [0.5], **simulate(0.5)}],
        nsga2={"population_size": 20, "generations": 0, "continue_from": earlier},
    )
    assert designs(evaluate_all(stub, run_id, simulate)) >= front


def test_of_formulas_only_the_known_variables_are_read(stub):
    known = [{"variables": [0.123], "objectives": [-9, -9]}]
    spec = {"problem": formulas("(x - 0.123)^2", "abs(x - 0.123)"), "known": known}
    last = optimize(stub, nsga2={"generations": 0}, **spec)[-1]
    assert last.front.solutions == [v1.Solution(variables=[0.123], objectives=[0, 0])]
    with refused(field="known", saying="does not apply to branch_and_bound"):
        optimize(stub, branch_and_bound={"epsilon": [1]}, **spec)


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ({"variables": [1, 2], "objectives": [1, 2]}, "known[0].variables"),
        ({"variables": [1], "objectives": [1]}, "known[0].objectives"),
    ],
)
def test_a_wrong_known_row_is_refused(stub, row, field):
    with refused(field=field):
        create(stub, problem=PROBLEM, known=[row])


def test_a_run_in_which_everything_failed_goes_on_once_the_simulator_is_fixed(stub):
    spec = {"problem": PROBLEM, "nsga2": SMALL, "seed": 1, "limits": {"max_evaluations": 12}}
    run_id = create(stub, **spec)
    failed = evaluate_all(stub, run_id, lambda n: {"error": "no licence"})
    assert "no licence" in get(stub, run_id).latest.error
    stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
    assert tell(stub, run_id, [{"id": failed[0].id, "error": "late"}]).accepted == 0
    asked = evaluate_all(stub, run_id, simulate)
    assert not {c.id for c in asked} & {c.id for c in failed}
    evaluate_all(stub, undisturbed := create(stub, **spec), simulate)
    last = watch(stub, run_id)[-1]
    assert (last.state, last.evaluations, last.failed_evaluations) == (
        v1.RUN_STATE_SUCCEEDED,
        12,
        0,
    )
    assert last.front == watch(stub, undisturbed)[-1].front
    with refused(StatusCode.FAILED_PRECONDITION):
        stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))


def test_designs_that_wait_for_a_result_can_be_listed(stub):
    run_id = create(stub, problem=PROBLEM, nsga2=SMALL)
    first, *others = ask(stub, run_id).candidates
    tell(stub, run_id, [{"id": first.id, **simulate(1)}])
    listed = stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run_id, pending=True))
    assert listed.pending == others
    stub.DeleteRun(v1.DeleteRunRequest(run_id=run_id))
