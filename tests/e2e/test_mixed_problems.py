"""Formulas beside a simulator."""

import numpy as np
import pytest

from paretod import v1
from support.calls import ask, create, evaluate_all, refused, tell, watch

SMALL = {"population_size": 10, "generations": 5}
BEAM = {
    "client_evaluated": True,
    "variables": [{"name": "b", "lower": 1, "upper": 5}, {"name": "h", "lower": 1, "upper": 5}],
    "outputs": [{"name": "stress"}, {"name": "safety", "formula": "100 / stress"}],
    "objectives": [{"name": "mass", "formula": "b * h"}, {"name": "stiff", "maximize": True}],
    "constraints": [
        {"name": "safe", "formula": "safety >= 1.5"},
        {"name": "slim", "formula": "h <= 2 * b"},
        {"name": "told"},
    ],
}


def simulate(b, h):
    return {"objectives": [b * h**3], "constraints": [b - 4], "outputs": [600 / (b * h * h)]}


def evaluations(stub, run_id):
    return stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run_id)).evaluations


def test_the_server_works_out_what_has_a_formula(stub):
    run_id = create(stub, problem=BEAM, nsga2=SMALL, seed=1)
    evaluate_all(stub, run_id, simulate)
    front = stub.GetFront(v1.GetFrontRequest(run_id=run_id, details=True)).front
    assert not front.none_feasible
    for row in (*front.solutions, *evaluations(stub, run_id)):
        b, h = row.variables
        stress = 600 / (b * h * h)
        assert row.objectives == [b * h, b * h**3]
        assert row.constraints == [1.5 - 100 / stress, h - 2 * b, b - 4]
        assert row.outputs == [stress, 100 / stress]
    assert all(max(solution.constraints) <= 0 for solution in front.solutions)


def test_only_what_has_no_formula_is_told(stub):
    run_id = create(stub, problem=BEAM, nsga2=SMALL)
    (candidate,) = ask(stub, run_id, 1).candidates
    result = {"id": candidate.id, **simulate(*candidate.variables)}
    with refused(field="results[0].objectives", saying="give 1, one for each objective without"):
        tell(stub, run_id, [result | {"objectives": [1, 2]}])
    with refused(field="results[0].outputs"):
        tell(stub, run_id, [result | {"outputs": []}])
    tell(stub, run_id, [result | {"outputs": [0]}])
    assert evaluations(stub, run_id)[0].error == "constraint 'safe' is -inf"
    stub.DeleteRun(v1.DeleteRunRequest(run_id=run_id))


@pytest.mark.parametrize(
    ("variable", "rule", "holds"),
    [
        ({"lower": 0, "upper": 1}, "sum(i, 1, 8, x[i]) <= 1", lambda x: sum(x) <= 1 + 1e-12),
        ({"lower": 0, "upper": 1}, "sum(i, 1, 8, x[i]) == 1", lambda x: abs(sum(x) - 1) < 1.1e-4),
        (
            {"lower": 0, "upper": 1},
            "sum(x) == 1; sum(i, 1, 8, i * x[i]) == 3",
            lambda x: max(abs(sum(x) - 1), abs(np.arange(1, 9) @ x - 3)) < 1.1e-4,
        ),
        (
            {"lower": 0, "upper": 9, "integer": True},
            "sum(i, 1, 8, x[i]) == 9",
            lambda x: sum(x) == 9,
        ),
    ],
)
def test_a_design_that_breaks_a_constraint_on_variables_is_never_handed_out(
    stub, variable, rule, holds
):
    problem = {
        "client_evaluated": True,
        "variables": [{"name": "x", "count": 8, **variable}],
        "objectives": [{}, {}],
        "constraints": [{"formula": part} for part in rule.split(";")],
    }
    run_id = create(stub, problem=problem, nsga2=SMALL, seed=1)
    asked = evaluate_all(stub, run_id, lambda *x: {"objectives": [-x[0], -x[1]]})
    assert all(holds(candidate.variables) for candidate in asked)
    # Hardly one random design in 10,000 meets these, so the search's own would not do.
    assert len(asked) >= 35
    last = watch(stub, run_id)[-1]
    assert (last.evaluations, last.failed_evaluations) == (len(asked), 0)


def test_a_grid_skips_such_designs_and_moves_none(stub):
    grid = {"divisions": [4], "search": "SEARCH_SWEEP"}
    run_id = create(stub, problem=BEAM, epsilon_ga=grid)
    asked = {tuple(candidate.variables) for candidate in evaluate_all(stub, run_id, simulate)}
    assert asked == {(b, h) for b in range(1, 6) for h in range(1, 6) if h <= 2 * b}
    assert "failed" not in watch(stub, run_id)[-1].guarantee.statement


def test_a_run_whose_designs_can_never_be_handed_out_names_the_constraint(stub):
    problem = BEAM | {"constraints": [{"name": "huge", "formula": "b * h >= 30"}]}
    last = watch(stub, create(stub, problem=problem, nsga2=SMALL))[-1]
    assert last.state == v1.RUN_STATE_FAILED
    assert "constraint 'huge' is missed by" in last.error
