"""The forms that an `evaluate` function may take, and how its work is shared."""

import asyncio
import itertools
import threading

import numpy as np
import pytest

import paretod
from paretod.common.values import Counts, clear_row_count, read_matrix, read_row
from support.calls import eventually

PROBLEM = {
    "variables": [{"name": "x", "lower": -4, "upper": 4}],
    "objectives": [{"name": "near"}, {"name": "far", "maximize": True}],
    "constraints": [{"name": "positive"}],
}
SPEC = {"problem": PROBLEM, "nsga2": {"population_size": 10, "generations": 3}, "seed": 1}


def plain(design):
    return [design[0] ** 2, design[0], -design[0]]


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lambda X: np.column_stack(plain(X.T)), {"vectorized": True}),
        (lambda X: plain(X.T), {"vectorized": True, "workers": 4}),
        (lambda d: {"positive": -d["x"], "far": d["x"], "near": d["x"] ** 2}, {"named": True}),
        (
            lambda d: {"positive": -d["x"], "far": d["x"], "near": d["x"] ** 2, "other": None},
            {"named": True, "vectorized": True},
        ),
    ],
)
def test_every_form_of_function_gives_the_same_front(client, function, options):
    expected = client.optimize(SPEC, evaluate=plain).front
    found = client.optimize(SPEC, evaluate=function, **options).front
    np.testing.assert_allclose(found.objectives, expected.objectives, rtol=1e-15)


def test_a_vectorized_function_gets_a_generation_at_a_time(client):
    shapes = []
    client.optimize(SPEC, evaluate=lambda X: shapes.append(X.shape) or plain(X.T), vectorized=True)
    assert shapes[0] == (10, 1)
    assert len(shapes) == 4


@pytest.mark.parametrize("counts", [(2, 0, 0), (2, 1, 0), (3, 2, 1), (1, 0, 2), (0, 0, 1)])
@pytest.mark.parametrize("designs", range(1, 8))
def test_a_matrix_is_never_read_the_wrong_way_round(counts, designs):
    counts = Counts(*counts)
    rows = clear_row_count(designs, counts)
    matrix = np.arange(rows * sum(counts), dtype=float).reshape(rows, -1)
    blocks = np.split(matrix, np.cumsum(counts)[:2], axis=1)
    for form in (
        *(matrix, matrix.T, matrix.tolist(), list(matrix), tuple(matrix.T), blocks),
        [list(block.T) for block in blocks],
        [block.squeeze(1) if block.shape[1] == 1 else block for block in blocks],
    ):
        np.testing.assert_array_equal(read_matrix(form, rows, counts), matrix)
    for wrong in (np.ones((rows, sum(counts) + 1)), np.ones((rows + 9, sum(counts))), None, "no"):
        with pytest.raises(paretod.EvaluationError, match="expected"):
            read_matrix(wrong, rows, counts)


def test_one_design_gives_its_values_flat_or_in_groups():
    for form in (
        [1, 2, 3, 4],
        ([1, 2], [3], [4]),
        (np.array([1, 2]), 3, 4),
        np.eye(1) * [1, 2, 3, 4],
    ):
        assert read_row(form, Counts(2, 1, 1)) == [1, 2, 3, 4]
    assert read_row(([1, 2], []), Counts(2, 0, 0)) == [1, 2]
    with pytest.raises(paretod.EvaluationError, match="1 and 2 value"):
        read_row(([1], [2, 3]), Counts(2, 1, 0))


def test_a_design_that_raises_fails_alone_in_a_vectorized_call(client):
    def fussy(X):
        if (X > 2).any():
            raise ValueError("too far")
        return plain(X.T)

    result = client.optimize(SPEC, evaluate=fussy, vectorized=True)
    told = list(client.list_evaluations(result.run_id))
    assert result.snapshot.failed_evaluations > 0
    assert [bool(it.error) for it in told] == [it.variables[0] > 2 for it in told]


def test_named_variables_come_in_the_types_of_their_kinds(client):
    variables = [
        {"name": "metal", "options": ["steel", "brass"]},
        {"name": "n", "lower": 1, "upper": 9, "integer": True},
        {"name": "w", "lower": 0, "upper": 1, "count": 2},
        {"name": "order", "permutation": True, "count": 3},
    ]
    seen = {}

    def function(design):
        seen[paretod.evaluation_id()] = design
        return {"f1": design["n"], "f2": -design["w"][0]}

    spec = SPEC | {"problem": {"variables": variables, "objectives": [{}, {}]}}
    result = client.optimize(spec, evaluate=function, named=True)
    for told in client.list_evaluations(result.run_id):
        design = seen[told.id]
        assert design["metal"] == ["steel", "brass"][int(told.variables[0]) - 1]
        assert (type(design["n"]), design["order"].dtype) == (int, np.int64)
        assert [design["n"], *design["w"], *design["order"]] == told.variables[1:]
    with pytest.raises(RuntimeError, match="only inside"):
        paretod.evaluation_id()
    with pytest.raises(paretod.RunFailedError, match=r"no value for 'f2'.*'F2'"):
        client.optimize(spec, evaluate=lambda _: {"f1": 1, "F2": 2}, named=True)


def test_the_async_client_gives_ids_and_matrices_too(server):
    ids = []

    async def main():
        async with paretod.AsyncClient(server.address) as client:
            await client.optimize(
                SPEC,
                evaluate=lambda X: ids.append(paretod.evaluation_id()) or plain(X.T),
                vectorized=True,
            )

    asyncio.run(main())
    assert ids[:2] == [1, 11]


@pytest.mark.parametrize(
    ("function", "vectorized"),
    [
        (lambda d: [d[0] ** 2, d[0], bool(d[0] > 0)], False),
        (lambda d: ([d[0] ** 2, d[0]], d > 0), False),
        (lambda d: np.array([d[0] ** 2, d[0], d[0] > 0]), False),
        (lambda X: (X**2, X, X > 0), True),
    ],
)
def test_true_is_read_as_violated_and_a_warning_says_so(client, caplog, function, vectorized):
    result = client.optimize(SPEC, evaluate=function, vectorized=vectorized)
    assert (result.front.variables <= 0).all()
    (warning,) = [record.message for record in caplog.records if record.name == "paretod"]
    assert "constraint 'positive'" in warning
    assert "True (1) is read as violated" in warning
    assert warning in result.snapshot.warnings


def test_constraints_that_are_numbers_draw_no_warning(client):
    for constraint in (lambda x: max(0.0, -x), lambda x: 0):
        result = client.optimize(SPEC, evaluate=lambda d, g=constraint: [d[0], d[0], g(d[0])])
        assert not [warning for warning in result.snapshot.warnings if "True" in warning]


def test_a_run_is_continued_with_the_problem_that_it_had(client):
    first = client.optimize(SPEC, evaluate=plain)
    more = {"nsga2": SPEC["nsga2"] | {"continue_from": first.run_id}}
    second = client.optimize(more, evaluate=plain)
    assert second.front.objective_names == ("near", "far")
    assert second.front.objectives[:, 0].min() <= first.front.objectives[:, 0].min()


def test_a_spec_too_large_for_a_response_can_still_be_worked_on(client):
    variable = {"name": "x", "lower": -4, "upper": 4}
    spec = paretod.RunSpec(**SPEC | {"problem": PROBLEM | {"variables": [variable]}})
    spec.problem.variables.add(name="part", choices=np.arange(550_000.0).tolist())
    spec.nsga2.generations = 0
    assert spec.ByteSize() > 4 << 20
    assert len(client.optimize(spec, evaluate=plain).front)
    spec.problem.client_evaluated = True
    assert len(client.work(client.create_run(spec).run_id, plain).front)


def test_a_batch_does_not_wait_behind_an_evaluation_that_turns_slow(client):
    problem = PROBLEM | {"client_evaluated": True}
    spec = {"problem": problem, "nsga2": {"population_size": 200, "generations": 0}}
    run_id = client.create_run(spec).run_id
    calls, stuck, go_on = itertools.count(1), threading.Event(), threading.Event()

    def turns_slow(design):
        if next(calls) == 100:  # By now the batches are large, and this is the middle of one.
            stuck.set()
            go_on.wait(100)
        return plain(design)

    worker = threading.Thread(target=client.work, args=(run_id, turns_slow))
    worker.start()
    try:
        assert stuck.wait(100)
        taken = []
        eventually(lambda: taken.extend(client.ask(run_id, 200).candidates) or len(taken) == 100)
        eventually(lambda: len(list(client.list_evaluations(run_id))) == 99)
        client.tell(run_id, [{"id": it.id, "error": "skipped"} for it in taken])
    finally:
        go_on.set()
        worker.join()
    assert next(calls) == 101


def test_a_function_gives_outputs_and_the_server_the_rest(client):
    problem = PROBLEM | {
        "definitions": [{"name": "twice", "formula": "2 * x"}],
        "objectives": [{"name": "near"}, {"name": "far", "formula": "-shifted"}],
        "constraints": [{"formula": "shifted <= 4"}, {}],
        "outputs": [{"name": "twice"}, {"name": "shifted"}],
    }
    for function, named in (
        (lambda d: [d[0] ** 2, -d[0], d[0] + 1], False),
        (lambda d: {"shifted": d["x"] + 1, "g2": -d["x"], "near": d["x"] ** 2}, True),
    ):
        front = client.optimize(SPEC | {"problem": problem}, evaluate=function, named=named).front
        (x,) = front.variables.T
        np.testing.assert_allclose(front.objectives.T, [x**2, -x - 1])
        np.testing.assert_allclose(front.constraints.T, [x - 3, -x], atol=1e-12)
        np.testing.assert_allclose(front.outputs.T, [2 * x, x + 1])


def test_a_bayesian_run_hands_out_one_design_at_a_time(client):
    sizes = []
    spec = {"problem": PROBLEM, "bayesian": {"evaluations": 6}}
    client.optimize(spec, evaluate=lambda X: sizes.append(len(X)) or plain(X.T), vectorized=True)
    assert sizes == [1] * 6


@pytest.mark.parametrize(
    ("function", "hint"),
    [(lambda design: design["x"], "pass named=True"), (lambda x, y: (x, y), "with one argument")],
)
def test_a_function_that_expects_another_form_of_design_is_told_so(client, function, hint):
    variables = [{"name": name, "lower": 0, "upper": 1} for name in "xy"]
    spec = {"problem": {"variables": variables, "objectives": [{}, {}]}, "nsga2": {}}
    with pytest.raises(paretod.RunFailedError, match=hint):
        client.optimize(spec, evaluate=function)


def test_a_function_is_refused_when_every_value_has_a_formula(client):
    problem = PROBLEM | {"objectives": [{"formula": "x^2"}, {"formula": "x"}], "constraints": []}
    with pytest.raises(paretod.InvalidArgumentError, match="remove the formulas") as raised:
        client.optimize({"problem": problem}, evaluate=plain)
    assert raised.value.field == "evaluate"
