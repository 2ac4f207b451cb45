"""Tries to refute proofs."""

import numpy as np
import pytest

from paretod_engine.fronts.guarantee import GuaranteeKind
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.proof import box_search, seeding
from paretod_engine.proof.covers import gaps, new_covers, refill
from paretod_engine.proof.regions import begin_region, new_cells, region_gap
from support.problems import ROUGH, SMOOTH, problem, random_formula, random_problem, sample
from support.proofs import assert_claim_holds, certify, prove, worst_gap


@pytest.fixture
def unseeded(monkeypatch):
    """With NSGA-II's help most fronts are right already, and a false proof would go unnoticed."""
    monkeypatch.setattr(seeding, "_SEEDING_GENERATIONS", 0)


def random_cases(seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        forms = SMOOTH + ROUGH * rng.integers(2)
        shape = {"constraints": rng.integers(3), "objectives": rng.choice([2, 2, 3])}
        stated = random_problem(rng, forms, discrete=True, **shape)
        yield rng, stated, sample(rng, stated.space, 20_000)


@pytest.mark.parametrize("seed", range(3))
def test_sampling_breaks_no_proof(seed, unseeded):
    claims = 0
    for rng, stated, designs in random_cases(seed, 60):
        search = prove(stated, 10 ** rng.uniform(-2.3, -0.5), max_boxes=rng.choice([20, 1500]))
        claims += assert_claim_holds(search, designs)
    assert claims > 40


@pytest.mark.parametrize("seed", range(3, 6))
def test_sampling_breaks_no_certificate(seed, unseeded):
    """A certificate is nearly exact, so that even a slightly wrong bound shows."""
    claims = 0
    for _, stated, designs in random_cases(seed, 60):
        if np.isfinite(stated.evaluate(designs[:8]).violation).any():
            search = certify(stated, designs[:8], 0.02, max_boxes=1500)
            claims += assert_claim_holds(search, designs)
    assert claims > 30


def test_sampling_breaks_no_proof_that_splits_a_shared_total(unseeded):
    rng, claims = np.random.default_rng(0), 0
    bounds = dict.fromkeys("xabcd", (-0.5, 0.7))
    for _ in range(60):
        total = str(rng.choice(["(a + b + c + d)", "(a * b - c + d^2)", "sqrt(a + b + c + d)"]))
        f, g, h = (random_formula(rng, ["x", total], SMOOTH * 2 + ROUGH, 2) for _ in range(3))
        stated = problem([f"{f} + {total}", f"{g} - x * {total}"], [f"{h} <= 0.8"], **bounds)
        designs = sample(rng, stated.space, 20_000)
        claims += assert_claim_holds(prove(stated, 0.02, max_boxes=1000), designs)
        if np.isfinite(stated.evaluate(designs[:8]).violation).any():
            claims += assert_claim_holds(certify(stated, designs[:8], max_boxes=1000), designs)
    assert claims > 60


@pytest.mark.parametrize("seed", range(4))
def test_a_shared_total_costs_few_boxes_whatever_the_seed(seed):
    total = "(1 + " + " + ".join(f"({name} - 0.3)^2" for name in "abcdefgh") + ")"
    shape = f"{total} * (1 - sqrt(x / {total}) - x / {total} * sin(10 * pi * x))"
    stated = problem(["x", shape], **dict.fromkeys("xabcdefgh", (0, 1)))
    assert prove(stated, 0.001, seed=seed, max_boxes=10_000).stop_reason == "completed"


def test_a_full_queue_breaks_no_proof(monkeypatch, unseeded):
    monkeypatch.setattr(box_search, "QUEUE_BYTES", 10_000)
    stated = Problem(builtin("pol"))
    search = prove(stated, 0.05)
    assert search.stop_reason == "completed"
    assert len(search.save()["queue.keys"]) < 100
    assert assert_claim_holds(search, sample(np.random.default_rng(0), stated.space, 200_000))


def _on_zdt_front(count):
    return np.column_stack([np.linspace(0, 1, count) ** 2, np.zeros((count, 29))])


def _on_dtlz2_front(count):
    return np.column_stack([np.random.default_rng(0).random((count, 2)), np.full((count, 10), 0.5)])


def _on_constr_front(count):
    x = np.linspace(0.39, 1, count)
    return np.column_stack([x, np.maximum(6 - 9 * x + 1e-12, 0)])


def _on_tnk_front(count):
    angle = np.linspace(0.01, 1.56, count)
    radius = np.sqrt(1 + 0.1 * np.cos(16 * angle)) + 1e-12
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


@pytest.mark.parametrize(
    ("name", "epsilon", "optimal"),
    [
        ("fon", 0.003, lambda n: np.linspace([-(3**-0.5)] * 3, [3**-0.5] * 3, n)),
        ("pol", 0.01, lambda n: np.random.default_rng(0).uniform(-np.pi, np.pi, (100 * n, 2))),
        (
            "kur",
            0.05,
            lambda n: np.random.default_rng(0).uniform(-2, 0.5, (100 * n, 3)).clip(max=0),
        ),
        ("zdt1", 0.001, _on_zdt_front),
        ("zdt2", 0.001, _on_zdt_front),
        ("zdt3", 0.001, _on_zdt_front),
        ("dtlz2", 0.02, _on_dtlz2_front),
        ("constr", 0.01, _on_constr_front),
        ("tnk", 0.01, _on_tnk_front),
    ],
)
def test_known_fronts_are_proved_and_covered(name, epsilon, optimal):
    search = prove(Problem(builtin(name)), epsilon)
    assert search.stop_reason == "completed"
    assert set(search.guarantee().epsilon) == {epsilon}
    assert assert_claim_holds(search, optimal(5000))


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [
        ("1 - x - exp(-((y - 0.7123456)^2 + (z - 0.3141592)^2) * 1e14)", []),
        ("1 - x - if(abs(y - 0.7123456) + abs(z - 0.3141592) < 1e-7, 1, 0)", []),
        ("1.7 - x - y", ["min(y - 0.5, abs(y - 0.9) + abs(z - 0.1) - 1e-8) <= 0"]),
    ],
)
def test_an_optimum_that_sampling_cannot_find_is_found(objective, constraints):
    stated = problem(["x", objective], constraints, x=(0, 1), y=(0, 1), z=(0, 1))
    sampled = stated.evaluate(sample(np.random.default_rng(0), stated.space, 200_000))
    best_sampled = sampled.objectives[sampled.violation == 0].sum(axis=1).min()
    search = prove(stated, 0.01)
    assert search.stop_reason == "completed"
    assert search.front().objectives.sum(axis=1).min() < best_sampled - 0.35


@pytest.mark.parametrize("objective", ["1 / (x - 0.3)", "log(x)", "tan(3 * x)"])
def test_an_objective_without_a_floor_gets_no_proof(objective):
    search = prove(problem(["x", objective], x=(0, 1)), 0.01, max_boxes=20_000)
    assert search.guarantee().kind == GuaranteeKind.NONE
    assert "Nothing is proved" in search.guarantee().statement


@pytest.mark.parametrize("objective", ["exp(tan(x))", "sinh(sinh(sinh(x)))"])
def test_an_objective_that_overflows_ends_the_proof(objective):
    stated = problem(["x", f"max {objective}"], x=(0.3, 2.8))
    for search in (prove(stated, 0.02, max_boxes=3000), certify(stated, [[0.5]], max_boxes=3000)):
        assert search.guarantee().kind == GuaranteeKind.NONE


def test_gaps_match_their_definition():
    rng = np.random.default_rng(0)
    for count in (2, 3, 5):
        points, vectors = rng.random((300, count)), rng.random((50, count))
        covers = new_covers(*points.shape)
        refill(covers, points)
        assert gaps(covers, vectors).tolist() == [worst_gap(points, v[None], 1) for v in vectors]


def test_a_region_is_covered_only_if_all_of_it_is():
    rng, helped = np.random.default_rng(0), 0
    for count in rng.integers(2, 5, 300):
        weights, low = rng.dirichlet(np.ones(count)), np.zeros(count)
        points = rng.dirichlet(np.ones(count), 12) * 0.3 / weights
        covers = new_covers(*points.shape)
        refill(covers, points)
        other = rng.dirichlet(np.ones(count))
        planes = np.array([[*weights, 0.3], [*other, rng.uniform(0, 0.4)]])[: rng.integers(1, 3)]
        target, cells = rng.uniform(0, 0.4), new_cells(count)
        begin_region(cells)
        for known in range(1, len(planes) + 1):
            gap, _ = region_gap(covers, low, planes[:known], target, cells, np.zeros(count))
        rays = rng.dirichlet([0.5] * count, 2000)
        lowest = rays * (planes[:, -1] / (rays @ planes[:, :-1].T)).max(axis=1, keepdims=True)
        assert gaps(covers, lowest).max() <= gap + 1e-12
        helped += gap < gaps(covers, low[None])[0]
    assert helped > 30
