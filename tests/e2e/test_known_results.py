"""Results that are already paid for are never paid for again."""

import math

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
    assert not designs(evaluate_all(stub, run_id, simulate)) & paid


def test_after_a_change_every_result_that_still_applies_is_kept(stub):
    def stated(options, upper):
        variables = [{"name": "k", "options": options}, PROBLEM["variables"][0] | {"upper": upper}]
        return PROBLEM | {"variables": variables}

    known = [{"variables": [k, n], "objectives": [n + k, n]} for k in (1, 2) for n in (3, 30)]
    known += [{"variables": [2, 3], "objectives": [7, 3]}, {"variables": [2, 4]}]
    known += [{"variables": [2, 5], "objectives": [0, math.nan]}]
    first = create(stub, problem=stated(["a", "b"], 40), known=known, bayesian={"evaluations": 1})
    evaluate_all(stub, first, lambda *_: {"error": "mesh"})
    settings = {"evaluations": 1, "continue_from": first}
    second = create(stub, problem=stated(["b", "c"], 20), bayesian=settings, seed=1)
    (asked,) = evaluate_all(stub, second, lambda *_: {"objectives": [99, -99]})
    assert asked.variables not in ([1, 3], [1, 4], [1, 5])
    last = watch(stub, second)[-1]
    assert last.front.solutions == [v1.Solution(variables=[1, 3], objectives=[6, 3])]
    assert "Used 7 of 8 rows" in last.warnings[0]
    assert "row 4 (n is 30, outside 0 to 20); row 7 (it has no value for f2)" in last.warnings[0]


def test_results_do_not_outlive_a_variable_that_they_depended_on(stub):
    wider = PROBLEM | {"variables": [*PROBLEM["variables"], {"name": "m", "lower": 0, "upper": 1}]}
    first = create(stub, problem=wider, nsga2=SMALL, seed=1)
    evaluate_all(stub, first, lambda n, m: simulate(n + m))
    second = create(stub, problem=PROBLEM, nsga2=SMALL | {"continue_from": first})
    asked, last = designs(evaluate_all(stub, second, simulate)), watch(stub, second)[-1]
    assert designs(last.front.solutions) <= asked
    assert last.notices[0].code == "rows_not_used"


def test_a_result_that_contradicts_a_stored_one_is_said_to_be_ignored(stub):
    run_id = create(stub, problem=PROBLEM, nsga2=SMALL)
    first = ask(stub, run_id).candidates[0].id
    answers = [tell(stub, run_id, [{"id": first, **simulate(n)}]) for n in (1, 1, 2)]
    assert [(it.accepted, len(it.notices)) for it in answers] == [(1, 0), (0, 0), (0, 1)]
    assert answers[2].warnings[0].startswith(f"Ignored the result for design {first}:")
    stub.DeleteRun(v1.DeleteRunRequest(run_id=run_id))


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
    assert not designs(evaluate_all(stub, run_id, simulate)) & front
    assert designs(watch(stub, run_id)[-1].front.solutions) >= front | {0.5}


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
