"""What branch and bound and certification return, beyond being right."""

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.fronts.guarantee import GuaranteeKind
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.proof import BranchAndBound, Certify, ProofSettings, box_search
from paretod_engine.proof.sparse_cover import sparse_cover
from paretod_engine.proof.statements import rounded_up
from support.problems import problem, sample
from support.proofs import assert_claim_holds, certify, prove, worst_gap

LINE = problem(["x", "1 - x + y"], x=(0, 1), y=(0, 1))


@pytest.mark.parametrize(
    "stated",
    [
        problem(["n * w", "max sqrt(n) * w^2"], ["0.1 * n <= 1"], n=range(1, 30), w=[0.5, 1, 1.5]),
        problem(["abs(x - 0.3) + floor(4 * y)", "max(x, 1 - y)"], x=(0, 1), y=(0, 1)),
        problem(["sqrt(x)", "-log(1 + x) + acos(y)"], x=(-1, 1), y=(-3, 3)),
        problem(["x", "if(x < 0.5, 1 - x, 0.2 * y - x)"], x=(0, 1), y=(0, 1)),
        problem(["x", "1 / x"], x=(0, 1)),
        problem(["n", "exp(-n)"], ["log(n) <= 1"], n=range(5)),
        problem(["x", "y"], x=(2, 2), y=(0, 1)),
        problem(["1e9 + x", "1e-3 * (1 - x)"], x=(0, 1)),
    ],
    ids=["discrete", "kinks", "partly undefined", "jump", "pole", "log of 0", "fixed", "offset"],
)
def test_awkward_problems_are_proved(stated):
    search = prove(stated, 0.05)
    assert search.stop_reason == "completed"
    assert assert_claim_holds(search, sample(np.random.default_rng(0), stated.space, 50_000))


def test_a_limit_on_stress_cuts_off_its_pole():
    stress = "max(20 * sqrt(16 + y^2) / (y * a), 80 * sqrt(1 + y^2) / (y * b))"
    objectives = ["a * sqrt(16 + y^2) + b * sqrt(1 + y^2)", stress]
    stated = problem(objectives, [f"{stress} <= 1e5"], a=(0, 0.01), b=(0, 0.01), y=(1, 3))
    search = prove(stated, 5e-4, 900, max_boxes=20_000)
    assert search.stop_reason == "completed"
    assert assert_claim_holds(search, sample(np.random.default_rng(0), stated.space, 50_000))


def test_an_equality_is_proved_within_its_tolerance():
    search = prove(problem(["x", "y"], ["x^2 + y^2 == 1"], x=(-2, 2), y=(-2, 2)), 0.01)
    angles = np.linspace(0, 2 * np.pi, 5000)
    assert search.stop_reason == "completed"
    assert assert_claim_holds(search, np.column_stack([np.cos(angles), np.sin(angles)]))


def test_the_front_is_no_denser_than_epsilon_needs():
    """On a straight front, a design covers twice epsilon."""
    assert 50 <= len(prove(LINE, 0.01).front()) <= 75


@pytest.mark.parametrize("epsilon", [0.1, 0.02])
def test_a_surface_is_proved_with_few_designs_and_holds_at_every_step(epsilon):
    """On this triangle a design covers a share of at most 9 epsilon^2."""
    stated = problem(
        ["x", "y", "1 - x - y + sin(z)^2"], ["x + y <= 1"], x=(0, 1), y=(0, 1), z=(-1, 2)
    )
    optimal = np.random.default_rng(0).dirichlet([1, 1, 1], 1500) * [1, 1, 0]
    search = BranchAndBound(stated, ProofSettings(epsilon=[epsilon]), 1)
    while not search.stop_reason:
        search.advance(1)
        state, search = search.save(), BranchAndBound(stated, ProofSettings(epsilon=[epsilon]), 1)
        search.load(state)
        assert_claim_holds(search, optimal)
    assert set(search.guarantee().epsilon) == {epsilon}
    assert len(search.front()) < 4.5 / (9 * epsilon**2)


def test_thinning_keeps_everything_covered_and_the_extremes():
    rng = np.random.default_rng(0)
    for count in (2, 3, 4):
        points = rng.dirichlet(np.ones(count), 1000)
        kept = sparse_cover(points, 0.1)
        assert len(kept) < 200
        assert worst_gap(points[kept], points, 0.1) <= 1
        assert set(points.argmin(axis=0)) <= set(kept)


def test_every_step_holds_and_epsilon_only_shrinks():
    stated = Problem(builtin("kur"))
    search = BranchAndBound(stated, ProofSettings(epsilon=[0.05]), 1)
    designs, claimed = np.random.default_rng(0).uniform(-2, 0.5, (50_000, 3)).clip(max=0), []
    while not search.stop_reason:
        search.advance(1)
        if assert_claim_holds(search, designs):
            claimed.append(search.guarantee().epsilon[0])
    assert len(set(claimed)) > 2
    assert claimed == sorted(claimed, reverse=True)


def test_a_limit_reports_the_epsilon_reached():
    search = prove(Problem(builtin("fon")), 0.003, max_boxes=300)
    assert (search.stop_reason, search.boxes) == ("max_boxes", 300)
    assert 0.003 < search.guarantee().epsilon[0] < 1
    assert "max_boxes" in search.warnings()[0]


@pytest.mark.parametrize("limit", [50, 10_150, 12_000])
def test_evaluations_stay_within_their_limit(limit):
    search = BranchAndBound(Problem(builtin("fon")), ProofSettings(epsilon=[0.003]), 1)
    search.advance(1000, limit)
    assert limit - 110 < search.evaluations <= limit


def test_it_proves_that_nothing_is_feasible():
    search = prove(problem(["x", "y"], ["x * y >= 0.26", "x + y <= 1"], x=(0, 1), y=(0, 1)), 0.01)
    assert search.guarantee().kind == GuaranteeKind.PROVED
    assert "no design is feasible" in search.guarantee().statement
    assert search.front().none_feasible


def test_a_proof_is_withdrawn_if_an_evaluation_contradicts_it(monkeypatch):
    stated, other = (problem(["x", f"{top} - x"], x=(0, 1)) for top in (1, 1.001))
    search = prove(stated, 0.1)
    assert search.guarantee().kind == GuaranteeKind.PROVED
    monkeypatch.setattr(stated, "evaluate", other.evaluate)
    assert search.guarantee().kind == GuaranteeKind.NONE


def test_a_full_archive_stops_with_a_true_claim(monkeypatch):
    monkeypatch.setattr(box_search, "ARCHIVE_BYTES", 20_000)
    search = prove(LINE, 1e-5)
    assert search.stop_reason == "archive_full"
    assert assert_claim_holds(search, np.linspace([0, 0], [1, 0], 5000))


def test_a_given_front_may_be_larger_than_the_archive(monkeypatch):
    monkeypatch.setattr(box_search, "ARCHIVE_BYTES", 200_000)
    search = certify(LINE, np.linspace([0, 0], [1, 0], 50_000), 1e-4, max_boxes=100)
    assert search.stop_reason in ("max_boxes", "completed")


@pytest.mark.parametrize("given", [None, np.linspace([-0.5] * 3, [0.5] * 3, 20)])
def test_saving_and_loading_changes_nothing(given):
    def fresh():
        stated, settings = Problem(builtin("fon")), ProofSettings(epsilon=[0.01])
        if given is None:
            return BranchAndBound(stated, settings, 3)
        return Certify(stated, settings, given, 3)

    whole, resumed = fresh(), fresh()
    whole.advance(10_000)
    while not resumed.stop_reason:
        resumed.advance(1)
        state, resumed = resumed.save(), fresh()
        resumed.load(state)
    assert np.array_equal(whole.front().variables, resumed.front().variables)
    assert (whole.boxes, whole.guarantee().epsilon) == (resumed.boxes, resumed.guarantee().epsilon)


@pytest.mark.parametrize("count", [3, 11, 101])
@pytest.mark.parametrize("raised", [0, 0.1])
def test_a_certificate_is_close_to_the_true_gap(count, raised):
    true_gap = max((1 / (count - 1) + raised) / 2, raised)
    guarantee = certify(LINE, np.linspace([0, raised], [1, raised], count), 0.01).guarantee()
    assert true_gap <= guarantee.epsilon[0] <= true_gap + 0.005
    assert (guarantee.counterexamples is None) == (true_gap < 0.01)


def test_counterexamples_beat_the_front_by_more_than_epsilon():
    search = certify(LINE, [[0, 0], [0.1, 0], [1, 0]], 0.01)
    shown = LINE.evaluate(search.guarantee().counterexamples.variables)
    assert (shown.violation == 0).all()
    found = [worst_gap(search.front().objectives, row[None], 0.01) for row in shown.objectives]
    assert min(found) > 1
    assert max(found) > 44


def test_infeasible_designs_do_not_count():
    stated = problem(["x", "1 - x + y"], ["y >= 0.5"], x=(0, 1), y=(0, 1))
    search = certify(stated, [[0, 0.5], [0.5, 0], [1, 0.5]], 0.01)
    assert search.guarantee().epsilon[0] >= 0.5
    assert "solutions[1]" in search.warnings()[0]
    assert certify(stated, [[0.5, 0]], 0.01).guarantee().kind == GuaranteeKind.NONE


@pytest.mark.parametrize("epsilon", [(0,), (-1,), (np.nan,), (np.inf,), (1, 1, 1)])
def test_a_bad_epsilon_is_refused(epsilon):
    with pytest.raises(InputError, match=r"branch_and_bound\.epsilon"):
        prove(LINE, *epsilon)


@pytest.mark.parametrize(
    ("value", "text"), [(0.1, "0.1"), (0.12301, "0.124"), (1234.5, "1,240"), (1.001e-9, "1.01e-9")]
)
def test_a_stated_epsilon_is_never_rounded_down(value, text):
    assert rounded_up(value) == text
