"""The fronts that NSGA-II reaches, against published and independently computed figures."""

import numpy as np
import pytest

from paretod_engine import indicators
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.search import UNLIMITED
from paretod_engine.selection import Preference, ReferencePoint, Wmm, Wsfm
from support.problems import problem


def new(name, seed, **settings):
    return Nsga2(Problem(builtin(name)), Nsga2Settings(**{"crossover_index": 10} | settings), seed)


def final_front(search):
    search.advance(UNLIMITED)
    return search.problem.report(search.front())


@pytest.mark.parametrize(
    ("name", "size", "generations", "least"),
    [("zdt1", 100, 300, 0.8712), ("zdt2", 100, 300, 0.5378), ("dtlz2", 200, 500, 0.755)],
)
def test_median_hypervolume(name, size, generations, least):
    searches = [new(name, s, population_size=size, generations=generations) for s in range(5)]
    fronts = [final_front(search).objectives for search in searches]
    assert np.median([indicators.hypervolume(f, [1.1] * f.shape[1]) for f in fronts]) >= least


@pytest.mark.parametrize(
    ("name", "power", "convergence", "delta"),
    [
        ("zdt1", 0.5, 0.033482, 0.390307),
        ("zdt2", 2, 0.072391, 0.430776),
        ("zdt4", 0.5, 0.513053, 0.702612),
    ],
)
def test_the_classic_rule_meets_the_published_means(name, power, convergence, delta):
    """Tables II and III of Deb, Pratap, Agarwal and Meyarivan (2002)."""
    truth = np.linspace(0, 1, 500)[:, np.newaxis] ** [1, power] * [1, -1] + [0, 1]
    searches = [new(name, seed, crossover_index=20, classic_crowding=True) for seed in range(10)]
    fronts = [final_front(search).objectives for search in searches]
    assert np.mean([indicators.convergence(f, truth) for f in fronts]) <= convergence
    assert np.mean([indicators.delta(f, indicators.end_gaps(f, truth)) for f in fronts]) <= delta


@pytest.mark.parametrize("objective_count", [4, 8])
def test_many_objectives_converge_and_spread(objective_count):
    """DTLZ2's front is the unit sphere, and spans 0 to 1 in each objective."""
    dtlz2 = Problem(builtin("dtlz2", objective_count=objective_count))
    front = final_front(Nsga2(dtlz2, Nsga2Settings(), 0)).objectives
    assert np.linalg.norm(front, axis=1).mean() < 1.02
    assert np.ptp(front, axis=0).min() > 0.9


def assert_centred(front, pick):
    assert len(front) > 50
    assert front.objectives.mean(axis=0) == pytest.approx(pick, abs=0.03)


@pytest.mark.parametrize(
    ("method", "pick"),
    [(Wsfm(), (0.7501, 0.1339)), (Wmm(), (0.6863, 0.1716)), (ReferencePoint(), (0.5943, 0.2291))],
)
def test_a_finished_front_is_refined_around_the_pick(method, pick):
    whole = final_front(new("zdt1", 0))
    preference = Preference(weights=(0.2, 0.8), method=method)
    search = new("zdt1", 1, generations=0, continued=whole.variables, preference=preference)
    assert_centred(final_front(search), pick)
    assert search.generation == 30


def test_a_steer_moves_a_population_that_has_already_contracted():
    preference = Preference(weights=(0.2, 0.8))
    search = new("zdt1", 0, preference=preference, decision_generations=90)
    search.advance(281)
    assert_centred(search.front(), (0.7501, 0.1339))
    search.steer(Preference(weights=(0.8, 0.2)))
    assert_centred(final_front(search), (0.1023, 0.6801))


@pytest.mark.parametrize("seed", range(3))
def test_six_objectives_keep_the_best_value_found_in_each(seed):
    """The least thermal resistance of this heat sink is 0.0564."""
    gap, film = "(0.1 - n*t) / (n - 1)", "(12 + 11 * v^0.7)"
    fin = f"sqrt(2 * {film} / (200 * t))"
    heat_sink = problem(
        [
            f"{fin} / ({film} * n * 0.2 * tanh({fin} * H))",
            "270 * (n*t*H + 0.0005)",
            f"2.16e-5 * v / ({gap})^2 + 0.6 * v^2",
            "20 + 25 * log10(1 + v)",
            "2 + 0.05 * n + 0.002 * H / t * n",
            "max 815 * t / H^2",
        ],
        [f"{gap} >= 0.001"],
        n=range(5, 41),
        t=(0.0005, 0.003),
        H=(0.01, 0.06),
        v=(0.5, 6),
    )
    front = final_front(Nsga2(heat_sink, Nsga2Settings(), seed)).objectives
    everything = final_front(Nsga2(heat_sink, Nsga2Settings(keep_archive=True), seed)).objectives
    best = (everything * heat_sink.signs).min(axis=0)
    assert (front * heat_sink.signs).min(axis=0) == pytest.approx(best, rel=1e-10)
    assert front[:, 0].min() == pytest.approx(0.0564, rel=0.01)
