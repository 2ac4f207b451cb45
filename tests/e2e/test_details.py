"""Constraints and outputs on every design."""

import numpy as np
import pytest

from paretod import Client, v1
from support.calls import create, evaluate_all, formulas, optimize, refused

SMALL = {"nsga2": {"population_size": 20, "generations": 30}, "seed": 1}
ROD = {
    "variables": [{"name": "x", "lower": 0, "upper": 10}, {"name": "y", "lower": 0, "upper": 10}],
    "definitions": [{"name": "k", "formula": "3"}, {"name": "area", "formula": "x * y"}],
    "objectives": [{"name": "cost", "formula": "x + y"}, {"formula": "k / (1 + x)"}],
    "constraints": [
        {"name": "thick", "formula": "y >= 2"},
        {"name": "light", "formula": "area <= 900", "tolerance": 5},
    ],
}


def front(stub, run_id, **fields):
    return stub.GetFront(v1.GetFrontRequest(run_id=run_id, **fields)).front


def pick(stub, run_id):
    return stub.SelectSolution(v1.SelectSolutionRequest(run_id=run_id))


def test_fronts_carry_details_only_when_asked(stub):
    last = optimize(stub, problem=ROD, **SMALL)[-1]
    assert front(stub, last.run_id) == last.front
    assert not (last.front.constraint_names or last.front.solutions[0].constraints)
    detailed = front(stub, last.run_id, details=True)
    assert detailed == optimize(stub, problem=ROD, snapshots={"details": True}, **SMALL)[-1].front
    assert (detailed.constraint_names, detailed.output_names) == (["thick", "light"], ["area"])
    assert detailed.constraint_tolerances == [0, 5]
    for solution in detailed.solutions:
        x, y = solution.variables
        assert (solution.constraints, solution.outputs) == ([2 - y, x * y - 900], [x * y])


def test_a_pick_says_which_constraints_bind(stub):
    spec = {"problem": ROD, "seed": 1, "nsga2": {"population_size": 20}}
    picked = pick(stub, optimize(stub, **spec)[-1].run_id)
    x, y = picked.solution.variables
    assert [(m.name, m.margin, m.binds) for m in picked.margins] == [
        ("thick", y - 2, True),
        ("light", 5 - (x * y - 900), False),
    ]
    assert (picked.output_names, picked.solution.outputs) == (["area"], [x * y])


def test_a_load_far_above_its_limit_in_most_of_the_space_does_not_make_a_margin_bind(stub):
    problem = formulas("x", "1 - x", constraints=["exp(20 * x) >= 0.5"])
    last = optimize(stub, problem=problem, snapshots={"details": True}, **SMALL)[-1]
    assert last.front.binding_margins == [0.005]


def test_declared_outputs_replace_the_definitions_and_may_use_and_feed_objectives(stub):
    problem = ROD | {
        "outputs": [
            {"name": "cost per area", "formula": "cost / area"},
            {"name": "twice", "formula": "2 * x"},
            {"name": "k"},
        ],
        "objectives": [{"name": "cost", "formula": "twice + y"}, {"formula": "-x"}],
    }
    found = front(stub, optimize(stub, problem=problem, **SMALL)[-1].run_id, details=True)
    assert found.output_names == ["cost per area", "twice", "k"]
    x, y = found.solutions[-1].variables
    assert found.solutions[-1].outputs == [(2 * x + y) / (x * y), 2 * x, 3]


def test_an_output_that_is_not_finite_fails_no_evaluation(stub):
    problem = formulas("x", "1 - x") | {"outputs": [{"name": "root", "formula": "sqrt(-1 - x)"}]}
    last = optimize(stub, problem=problem, **SMALL)[-1]
    assert last.failed_evaluations == 0
    assert np.isnan(pick(stub, last.run_id).solution.outputs).all()


def test_told_constraints_come_back_with_their_designs(stub):
    problem = formulas("", "", constraints=[""]) | {"client_evaluated": True}
    small = {"population_size": 6, "generations": 3}
    run_id = create(stub, problem=problem, nsga2=small, seed=1)
    evaluate_all(stub, run_id, lambda x: {"objectives": [x, -x], "constraints": [x - 0.7]})
    solutions = [*front(stub, run_id, details=True).solutions, pick(stub, run_id).solution]
    assert [s.constraints[0] for s in solutions] == [s.variables[0] - 0.7 for s in solutions]


def test_detailed_pages_fit_in_a_message(stub):
    problem = formulas("x", "1 - x", constraints=[f"x <= {2 + n}" for n in range(1500)])
    run_id = optimize(stub, problem=problem, nsga2={"population_size": 400, "generations": 0})
    page = stub.GetFront(v1.GetFrontRequest(run_id=run_id[-1].run_id, details=True))
    assert page.next_page_token
    assert len(page.front.solutions[-1].constraints) == 1500


def test_a_callers_front_brings_its_own_details(stub):
    rows = [{"objectives": [n, -n], "constraints": [-n], "outputs": [7]} for n in range(3)]
    picked = stub.SelectSolution(v1.SelectSolutionRequest(front={"solutions": rows}))
    assert [(m.name, m.margin) for m in picked.margins] == [("g1", 1)]
    with refused(field="front.solutions[3].constraints"):
        ragged = [*rows, {"objectives": [9, 9], "outputs": [7]}]
        stub.SelectSolution(v1.SelectSolutionRequest(front={"solutions": ragged}))
    with refused(field="front.output_names"):
        named = {"solutions": rows, "output_names": ["a", "b"]}
        stub.SelectSolution(v1.SelectSolutionRequest(front=named))


def test_the_python_result_has_them(server):
    with Client(server.address) as client:
        result = client.optimize({"problem": ROD, **SMALL}).front
    x, y = result.variables.T
    np.testing.assert_equal(result.constraints, np.column_stack([2 - y, x * y - 900]))
    assert result.outputs[:, 0] == pytest.approx(x * y)
    assert [margin.name for margin in result.margins(0)] == ["thick", "light"]
