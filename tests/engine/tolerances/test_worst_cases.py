"""Worst cases against dense samples, and against values that are known in closed form."""

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import FAILED
from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Data, Definition, Output
from paretod_engine.tolerances.effects import effects, spread
from support.problems import ROUGH, SMOOTH, sample
from support.tolerances import RandomModel, real, tolerant

X = real("x", 0, 4, plus_minus=0.1)


def verdict(problem, *designs):
    designs = np.array(designs, np.float64)
    return problem.as_built.verdict(designs, problem.evaluate(designs))


@pytest.mark.parametrize("count", [40, pytest.param(250, marks=pytest.mark.slow)])
@pytest.mark.parametrize("forms", [SMOOTH, SMOOTH + ROUGH], ids=["smooth", "rough"])
def test_no_part_is_worse_than_its_bounds_and_few_bounds_are_loose(forms, count):
    rng, proved, feasible, loose = np.random.default_rng(count), 0, 0, 0
    for _ in range(count):
        model = RandomModel(rng, forms)
        designs = sample(rng, model.problem.space, 5)
        found = verdict(model.problem, *designs)
        for row, design in enumerate(designs):
            feasible += found.results.violation[row] == 0
            if not found.proved[row]:
                continue
            parts, bounds = model.parts(design, rng), found.results.objectives[row]
            worst = parts.objectives.max(axis=0)
            assert not parts.violation.any(), (model.description, design)
            assert (worst <= bounds + 1e-13 * np.abs(bounds)).all(), (model.description, design)
            proved += 1
            loose += (
                bounds - worst
                > 0.05 * np.ptp(parts.objectives, axis=0) + 1e-5 * np.abs(bounds) + 1e-8
            ).any()
    assert proved > max(count, 0.9 * feasible)
    assert loose < 0.03 * proved


@pytest.mark.parametrize(
    ("formula", "x", "worst"),
    [
        ("x * (2 - x)", 1.05, 1.0),
        ("sin(x)", 1.5, 1.0),
        ("-abs(x - 1)", 0.95, 0.0),
        ("(x - 1)^2", 0.95, 0.15**2),
        ("x - x", 1.0, 0.0),
        ("if(x < x, 5, 1) + if(x <= x, 1, 5)", 1.0, 2.0),
        ("if(x > 2, 5, 1)", 1.95, 5.0),
        ("1 / (1e-8 + (x - 2.0314)^2)", 2.0, 1e8),
        ("x * 3 - x^2 - x", 1.05, 1.0),
    ],
)
def test_a_worst_case_is_found_wherever_it_lies(formula, x, worst):
    found = verdict(tolerant([X], [f"worst {formula}", "x"]), [x])
    assert found.proved[0]
    assert worst <= found.results.objectives[0, 0] <= worst + 2e-5 * max(abs(worst), 1)


@pytest.mark.parametrize("formula", ["sqrt(x - 1)", "log(x - 1)", "asin(2 - x)", "(x - 1)^1.5"])
def test_a_design_that_may_be_undefined_as_built_fails_for_the_search_too(formula):
    problem = tolerant([X], ["x", "-x"], [f"{formula} <= 9"])
    designs = np.array([[1.05], [1.2]])
    assert (problem.evaluate(designs).violation == 0).tolist() == [False, True]
    assert verdict(problem, *designs).proved.tolist() == [False, True]


def test_a_pole_within_the_tolerance_is_never_proved():
    found = verdict(tolerant([X], ["x", "-x"], ["-1 / (x - 1.0123)^2 <= 0"]), [1.0], [2.0])
    assert found.proved.tolist() == [False, True]


def test_what_intervals_cannot_show_is_only_sampled():
    found = verdict(tolerant([X], ["x", "-x"], ["sqrt(x * x - 2 * x + 1 + 1e-15) <= 1"]), [1.03])
    assert (found.results.violation[0], found.proved[0]) == (0, False)


def test_sums_of_separate_terms_are_bounded_term_by_term():
    x = real("x", -2, 2, count=40, plus_minus=0.3)
    rastrigin = "worst sum(i, 1, 40, x[i]^2) - 10 * sum(i, 1, 40, cos(2 * pi * x[i]))"
    design = np.random.default_rng(0).uniform(-2, 2, 40)
    built = design[:, None] + np.linspace(-0.3, 0.3, 20001)
    worst = (built**2 - 10 * np.cos(2 * np.pi * built)).max(axis=1).sum()
    found = verdict(tolerant([x], [rastrigin, "x[1]"]), design).results.objectives[0, 0]
    assert worst <= found <= worst + 0.02


def test_a_long_recurrence_with_a_shared_tolerance_needs_no_search():
    definitions = [
        Definition(name="efficiency", formula="0.9", plus_minus=0.05),
        Definition(
            name="level",
            for_each="t in 1..3000",
            formula="if(t > 1, level[t-1], 0) + efficiency * x[t]",
        ),
    ]
    limit = Constraint(formula="level[t] <= 5000", for_each="t in 1..3000")
    problem = tolerant(
        [real("x", 0, 2, count=3000)], ["sum(x)", "-x[1]"], [limit], definitions=definitions
    )
    assert not problem.as_built.first_scenarios
    assert problem.details(np.ones((1, 3000))).constraints[0, -1] == pytest.approx(2850 - 5000)


@pytest.mark.parametrize("lower", [0, -5])
@pytest.mark.parametrize("tolerance", [{"plus_minus": 0.1}, {"plus_minus_percent": 3}])
def test_a_linear_model_stays_linear_and_is_rewritten_exactly(lower, tolerance):
    data = [
        Data(name="price", values=[3, -1, 2], plus_minus_percent=10),
        Data(name="use", values=[[1, 2, 0], [-1, 1, 4]], plus_minus=0.2),
    ]
    limit = Constraint(formula="sum(j, 1, 3, use[i, j] * x[j]) - x[i] <= 9", for_each="i in 1..2")
    problem = tolerant(
        [real("x", lower, 5, count=3, **tolerance)],
        ["worst max sum(price * x)", "sum(x)"],
        [limit],
        data=data,
    )
    assert linear_program(problem) is not None
    designs = sample(np.random.default_rng(1), problem.space, 30)
    scenarios = problem.as_built.extended(problem.as_built.first_scenarios, designs)
    model = problem.with_formulas(problem.as_built.rewritten(scenarios)).evaluate(designs)
    true = verdict(problem, *designs).results
    assert model.objectives == pytest.approx(true.objectives, abs=1e-4)
    assert model.constraints == pytest.approx(true.constraints, abs=1e-4)


@pytest.mark.parametrize(
    ("weight", "most"),
    [
        ({"values": [7], "plus_minus_percent": 10}, 23.1),
        ({"values": [0.1], "plus_minus": 0.2}, 0.9),
    ],
)
def test_a_discrete_design_may_meet_a_limit_exactly_at_its_worst(weight, most):
    count = real("n", 0, 5, integer=True)
    problem = tolerant([count], ["n", "-n"], [f"n * w <= {most}"], data=[Data(name="w", **weight)])
    assert (problem.evaluate(np.array([[3.0], [4.0]])).violation == 0).tolist() == [True, False]
    assert verdict(problem, [3], [4]).proved.tolist() == [True, False]


def test_each_member_of_a_table_or_a_family_deviates_on_its_own():
    parts = {
        "data": [Data(name="d", values=[5, 5], plus_minus=1)],
        "definitions": [Definition(name="f", formula="5", for_each="i in 1..2", plus_minus=2)],
    }
    pick = Variable(name="kind", options=["a", "b"])
    objectives = ["worst d[1] - d[2]", "worst f[1] - f[2]", "worst d[kind] - d[1]"]
    found = verdict(tolerant([pick], objectives, **parts), [1], [2]).results.objectives
    assert found == pytest.approx(np.array([[2, 4, 0], [2, 4, 2]]), abs=1e-9)


def test_the_spread_of_a_design_has_its_ranges_and_its_share_of_good_parts():
    y = real("y", 0, 4, plus_minus=0.1)
    outputs = [Output(name="bump", formula="x * (2 - x)")]
    problem = tolerant([X, y], ["max x", "y"], ["x + y <= 2.1"], outputs=outputs)
    lowest, highest, share = spread(problem.as_built, np.array([[1.0, 1.0]]))
    assert lowest[0] == pytest.approx([-1.1, 0.9, 0.99, -0.3], abs=1e-6)
    assert highest[0] == pytest.approx([-0.9, 1.1, 1.0, 0.1], abs=1e-6)
    assert share[0] == pytest.approx(7 / 8, abs=0.01)


_TABLE = [Data(name="t", values=[1, 2, 3], plus_minus=0.1)]


@pytest.mark.parametrize(
    ("variable", "constraint", "parts", "field", "saying"),
    [
        (X, "x == 1", {}, "constraints[0].formula", "every value of x"),
        (X, "x <= 3 and 2 * x == 1", {}, "constraints[0].formula", "make that a definition"),
        (X, "if(x == 1, 2, 3) <= 2", {}, "constraints[0].formula", "test for a range"),
        (real("x", 0, 1, plus_minus=-1), "x <= 1", {}, "variables[0].plus_minus", "0 or more"),
        (real("x", 0, 1, plus_minus=np.nan), "x <= 1", {}, "variables[0].plus_minus", "finite"),
        (
            real("x", 0, 1, plus_minus=1, plus_minus_percent=1),
            *("x <= 1", {}, "variables[0].plus_minus_percent", "keep one"),
        ),
        (
            Variable(name="x", options=["a", "b"], plus_minus=1),
            *("x <= 1", {}, "variables[0].plus_minus", "size[x]"),
        ),
        (
            Variable(name="p", count=3, permutation=True, plus_minus_percent=1),
            *("p[1] <= 2", {}, "variables[0].plus_minus_percent", "is a permutation"),
        ),
        (
            X,
            "d <= 1",
            {"definitions": [Definition(name="d", formula="2 * x", plus_minus=1)]},
            *("definitions[0].plus_minus", "only a constant"),
        ),
        (X, "interp(x, t, t) <= 2", {"data": _TABLE}, "constraints[0].formula", "table of interp"),
        (X, "t[t[1]] <= x", {"data": _TABLE}, "constraints[0].formula", "cannot be an index"),
    ],
)
def test_a_tolerance_without_a_meaning_is_refused(variable, constraint, parts, field, saying):
    with pytest.raises(InputError) as caught:
        tolerant([variable], ["1", "2"], [constraint], **parts)
    assert caught.value.field == f"problem.{field}"
    assert saying in caught.value.cause


def test_an_equality_may_stand_beside_tolerances_or_be_given_room_for_them():
    wide = Constraint(formula="x == 1", tolerance=0.25)
    problem = tolerant([X, real("y", 0, 4)], ["x", "y"], [wide, "y == 2"])
    assert verdict(problem, [1.1, 2], [1.2, 2], [1.1, 3]).proved.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("limit", "told", "worst"),
    [
        ("told * k <= 100", np.inf, None),
        ("told * k <= 100", -np.inf, None),
        ("k * (told - k) <= 100", np.inf, None),
        ("min(told, 200) * k <= 100", np.inf, 110),
        ("min(told, 200) * k >= 100", np.inf, -90),
        ("if(k * x > 0.51, told, 1) <= 100", np.nan, None),
        ("if(abs(k - 1.02) < 1e-6 * x, told, 1) <= 100", np.nan, None),
        ("if(x > 0.6, k * (told - k), k) <= 100", np.nan, -98.95),
    ],
)
def test_a_told_value_that_is_not_finite_is_taken_as_it_is(limit, told, worst):
    problem = tolerant(
        [real("x", 0, 1)],
        ["x", ""],
        [limit],
        definitions=[Definition(name="k", formula="1", plus_minus_percent=5)],
        outputs=[Output(name="told")],
        external=True,
    )
    results = problem.from_told(np.array([[0.5]]), np.array([[1.0, told]]))
    if worst is None:
        assert results.violation[0] == FAILED
    else:
        assert results.constraints[0, 0] == pytest.approx(worst)


def test_a_pole_within_the_tolerances_leaves_no_worst_value():
    problem = tolerant([real("x", 0, 2, plus_minus=0.1)], ["tan(x)", "worst x"])
    worst = effects(problem.as_built, np.array([1.5]), np.zeros(2)).worst
    assert worst == pytest.approx([np.nan, 1.6], nan_ok=True)
