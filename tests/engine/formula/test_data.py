"""Data, lookups, interpolation and dense sums, against NumPy."""

import itertools

import numpy as np
import pytest

from paretod_engine import cancellation
from paretod_engine.errors import InputError
from paretod_engine.formula import terms
from paretod_engine.formula.builder import GraphBuilder
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Data, Objective, Statement
from support.formulas import POINT, refusal, stated, value, values


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("d[1] + m[2, 3] + m[3][1] + n + n[1]", 29),
        ("sum(i, 1, n, d[i] * v[i])", 450),
        ("sum(v) + prod(v) + max(v) + min(d) + maxof(v) + sum(n)", 81),
        ("sum(m) + mean(d * 3) + mean(x, y, 4)", 118),
        ("sum(d * v^2) / sum(v / sum(v))", 3570),
        ("maxof(i, 1, 3, v[i] - d[i]) + minof(i, 2, 3, m[i, i]) + mean(i, 1, 2, v[i])", -1.5),
        ("d[k] + d[metal] + m[k, 1] + m[3, k] + m[k, 4 - k]", 57),
        ("v[k] + d[m[1, k]] + d[mod(k, 3) + 1] + d[min(k + 1, 3)]", 104),
        ("d[round(min(max(x + 0.6, 1), 3))] + d[if(x > y, 1, 2)]", 60),
        ("if(metal == \"cast iron\", 1, 2) + if('tin' != metal, 10, 20)", 11),
        ("interp(15, d, d) + interp(10 * y, d, d)", 45),
    ],
)
def test_meaning(formula, expected):
    assert value(formula) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("formula", "fix"),
    [
        ("d[4]", "within 1 to 3"),
        ("m[1, 0]", "within 1 to 3"),
        ("m[1]", "takes 2 indices"),
        ("d", "d[1] to d[3]"),
        ("d[k + 1]", "may run from 2 to 4"),
        ("m[k, k - 1]", "may run from 0 to 2"),
        ("m[k, 4]", "does not exist"),
        ("if(k < 3, d[k + 1], 0)", "min(max(a, 1), 3)"),
        ("d[d[k]]", "may run from 10 to 40"),
        ("d[k / 2]", "sure to be whole"),
        ("d[floor(exp(x))]", "may run from"),
        ("sum(m * v)", "m is a table"),
        ("sum(n * v * m[1, 1] * f)", "unknown"),
        ("max(v, 0)", "v is a vector"),
        ("maxof(i, 2, 1, x)", "no values"),
        ("mean(i, 2, 1, x)", "no values"),
        ("max(i, 1, 3, v[i])", "maxof(i, first, last, term)"),
        ("interp(x, v, d)", "names of two vectors of data"),
        ("interp(x, m, d)", "m is not one"),
        ("interp(x, n, d)", "as many of each"),
        ('if(metal == "Steel", 1, 0)', "did you mean 'steel'"),
        ('if(metal == "gold", 1, 0)', "'steel', 'cast iron', 'tin'"),
        ("if(metal == steel, 1, 0)", 'needs quotes, as in "steel"'),
        ('if(metal < "tin", 1, 0)', "no order"),
        ('if(k == "tin", 1, 0)', "variable that has options"),
        ("if(metal == 0, 1, 0)", "from 1 to 3"),
    ],
)
def test_refusals(formula, fix):
    assert fix in refusal(formula).cause


def test_options_that_look_like_quantities_are_not_numbers():
    sizes = {"variables": [Variable(name="size", options=["10 mm", "12 mm"])]}
    assert value('d[size] + if(size == "12 mm", 1, 0)', [2], **sizes) == 21
    for formula in ("2 * size", "if(size >= 2, 1, 0)"):
        assert "is a name and not a number" in refusal(formula, **sizes).cause


@pytest.mark.parametrize(
    ("data", "field", "fix"),
    [
        (Data(name="a", values=[1, 2, 3], shape=[2, 2]), "shape", "needs 4 values"),
        (Data(name="a", values=[1], shape=[1] * 4), "shape", "limit of 3"),
        (Data(name="a", values=[[1, 2], [np.nan, 4]]), "values", "a[2,1] is nan"),
        (Data(name="a"), "values", "is empty"),
        (Data(name="x", values=[1]), "name", "rename one"),
    ],
)
def test_bad_data_is_one_error_however_often_it_is_used(data, field, fix):
    uses = [Objective(formula="a[1, 1] * x"), Objective(formula="sum(a) + interp(x, a, a)")]
    variables = [Variable(name="x", lower=0, upper_data="a" if data.name == "a" else "x")]
    with pytest.raises(InputError) as caught:
        Problem(Statement(variables=variables, objectives=uses, data=[data]))
    assert caught.value.field == f"problem.data[0].{field}"
    assert fix in caught.value.cause
    assert not caught.value.parts


def test_every_entry_of_a_block_is_looked_up_rightly():
    block = np.random.default_rng(0).random((4, 3, 5))
    variables = [
        Variable(name="a", lower=2, upper=4, integer=True),
        Variable(name="b", choices=[1, 3]),
        Variable(name="c", lower=-2, upper=2, integer=True),
    ]
    problem = stated("t[a, b, c + 3] - t[a, 2, 3 - c]", variables=variables, data={"t": block})
    a, b, c = designs = np.array(list(itertools.product([2, 3, 4], [1, 3], range(-2, 3)))).T
    expected = block[a - 1, b - 1, c + 2] - block[a - 1, 1, 2 - c]
    assert np.array_equal(values(problem, designs.T), expected)
    # A search may relax its integers. Both forms of the graph still agree, inside the table.
    wild = np.random.default_rng(1).normal(2, 5, (200, 3))
    assert np.isfinite(values(problem, wild)).all()
    assert np.isnan(values(problem, [np.nan, 1, 0])).all()


@pytest.mark.parametrize("seed", range(5))
def test_interp_is_numpys_and_passes_exactly_through_its_points(seed):
    rng = np.random.default_rng(seed)
    xs, ys = np.sort(rng.uniform(-8, 8, 9)), rng.normal(size=9) * 10.0 ** rng.integers(-9, 9, 9)
    ys[4] = ys[3]
    order = slice(None, None, (-1) ** seed)
    problem = stated("interp(x, xs, ys)", data={"xs": xs[order], "ys": ys[order]})
    designs = np.tile(POINT, (300, 1))
    designs[:, 0] = [*xs, (xs[3] + xs[4]) / 2, *rng.uniform(-9, 9, 290)]
    found = values(problem, designs)
    assert np.array_equal(found[:10], [*ys, ys[3]])
    assert found == pytest.approx(np.interp(designs[:, 0], xs, ys), rel=1e-11)


@pytest.mark.parametrize("ys", [[5, 5, 5], [-0.0, -1, 0], [1, -0.0, -0.0], [-0.0] * 3])
def test_interp_keeps_nan_and_the_sign_of_zero_in_the_scalar_graph(ys):
    problem = stated("atan2(interp(sqrt(x), xs, ys), -1)", data={"xs": [0, 1, 2], "ys": ys})
    designs = np.tile(POINT, (6, 1))
    designs[:, 0] = [-1, 0, 0.5, 1, 4, 9]
    assert np.isnan(values(problem, designs)).tolist() == [True] + [False] * 5


def test_interp_needs_a_table_in_order():
    assert "sort the table" in refusal("interp(x, a, a)", data={"a": [1, 3, 3, 4]}).cause


N = 30
DENSE = {
    "sum(i, 1, n, sum(j, 1, n, c[i, j] * w[i] * w[j]))": lambda c, b, w: w @ c @ w,
    "sum(i, 1, n, w[i] * sum(j, i, n, w[j] * c[j, i] / 2))": lambda c, b, w: w @ np.tril(c) @ w / 2,
    "sum(i, 1, n, (sum(j, 1, n, c[i, j] * w[j]) - b[i])^2)": lambda c, b, w: sum((c @ w - b) ** 2),
    "sum(i, 1, n, sum(j, 1, n, (w[i] - b[i]) * c[i, j] * (w[j] - b[j])))": (
        lambda c, b, w: (w - b) @ c @ (w - b)
    ),
    "sum(i, 1, n, sum(j, 1, n, -b[j] * w[j]^2 / w[i] + c[i, j] - w[i]))": (
        lambda c, b, w: -(b @ w**2) * sum(1 / w) + c.sum() - N * w.sum()
    ),
    "sum(i, 1, n, sum(j, 1, i, if(j > 2, b[j], 0) * w[i - j + 1]))": (
        lambda c, b, w: np.convolve(np.r_[0, 0, b[2:]], w)[:N].sum()
    ),
    "sum(i, 1, n, sum(j, 1, n, c[i, j] * abs(w[i] - w[j])))": (
        lambda c, b, w: (c * abs(w[:, None] - w)).sum()
    ),
    "sum(j, 1, n, b[j] / w[j] + w[j] * sum(i, 1, n, c[i, j]))": (
        lambda c, b, w: sum(b / w) + c.sum(axis=0) @ w
    ),
    "sum(j, 1, n, b[j] * w[j] / w[n + 1 - j] * w[1])": lambda c, b, w: b @ (w / w[::-1]) * w[0],
    "np.dot(b, w) + sum(0 * b * w)": lambda c, b, w: b @ w,
}


def dense(formula, n=N, **parts):
    rng = np.random.default_rng(0)
    c, b = rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.9), rng.normal(size=n)
    weights = [Variable(name="w", lower=0.1, upper=1, count=n)]
    return stated(formula, variables=weights, data={"c": c, "b": b, "n": [n]}, **parts), c, b


@pytest.mark.parametrize("formula", DENSE)
def test_dense_sums_agree_with_numpy(formula):
    problem, c, b = dense(formula)
    designs = np.random.default_rng(1).uniform(0.1, 1, (131, N))
    expected = [DENSE[formula](c, b, w) for w in designs]
    assert values(problem, designs) == pytest.approx(expected, rel=1e-10, abs=1e-11)


def test_an_index_past_the_end_of_a_dense_sum_is_still_found():
    for term in ("b[j + 1] * w[j]", "b[j] * w[j + 1]"):
        with pytest.raises(InputError, match=r"\[31\] does not exist"):
            dense(f"sum(j, 1, n, {term})")


def test_a_dense_matrix_costs_instructions_by_its_rows_and_not_by_its_entries():
    problem, c, _ = dense(next(iter(DENSE)), n=500)
    assert len(problem.program.code) < 5 * 500
    w = np.linspace(0.1, 1, 500)
    assert values(problem, w) == pytest.approx(w @ c @ w)


@pytest.mark.slow
def test_a_graph_too_large_to_reason_about_is_refused_by_name_and_still_evaluates():
    problem, c, _ = dense(next(iter(DENSE)), n=1200)
    assert problem.evaluate(np.ones((1, 1200))).objectives[0, 0] == pytest.approx(c.sum())
    with pytest.raises(InputError, match=r"problem\.data: .* refine: false"):
        _ = problem.graph


@pytest.mark.parametrize(
    "parts",
    [
        {"formula": "sum(i, 1, 130000, sin(x * i))"},
        {"formula": "sum(i, 1, 700, sum(j, 1, i, sin(x * i * j)))"},
        {"formula": "sum(i, 1, 200000, if(i > 9, sin(x * i), 0))"},
        {"formula": "sum(i, 1, 9, sum(j, 1, 10^i, x * j))"},
        {"formula": "sum(i, 1, big, x * i)", "definitions": [("big", "sum(j, 1, 4, 50000)")]},
        {"formula": "sum(i, 1, 90000, x * i)", "constraints": ["sum(i, 1, 90000, y * i) <= 1"]},
        {"formula": "x", "definitions": [("f", "sum(i, 1, t, x * i)", "t in 1..1000")]},
    ],
    ids=str,
)
def test_a_problem_past_the_term_limit_is_refused_before_anything_is_written(parts, monkeypatch):
    monkeypatch.setattr(GraphBuilder, "add", lambda *_: pytest.fail("a node was written"))
    assert "limit of 500,000 terms" in refusal(data={}, **parts).cause


def test_a_limit_that_the_count_cannot_foresee_still_stops_the_work():
    cause = refusal("sum(i, 1, sum(j, 1, 2, 1e9), x * i)").cause
    assert "passes the limit" in cause


def test_abandoned_work_stops():
    polls = itertools.count()

    def leave_soon():
        if next(polls) > 500:
            raise cancellation.Abandoned

    with cancellation.supervised(leave_soon), pytest.raises(cancellation.Abandoned):
        stated("sum(i, 1, 120000, sin(x * i))")


def test_memory_is_bounded_within_the_term_limit(monkeypatch):
    monkeypatch.setattr(terms, "MAX_WRITTEN_NODES", 100)
    assert "100 distinct operations" in refusal("sum(i, 1, 200, sin(x * i))").cause


def test_a_table_worked_out_from_constants_is_looked_up_like_data():
    apart = ("apart", "abs(i^2 - j^2)", "i in 1..100, j in 1..100")
    order = [Variable(name="p", permutation=True, count=100)]
    tour = stated("sum(k, 1, 99, apart[p[k], p[k+1]])", variables=order, definitions=[apart])
    assert len(tour.program.code) < 1000
    design = np.random.default_rng(0).permutation(100) + 1.0
    assert tour.evaluate(design[None]).objectives[0, 0] == np.abs(np.diff(design**2)).sum()
