"""Whole proofs of linear, convex and separable models, checked against other solvers."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from paretod_engine.fronts.guarantee import GuaranteeKind
from paretod_engine.proof import BranchAndBound, Certify, ProofSettings, proof_search, seeding
from paretod_engine.space import Variable
from support.problems import ROUGH, SMOOTH, problem, problem_over, random_problem, sample
from support.proofs import assert_claim_holds, certify, prove, worst_gap

SLOW = pytest.mark.slow


def vector(size, lower=0, upper=1, **kind):
    return [Variable(name="x", lower=lower, upper=upper, count=size, **kind)]


def linear(row):
    return " + ".join(f"({value!r})*x[{j}]" for j, value in enumerate(row.tolist(), 1))


def portfolio(size, least=0.0):
    """Its covariance has rank 2, less `least` times the identity. It is written out in full."""
    rng = np.random.default_rng(size)
    factors, gains = rng.uniform(-0.1, 0.3, (size, 2)), rng.uniform(0.02, 0.06, size)
    gains += factors.sum(axis=1) / 4
    covariance = factors @ factors.T + least * np.eye(size)
    risk = " + ".join(f"x[{i}]*({linear(row)})" for i, row in enumerate(covariance, 1))
    objectives = [f"sqrt({risk} + 0.001)", f"max {linear(gains)}"]
    stated = problem_over(vector(size), objectives, [f"sum(i, 1, {size}, x[i]) == 1"])
    return stated, covariance, gains


def fonseca(size, centre=0.0):
    distances = [f"sum(i, 1, {size}, (x[i] - {centre} {s} 1/sqrt({size}))^2)" for s in "+-"]
    stated = problem_over(vector(size, -4, 4), [f"1 - exp(-{d})" for d in distances])
    return stated, centre + np.linspace([-(size**-0.5)] * size, [size**-0.5] * size, 2000)


@pytest.mark.parametrize("least", [1e-2, *(pytest.param(n, marks=SLOW) for n in (0.0, -1e-9))])
def test_a_portfolio_needs_no_branching(least):
    stated, covariance, gains = portfolio(12, least)
    search = prove(stated)
    assert (search.stop_reason, search.boxes) == ("completed", 0)
    budget = {"type": "eq", "fun": lambda x: x.sum() - 1}
    options = {"bounds": [(0, 1)] * 12, "constraints": budget, "tol": 1e-12}
    optimal = [
        minimize(
            lambda x, k=k: x @ covariance @ x - k * gains @ x, np.full(12, 1 / 12), **options
        ).x
        for k in np.geomspace(1e-3, 30, 40)
    ]
    assert assert_claim_holds(search, np.clip(optimal, 0, 1))
    ranges = np.ptp(search.front().objectives, axis=0)
    assert search.guarantee().epsilon == pytest.approx(ranges / 100, rel=0.05)


@pytest.mark.parametrize("size", [8, pytest.param(30, marks=SLOW)])
def test_a_monotone_function_of_a_convex_one_needs_no_branching(size):
    stated, optimal = fonseca(size, centre=0.7)
    search = prove(stated, 0.01)
    assert (search.stop_reason, search.boxes) == ("completed", 0)
    assert assert_claim_holds(search, optimal)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=SLOW) for n in range(1, 8))])
def test_degenerate_badly_scaled_linear_models(seed):
    rng, size, count = np.random.default_rng(seed), 8, 2 + seed % 2
    costs = rng.integers(1, 10, (count, size)) * 10.0 ** rng.integers(-5, 6, (count, 1))
    rows = rng.integers(0, 4, (5, size)) * 0.1
    rows = np.vstack([rows, rows[0] + rows[1], rows[0]]) * 10.0 ** rng.integers(-5, 6, (7, 1))
    needs = rows.sum(axis=1) * 0.3
    constraints = [
        f"{linear(row)} >= {need!r}" for row, need in zip(rows, needs.tolist(), strict=True)
    ]
    stated = problem_over(vector(size), [linear(row) for row in costs], constraints)
    epsilon = costs.sum(axis=1) * (0.001 if count == 2 else 0.005)
    search = prove(stated, *epsilon)
    assert (search.stop_reason, search.boxes) == ("completed", 0)
    scaled = {"A_ub": -rows / needs[:, None], "b_ub": np.full(7, -1 - 1e-9), "bounds": (0, 1)}
    weights = rng.dirichlet(np.ones(count), 20) / epsilon
    vertices = np.array([linprog(some @ costs, **scaled).x for some in weights])
    mixes = rng.dirichlet(np.full(20, 0.05), 2000) @ vertices
    assert assert_claim_holds(search, np.clip([*vertices, *mixes], 0, 1))


@pytest.mark.parametrize(("seed", "centre"), [(2, 0.0), (1, 0.7)])
def test_the_default_epsilon_is_of_the_true_range_where_seeds_find_one_end(seed, centre):
    search = BranchAndBound(fonseca(30, centre)[0], ProofSettings(), seed)
    while not search._proving:
        search.advance(1)
    assert search._epsilon == pytest.approx([0.009817] * 2, rel=0.01)


def test_a_norm_inside_a_sum_needs_no_branching():
    _, covariance, gains = portfolio(8, 0.01)
    risk = " + ".join(f"x[{i}]*({linear(row)})" for i, row in enumerate(covariance, 1))
    objectives = [f"1.645*sqrt({risk}) - ({linear(gains)})", linear(np.arange(8.0))]
    search = prove(problem_over(vector(8), objectives, ["sum(x) == 1"]))
    assert (search.stop_reason, search.boxes) == ("completed", 0)
    assert assert_claim_holds(search, np.random.default_rng(0).dirichlet([0.3] * 8, 50_000))


def test_a_largest_term_is_linear_too():
    peak = "max(" + ", ".join(f"{j % 5} + x[{j}]" for j in range(1, 11)) + ")"
    objectives = [linear(np.linspace(1, 2, 10)), peak]
    search = prove(problem_over(vector(10, -3, 3), objectives, ["sum(i, 1, 10, x[i]) == 0"]))
    assert (search.stop_reason, search.boxes) == ("completed", 0)
    assert search.front().objectives[:, 1].min() == pytest.approx(2, abs=0.02)


def test_an_infeasible_linear_model_is_proved_so_without_branching():
    constraints = [f"x[{j}] + x[{j % 99 + 1}] <= 1" for j in range(1, 100)]
    constraints.append("sum(i, 1, 99, x[i]) >= 49.6")
    search = prove(problem_over(vector(99), ["x[1]", "x[2]"], constraints), 0.01, max_boxes=50)
    assert "no design is feasible" in search.guarantee().statement
    assert search.boxes == 0


def test_a_certificate_of_a_convex_model_is_close_to_the_true_gap():
    stated, optimal = fonseca(8)
    given = optimal[::111] + 0.02 * np.array([1, -1] * 4)
    true_gap = worst_gap(*(stated.evaluate(some).objectives for some in (given, optimal)), 0.01)
    search = certify(stated, given, 0.01)
    assert (search.stop_reason, search.boxes) == ("completed", 0)
    assert true_gap <= search.guarantee().epsilon[0] / 0.01 <= true_gap + 0.1
    assert search.guarantee().counterexamples is not None


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=SLOW) for n in (1, 2, 3))])
def test_sampling_breaks_no_outer_approximation_of_any_model(seed, monkeypatch):
    """Most of these are not convex, and it must not believe that they are."""
    monkeypatch.setattr(seeding, "_SEEDING_GENERATIONS", 0)
    monkeypatch.setattr(proof_search.ProofSearch, "_looks_convex", True)
    rng, claims = np.random.default_rng(seed), 0
    for case in range(24 if seed else 10):
        stated = random_problem(
            rng, SMOOTH + ROUGH * (case % 2), constraints=case % 3, discrete=True
        )
        designs = sample(rng, stated.space, 20_000)
        searches = [prove(stated, 0.05, max_boxes=1)]
        if np.isfinite(stated.evaluate(designs[:8]).violation).any():
            searches.append(certify(stated, designs[:8], 0.02, max_boxes=1))
        claims += sum(assert_claim_holds(one, designs) and one.boxes == 0 for one in searches)
    assert claims > 4


@pytest.mark.parametrize(
    "kind", ["linear", *(pytest.param(k, marks=SLOW) for k in ("risk", "certify"))]
)
def test_saving_and_loading_changes_nothing(kind):
    stated = portfolio(8, 1e-3)[0]
    if kind == "linear":
        objectives = [linear(np.arange(1.0, 7)), linear(np.arange(6.0, 0, -1) ** 2)]
        stated = problem_over(vector(6), objectives, ["sum(i, 1, 6, x[i]) >= 2.5"])

    def fresh():
        if kind == "certify":
            return Certify(stated, ProofSettings(), np.eye(8), 3)
        return BranchAndBound(stated, ProofSettings(), 3)

    whole, resumed = fresh(), fresh()
    whole.advance(10_000)
    while not resumed.stop_reason:
        resumed.advance(1)
        state, resumed = resumed.save(), fresh()
        resumed.load(state)
    assert np.array_equal(whole.front().variables, resumed.front().variables)
    assert whole.guarantee().epsilon == resumed.guarantee().epsilon
    assert (whole.evaluations, whole.boxes) == (resumed.evaluations, 0)


@pytest.mark.parametrize("limit", [10_150, 10_700, 11_500])
def test_local_solves_stay_within_the_limit_on_evaluations(limit):
    search = BranchAndBound(fonseca(8)[0], ProofSettings(), 1)
    search.advance(1000, limit)
    assert limit - 110 < search.evaluations <= limit


def test_a_step_of_a_huge_value_does_not_break_the_linear_solver():
    stated = problem(["k", "max floor(x - k)"], x=[0, 1e150], k=range(1, 5))
    assert prove(stated).front().variables.tolist() == [[1e150, 1]]


def test_a_knapsack_is_proved():
    rng = np.random.default_rng(0)
    first, second, weights = rng.integers(10, 100, (3, 16)).astype(float)
    objectives = [f"max {linear(first)}", f"max {linear(second)}"]
    stated = problem_over(vector(16, integer=True), objectives, [f"{linear(weights)} <= 400"])
    search = prove(stated, max_boxes=3000)
    assert search.stop_reason == "completed"
    assert assert_claim_holds(
        search, (np.arange(2**16)[:, None] >> np.arange(16) & 1).astype(float)
    )


def test_a_constraint_with_two_limits_keeps_its_meaning_where_one_part_is_infinite():
    stated = problem(["x", "y"], ["log(x) <= 1 and y >= 0.5"], x=(0, 1), y=(0, 1))
    assert assert_claim_holds(prove(stated, 1e-3), np.array([[0, 0.5]]))


@SLOW
def test_a_proof_that_will_not_finish_says_early_what_is_within_reach():
    waves = [f"sum(i, 1, 11, sin(3*x[i]*x[i+1] + {shift}*i))" for shift in (1, 2)]
    search = BranchAndBound(problem_over(vector(12, -2, 2), waves), ProofSettings(), 1)
    while not search.warnings():
        search.advance(10)
        assert search.steps < 600
    assert "within reach" in search.warnings()[0]
    assert search.guarantee().kind == GuaranteeKind.PROVED
