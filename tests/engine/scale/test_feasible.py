"""Default tolerances, and the bounds that the constraints leave."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from paretod_engine.problem import Problem
from paretod_engine.proof import BranchAndBound, ProofSettings
from paretod_engine.scale.tightening import tightened
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Data, Objective, Output, Statement
from support.problems import ROUGH, SMOOTH, problem, random_problem
from support.refinement import finished


@pytest.mark.parametrize(
    ("formula", "upper", "tolerance"),
    [
        ("x + y == 1", 1, 1e-4),
        ("x == y", 1, 1e-4),
        ("x == 2 * y", 1e30, 1e-4),
        ("exp(x) == exp(y) + x", 100, 1e-4),
        ("x * y == 50e-6", 1, 5e-9),
        ("x * y == 50e-6", 1e12, 5e-9),
        ("1e-8 * (x + y) == 1e-8", 1, 1e-12),
        ("x == 2 * y", 1e-6, 1e-10),
        ("x + y == 1e15", 1e15, 20),
        ("x + y <= 1e-9", 1, 0),
    ],
)
def test_an_equality_holds_in_proportion_to_its_terms(formula, upper, tolerance):
    model = problem(["x", "y"], [formula], x=(0, upper), y=(0, upper))
    assert model.tolerances.tolist() == [tolerance]


def test_each_member_of_a_family_and_a_simulators_value_get_their_own_tolerance():
    statement = Statement(
        variables=[Variable(name="x", lower=0, upper=10, count=2)],
        objectives=[Objective(), Objective()],
        outputs=[Output(name="flow")],
        constraints=[
            Constraint(formula="x[i] == 10^(6 - 6 * i)", for_each="i in 1..2"),
            Constraint(formula="flow == 3e-7"),
            Constraint(formula="flow == 3e-7", tolerance=1e-8),
        ],
        external=True,
    )
    assert Problem(statement).tolerances.tolist() == [1e-4, 1e-10, 3e-11, 1e-8]
    absolute = Problem(replace(statement, scaled_tolerances=False))
    assert absolute.tolerances.tolist() == [1e-4, 1e-4, 1e-4, 1e-8]


@pytest.mark.parametrize(
    "formula",
    [
        "if(on == 1, 0.1 * n, 1e99) <= 0.3",
        "0.1 * n <= 0.3 + 1e20 * (1 - on)",
        "0.1 * n + never[on + 1] <= 0.3",
        "0.1 * n * 10^(30 - 30 * on) <= 0.3",
        "if(on == 1, 0.1 * n - 0.3, 1e30) / 7 <= 0",
        "max(0.1 * n, 0.3) == if(on == 1, 0.3, 1e30)",
    ],
)
def test_a_huge_term_does_not_loosen_the_designs_that_leave_it_out(formula):
    statement = Statement(
        variables=[
            Variable(name="n", lower=0, upper=50, integer=True),
            Variable(name="on", lower=0, upper=1, integer=True),
        ],
        data=[Data(name="never", values=[1e30, 0])],
        objectives=[Objective(formula="n"), Objective(formula="-n")],
        constraints=[Constraint(formula=formula)],
    )
    designs = np.column_stack([np.arange(51.0), np.ones(51)])
    feasible = Problem(statement).evaluate(designs).violation == 0
    assert np.flatnonzero(feasible).tolist() == [0, 1, 2, 3]


def stepped(formula, step="0.1"):
    size = {"lower": 0, "upper": float(10 * Fraction(step)), "step": float(step)}
    return Statement(
        variables=[Variable(name=name, **size) for name in "xy"],
        objectives=[Objective(formula=name, maximize=True) for name in "xy"],
        constraints=[Constraint(formula=formula)],
    )


@pytest.mark.parametrize("step", ["0.1", "7e-9", "1100.1"])
@pytest.mark.parametrize(
    "formula",
    [
        "x + y <= 3 * {0}",
        "x + y >= 8 * {0}",
        "3 * x <= y",
        "x * y <= 6 * {0} * {0}",
        "x - y + 2 * {0} <= 0",
        "x + y <= 3 * {0} or x - y >= 7 * {0}",
        "x + y == 7 * {0} and x <= 3 * y",
    ],
)
def test_comparisons_of_steps_agree_with_exact_decimals(formula, step):
    values = [count * Fraction(step) for count in range(11)]
    pairs = list(itertools.product(values, values))
    exact = [eval(formula.format("s"), {"x": x, "y": y, "s": Fraction(step)}) for x, y in pairs]
    model = Problem(stepped(formula.format(step), step))
    assert (model.evaluate(np.array(pairs, np.float64)).violation == 0).tolist() == exact


def test_a_proof_has_the_same_meaning_of_feasible():
    model = Problem(stepped("x + y <= 0.3"))
    search = finished(BranchAndBound(model, ProofSettings(epsilon=[0.01]), 1))
    assert model.report(search.front()).variables.tolist() == [
        [0.0, 0.3],
        [0.1, 0.2],
        [0.2, 0.1],
        [0.3, 0.0],
    ]


def test_a_tie_of_decimals_holds_beside_a_real_variable_and_among_switches():
    constraints = ["0.1 * n + x <= 0.3", "0.1 * a + 0.2 * b <= 0.3"]
    model = problem(["x", "n"], constraints, x=(0, 1), n=range(9), a=range(2), b=range(2))
    assert not model.evaluate(np.array([[0.0, 3, 1, 1]])).violation.any()


def test_whole_numbers_and_big_constants_get_no_allowance():
    constraints = ["x <= 1e9 * n", "3 * n <= 7", "x <= 1234567.8 * (1 - on)"]
    model = problem(["x", "n"], constraints, x=(0, 1e9), n=range(9), on=range(2))
    assert not model.tolerances.any()


def test_constraints_tighten_loose_bounds_through_one_another():
    bounds = {"x": (0, 1e12), "y": (0, 1e12), "z": (-1e12, 1e12), "n": range(10**9)}
    model = problem(["x", "y"], ["x <= 2 * y", "y + n <= 5.5", "z^2 <= 9 + x"], **bounds)
    np.testing.assert_allclose(model.tight_space.upper, [11, 5.5, 20**0.5, 5])
    np.testing.assert_allclose(model.tight_space.lower, [0, 0, -(20**0.5), 0])


def test_tightening_keeps_every_feasible_design():
    rng, narrowed = np.random.default_rng(3), 0
    tightening = [*SMOOTH[:5], "abs({})", "min({}, {})", "max({}, {})", *ROUGH]
    for forms in [tightening, tightening, SMOOTH + ROUGH] * 50:
        model = random_problem(rng, forms, discrete=True, constraints=2)
        space, box = model.space, tightened(model.evaluator.compact, model.space)
        designs = space.from_unit(rng.uniform(-0.1, 1.1, (300, len(space.lower))).clip(0, 1))
        feasible = designs[model.evaluate(designs).violation == 0]
        assert ((box.lower <= feasible) & (feasible <= box.upper)).all()
        narrowed += (box.upper - box.lower < space.upper - space.lower).any() and len(feasible) > 0
    assert narrowed > 10
