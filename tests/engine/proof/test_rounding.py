"""Feasible means feasible as evaluated, to the last digit. Enumeration is the oracle."""

import itertools

import numpy as np
import pytest

from paretod_engine.formula import ops
from paretod_engine.formula.interpreter import apply
from paretod_engine.problem import Problem
from paretod_engine.proof import BranchAndBound, ProofSettings, seeding
from paretod_engine.search import UNLIMITED
from paretod_engine.space import Variable
from support.problems import ROUGH, SMOOTH, problem, problem_over, random_formula
from support.proofs import assert_claim_holds, certify, prove

# Both sides are equal in decimals at many designs, and doubles settle each tie either way.
TIES = [
    "{p}*a + {q}*b + {r}*c <= {p}*(a + b + c)",
    "{p}*a + {q}*b - {r}*c == {q}*{k}",
    "(a + {p}) - a <= {p}",
    "(b*{p} + c) - c >= b*{p}",
    "a*{p}*b <= {k}*{p}",
    "a/{k}*{k} <= a",
    "max({p}*a, {q}*b) <= {p}*{k}",
    "{p}^a*{q} >= {q}*{p}^{k}",
    "log10(10^a) + {p}*b <= a + {p}*{k}",
    "sqrt(b)^2 - b + {p}*c <= {p}*{k}",
    "exp(log(a + 1)) <= a + 1",
    "floor(a*{p}/{p}) + b >= a + {k}",
    "if({p}*a <= {p}*{k}, b*{q}, c*{r}) <= {q}*{k}",
    "sqrt({p}*a - {q}*b) >= 0",
]
OBJECTIVES = [
    "{s}*a + {t}*c",
    "max {s}*c + b",
    "{t}*b - a",
    "max {t}*a*b - c",
    "((1e16 + a) - 1e16)*{s} - b",
    "{s}*ceil({p}*c/{p}) - a",
    "max if({p}*b + {q}*b <= ({p} + {q})*b, a, -a)*{s}",
]


@pytest.fixture(autouse=True)
def unseeded(monkeypatch):
    monkeypatch.setattr(seeding, "_SEEDING_GENERATIONS", 0)


def every_design(stated: Problem):
    space = stated.space
    values = [
        space.choices_of(j) if space.listed[j] else np.arange(space.lower[j], space.upper[j] + 1)
        for j in range(stated.variable_count)
    ]
    return np.array(list(itertools.product(*values)))


def assert_proved_and_certified(stated, epsilon, rng):
    """Returns whether anything is feasible."""
    designs = every_design(stated)
    feasible = designs[stated.evaluate(designs).violation == 0]
    search = prove(stated, epsilon)
    assert search.stop_reason == "completed"
    assert assert_claim_holds(search, designs)
    assert bool(search.guarantee().epsilon) == (len(feasible) > 0)
    if len(feasible):
        certificate = certify(stated, feasible[rng.integers(len(feasible), size=2)], epsilon)
        assert certificate.stop_reason == "completed"
        assert assert_claim_holds(certificate, designs)
    return len(feasible) > 0


def filled(rng, forms, count):
    def numbers():
        decimals = dict(zip("pqr", rng.choice([0.1, 0.2, 0.3, 0.6, 0.7, 1.1], 3), strict=True))
        return decimals | {"k": rng.integers(2, 8), "s": rng.integers(2, 99), "t": rng.integers(9)}

    return [str(form).format(**numbers()) for form in rng.choice(forms, count, replace=False)]


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_integer_problems_with_decimal_ties(seed):
    rng, feasible = np.random.default_rng(seed), 0
    for _ in range(80 if seed else 40):
        sizes = {name: range(rng.integers(3, 30)) for name in "abc"}
        stated = problem(filled(rng, OBJECTIVES, 2), filled(rng, TIES, rng.integers(1, 3)), **sizes)
        feasible += assert_proved_and_certified(stated, rng.choice([0.01, 0.5, 10]), rng)
    assert feasible > 30


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_any_small_discrete_problem_ends_proved(seed):
    rng, feasible = np.random.default_rng(seed), 0
    for _ in range(60):
        f, g, h = (random_formula(rng, ["a", "b"], SMOOTH + ROUGH * 2, 3) for _ in range(3))
        objectives = [f"atan({f}) + 0.1*a", f"atan({g}) - 0.1*b"]
        stated = problem(objectives, [f"{h} + 0*a <= 1"], a=range(-3, 6), b=[-1.5, 0, 0.1, 1, 2])
        feasible += assert_proved_and_certified(stated, 0.01, rng)
    assert feasible > 25


@pytest.mark.parametrize(
    ("objectives", "constraint", "sizes", "epsilon"),
    [
        (
            ["max 100*c + a", "100*b - a"],
            "0.2*a+0.1*b+0.3*c <= 0.2*(a+b+c)",
            (10, 100, 100),
            10,
        ),
        (["max 20*a + 3*c", "b - a"], "0.3*a + 0.1*b + 0.5*c <= 0.3*(a+b+c)", (7, 20, 20), 0.5),
        (["1e13 + a", "1e13 - a"], "b + c <= 1", (9, 1, 1), 0.5),
    ],
)
def test_known_ties(objectives, constraint, sizes, epsilon):
    ranges = {name: range(size + 1) for name, size in zip("abc", sizes, strict=True)}
    stated = problem(objectives, [constraint], **ranges)
    assert assert_proved_and_certified(stated, epsilon, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("constraint", "largest"),
    [("2^n <= 1024", 10), ("log10(n) <= 2", 100), ("max(0.1*n, 0.2) <= 1", 10)],
)
def test_a_limit_that_is_met_exactly_is_reached(constraint, largest):
    search = prove(problem(["max n", "max 2*n"], [constraint], n=range(1, 500)), 0.1)
    assert search.stop_reason == "completed"
    assert search.front().variables.tolist() == [[largest]]


def test_a_constraint_without_a_slope_does_not_fix_a_variable():
    tie = "(n + 0.1) - n <= 0.1"
    small = problem(["n", "2*n"], [tie], n=range(1, 11))
    assert assert_claim_holds(certify(small, [[10]], 0.1), every_design(small))
    variables = [
        Variable(name="n", lower=1, upper=10, integer=True),
        Variable(name="x", lower=0, upper=1, count=20),
    ]
    narrow = "sum(i, 1, 20, (x[i] - 0.5)^2) <= 1e-10"
    search = prove(problem_over(variables, ["n", "n + x[1]"], [tie, narrow]), 0.1)
    assert search.stop_reason == "completed"
    assert assert_claim_holds(search, np.array([[4] + [0.5] * 20]))


@pytest.mark.parametrize(
    ("constraint", "bounds", "design"),
    [
        ("(x + 0.1) - x <= 0.1", (1, 10), 4),
        ("(1e16 + x) - 1e16 - x <= -0.5", (0, 3), 0.75),
        ("exp(-x) <= 0", (0, 1000), 750),
        ("x * 1e-300 * 1e-30 <= 0", (1, 1e9), 1),
        ("max(log(x), x - 1) <= 0", (0, 1), 0),
    ],
)
def test_real_designs_that_pass_only_in_doubles_count(constraint, bounds, design):
    stated = problem(["x", "2*x"], [constraint], x=bounds)
    assert stated.evaluate(np.array([[design]], float)).violation[0] == 0
    assert assert_claim_holds(prove(stated, 0.1, max_boxes=3000), np.array([[design]], float))


def test_a_branch_that_is_taken_must_be_defined():
    stated = problem(["x", "max y + x"], ["if(y > 0, sqrt(x), 0) <= 0.5"], x=(-1, 1), y=(-1, 1))
    search = prove(stated, 0.01, max_boxes=5000)
    assert search.stop_reason == "completed"
    assert assert_claim_holds(search, np.random.default_rng(0).uniform(-1, 1, (20_000, 2)))


def test_a_checkpoint_of_format_1_is_proved_again():
    """Such a checkpoint may have lost feasible boxes. Here it has lost them all."""
    stated, settings = problem(["x", "1 - x"], x=(0, 1)), ProofSettings(epsilon=[0.001])
    first = BranchAndBound(stated, settings, 1)
    first.advance(3)
    state = first.save()
    del state["proof.format"]
    for key in ("queue.keys", "queue.rows"):
        state[key] = state[key][:0]
    for key in ("found.variables", "found.points"):
        state[key] = state[key][:1]
    state["gap"] = np.array(0.1)
    resumed = BranchAndBound(stated, settings, 1)
    resumed.load(state)
    assert not resumed.guarantee().epsilon
    resumed.advance(UNLIMITED)
    assert resumed.stop_reason == "completed"
    assert assert_claim_holds(resumed, np.linspace([0], [1], 5000))


def test_one_operation_gives_the_double_that_an_evaluation_gives():
    rng = np.random.default_rng(0)
    forms = ["a + b", "a - b", "a * b", "a / b", "a^b", "a^7", "-a", "atan2(a, b)", "hypot(a, b)"]
    for form in [*forms, "min(a, b)", *(f"{name}(a)" for name in ops.UNARY_FUNCTIONS)]:
        stated = problem([form, "a + b"], a=(-3, 3), b=(-3, 3))
        designs, node = rng.uniform(-1, 3, (200, 2)), stated.graph.objectives[0]
        op, operand = stated.graph.op[node], stated.graph.value[node]
        ours = [apply(op, operand, a, b) for a, b in designs]
        assert np.array_equal(ours, stated.evaluate(designs).objectives[:, 0], equal_nan=True), form
