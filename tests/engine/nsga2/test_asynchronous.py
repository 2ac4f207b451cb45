"""Asynchronous NSGA-II, driven by simulated workers whose results come in any order."""

import numpy as np
import pytest

from paretod_engine import indicators
from paretod_engine.nsga2 import AsynchronousNsga2, Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.search import UNLIMITED
from paretod_engine.selection import Preference
from support.problems import problem

ZDT1 = Problem(builtin("zdt1", variable_count=6))
TNK = Problem(builtin("tnk"))


def new(task, seed=0, kind=AsynchronousNsga2, **settings):
    return kind(task, Nsga2Settings(**{"population_size": 10, "generations": 8} | settings), seed)


def work(search, workers, until=UNLIMITED, out=None):
    """Keeps every worker busy, and lets a random one finish. Returns the designs that were told."""
    out, told = {} if out is None else out, []
    while not search.stop_reason and search.evaluations < until:
        while len(out) < workers and len((new_ones := search.suggest(workers - len(out))).ids):
            out.update(zip(new_ones.ids.tolist(), new_ones.variables, strict=True))
        assert len(out) == min(workers, search.budget - search.evaluations)
        done = sorted(out)[np.random.default_rng(search.evaluations).integers(len(out))]
        told.append(out.pop(done))
        search.observe(np.array([done]), search.problem.evaluate(told[-1][np.newaxis]))
    return np.array(told)


@pytest.mark.parametrize("workers", [1, 4, 35, 500])
@pytest.mark.parametrize("settings", [{}, {"population_size": 2}, {"classic_crowding": True}])
def test_no_worker_waits_and_the_evaluations_are_those_of_a_generational_run(workers, settings):
    search = new(TNK, **settings)
    told = work(search, workers)
    assert search.plan() == new(TNK, kind=Nsga2, **settings).plan()
    assert len(told) == search.plan().evaluations
    assert (search.generation, search.progress, search.stop_reason) == (8, 1, "completed")
    TNK.check_designs(told, "told")


def test_results_may_come_more_than_a_population_at_a_time():
    search = new(ZDT1, keep_archive=True)
    batches = [search.suggest() for _ in range(4)]
    ids, variables = map(np.concatenate, zip(*batches, strict=True))
    search.observe(ids, results := ZDT1.evaluate(variables))
    assert search.evaluations == 40
    assert np.array_equal(search.front().objectives.min(axis=0), results.objectives.min(axis=0))


@pytest.mark.parametrize("until", [3, 25, 60])
@pytest.mark.parametrize("preference", [None, Preference(weights=(3, 1))])
def test_a_search_saved_with_designs_out_ends_the_same(until, preference):
    settings = {"preference": preference, "generations": 4, "decision_generations": 4}
    search, resumed, out = new(TNK, **settings), new(TNK, **settings), {}
    work(search, 5, until, out)
    resumed.load(search.save())
    assert np.array_equal(work(resumed, 5), work(search, 5, out=out))
    np.testing.assert_equal(resumed.save(), search.save())


@pytest.mark.parametrize("until", [0, 30])
def test_a_search_from_an_old_checkpoint_repeats_no_design_that_it_adopts(until):
    search, resumed = new(ZDT1), new(ZDT1)
    work(search, 1, until)
    resumed.load(search.save())
    later = search.suggest(4)
    assert np.array_equal(resumed.adopt(later.variables), later.ids)
    failures = ZDT1.from_results(later.variables, np.full((4, 2), np.nan), np.empty((4, 0)))
    resumed.observe(later.ids, failures)
    assert len(np.unique([*later.variables, *resumed.suggest(4).variables], axis=0)) == 8


def test_initial_solutions_are_handed_out_first():
    given = np.random.default_rng(0).random((25, 6))
    search = new(ZDT1, initial_solutions=given)
    told = work(search, 1)
    assert np.array_equal(told[:25], given)
    assert len(told) == 25 + 80


def test_designs_that_are_out_are_not_handed_out_again_in_a_discrete_space():
    search = new(problem(["a + b", "b - a"], a=range(8), b=range(8)))
    work(search, 1, 10)
    out = np.concatenate([search.suggest(1).variables for _ in range(10)])
    assert len(np.unique(out, axis=0)) == 10


def test_a_steer_gathers_the_rest_of_the_run_around_the_pick():
    search, out = new(ZDT1, population_size=24, generations=70), {}
    work(search, 8, 1200, out)
    search.steer(Preference(weights=(0.8, 0.2)))
    work(search, 8, out=out)
    assert search.front().objectives.mean(axis=0) == pytest.approx((0.1023, 0.6801), abs=0.05)


@pytest.mark.parametrize("kind", [Nsga2, AsynchronousNsga2])
def test_a_stall_skips_to_the_decision_generations_even_across_a_restart(kind):
    settings = {"generations": 50, "decision_generations": 4, "preference": Preference()}
    search, resumed = new(ZDT1, kind=kind, **settings), new(ZDT1, kind=kind, **settings)
    search.advance(6)
    assert search.skip_to_last_phase()
    resumed.load(search.save())
    resumed.advance(2)
    assert not resumed.skip_to_last_phase()
    resumed.advance(UNLIMITED)
    assert resumed.evaluations == 100
    assert not new(ZDT1, kind=kind).skip_to_last_phase()


@pytest.mark.slow
def test_sixteen_workers_get_as_good_a_front_as_whole_generations():
    volumes = {Nsga2: [], AsynchronousNsga2: []}
    for kind, found in volumes.items():
        for seed in range(7):
            search = new(ZDT1, seed, kind, population_size=40, generations=30)
            search.advance(UNLIMITED) if kind is Nsga2 else work(search, 16)
            found.append(indicators.hypervolume(search.front().objectives, [1.1, 1.1]))
    assert np.median(volumes[AsynchronousNsga2]) >= np.median(volumes[Nsga2]) - 0.005
