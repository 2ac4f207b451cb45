"""Proofs in parallel steps: on any threads, and with a queue so full that it dives."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.proof import (
    BranchAndBound,
    Certify,
    Helpers,
    ProofSettings,
    box_search,
    parallel,
    proof_search,
    seeding,
)
from paretod_engine.proof.covers import gaps
from paretod_engine.proof.examination import NO_PROMISE
from paretod_engine.proof.model import build_model
from paretod_engine.search import UNLIMITED
from support.problems import ROUGH, SMOOTH, problem, random_problem, sample
from support.proofs import assert_claim_holds, certify, prove

KUR = Problem(builtin("kur"))
TOTAL = "(a + b * c + floor(3 * d) / 3 + sin(9 * e)^2)"
JUMPS = problem(
    [f"x + {TOTAL} + floor(4 * x) / 9", f"{TOTAL} - x^2 + cos(20 * {TOTAL}) / 9"],
    **dict.fromkeys("xabcde", (0, 1)),
)
SURFACE = problem(["x", "y", "sin(5 * x) * cos(4 * y) + z^2 - x"], x=(0, 1), y=(0, 1), z=(-1, 2))


@pytest.fixture(autouse=True)
def short_subsearches_from_the_start(monkeypatch):
    monkeypatch.setattr(seeding, "_SEEDING_GENERATIONS", 0)
    monkeypatch.setattr(proof_search, "_WIDE_FROM", 0)
    monkeypatch.setattr(parallel, "STEP_WORK", 8_000)


@pytest.fixture
def small_queue(monkeypatch):
    monkeypatch.setattr(box_search, "QUEUE_BYTES", 150_000)
    monkeypatch.setattr(box_search, "_MOST_DIVE_DEPTH", 10_000)


def kur_designs():
    return np.random.default_rng(0).uniform(-2, 0.5, (30_000, 3)).clip(max=0)


def is_diving(state, objectives):
    return "queue.rows" in state and (state["queue.rows"][:, -objectives - 2] != NO_PROMISE).any()


@pytest.mark.parametrize(
    ("stated", "epsilon", "given"),
    [(KUR, 0.2, None), (JUMPS, 0.02, None), (SURFACE, 0.04, None), (KUR, 0.1, kur_designs()[:200])],
    ids=["curve", "jumps", "surface", "certify"],
)
def test_threads_and_saving_change_nothing(stated, epsilon, given, small_queue):
    def fresh(helpers=None):
        settings = ProofSettings(epsilon=[epsilon], max_boxes=4000)
        if given is None:
            return BranchAndBound(stated, settings, 1, helpers)
        return Certify(stated, settings, given, 1, helpers)

    alone = fresh()
    alone.advance(UNLIMITED)
    with ThreadPoolExecutor(3) as executor:
        shared, resumed = fresh(Helpers(executor, 3)), fresh()
        shared.advance(UNLIMITED)
        while not resumed.stop_reason:
            resumed.advance(1)
            state, resumed = resumed.save(), fresh(Helpers(executor, resumed.steps % 3))
            resumed.load(state)
    np.testing.assert_equal(shared.save(), alone.save())
    np.testing.assert_equal(resumed.save(), alone.save())


def test_a_helper_runs_subsearches_at_the_same_time(monkeypatch):
    meeting, met, work_through = threading.Barrier(2, timeout=60), set(), parallel.work_through

    def meet_once(*arguments):
        if search.boxes > 200 and threading.get_ident() not in met:
            met.add(threading.get_ident())
            meeting.wait()
        return work_through(*arguments)

    monkeypatch.setattr(parallel, "work_through", meet_once)
    with ThreadPoolExecutor(1) as executor:
        search = BranchAndBound(KUR, ProofSettings(epsilon=[0.2]), 1, Helpers(executor, 1))
        search.advance(UNLIMITED)
    assert len(met) == 2


def test_a_proof_does_not_wait_for_a_busy_or_closed_executor():
    released = threading.Event()
    with ThreadPoolExecutor(1) as executor:
        busy = executor.submit(released.wait, 60)
        search = BranchAndBound(KUR, ProofSettings(epsilon=[0.2]), 1, Helpers(executor, 1))
        search.advance(8 * parallel.SUBSEARCHES)
        assert search.boxes > 200
        assert not busy.done()
        released.set()
    search.advance(UNLIMITED)
    assert search.stop_reason == "completed"


def test_every_step_holds_while_subsearches_dive(small_queue):
    search, designs = BranchAndBound(KUR, ProofSettings(epsilon=[0.05]), 1), kur_designs()[:4000]
    dives = 0
    while not search.stop_reason:
        search.advance(1)
        dives += is_diving(search.save(), 2)
        assert_claim_holds(search, designs)
    assert dives > 3
    assert set(search.guarantee().epsilon) == {0.05}


def test_thinning_in_the_middle_of_a_dive_leaves_true_bounds(small_queue):
    tree = box_search.BoxSearch(build_model(KUR, np.full(2, 0.05)), None)
    rivals, thinnings = KUR.evaluate(kur_designs()).objectives / 0.05, 0
    while not tree.reached_goal or not thinnings:
        if thinnings < 2 and is_diving(tree.save(), 2):
            thinnings += tree.thin(4.0 * 3**thinnings)
        tree.aim_at(1.0, 1.0, 0.25)
        tree.work(UNLIMITED, UNLIMITED, wide=True)
        tree.end_step()
        assert gaps(tree.front, rivals).max() <= tree.gap
        assert thinnings or not tree.reached_goal


def test_sampling_breaks_no_proof_in_subsearches(small_queue):
    rng, claims = np.random.default_rng(0), 0
    for _ in range(30):
        shape = {"constraints": rng.integers(3), "objectives": rng.choice([2, 2, 3])}
        stated = random_problem(rng, SMOOTH + ROUGH * rng.integers(2), discrete=True, **shape)
        designs = sample(rng, stated.space, 20_000)
        claims += assert_claim_holds(prove(stated, 0.02, max_boxes=1500), designs)
        if np.isfinite(stated.evaluate(designs[:8]).violation).any():
            claims += assert_claim_holds(certify(stated, designs[:8], max_boxes=1500), designs)
    assert claims > 30


def test_a_pole_that_a_subsearch_meets_is_not_forgotten():
    search = prove(problem(["x", "1 / (y - 0.3) - x"], x=(0, 1), y=(0, 1)), 0.01, max_boxes=20_000)
    assert "Nothing is proved" in search.guarantee().statement


def test_subsearches_keep_to_the_limits():
    assert prove(KUR, 0.001, max_boxes=3001).boxes == 3001
    search = BranchAndBound(KUR, ProofSettings(epsilon=[0.001], max_boxes=3000), 1)
    search.advance(UNLIMITED, 4000)
    assert 3990 < search.evaluations <= 4000
