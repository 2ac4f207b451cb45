import moocore
import numpy as np
import pytest

from paretod_engine.notices import Notice
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.selection import Preference
from support.problems import ROUGH, SMOOTH, problem, random_problem
from support.refinement import finished, refined

MODELS = {
    "linear": lambda: problem(
        ["x + z", "y"], ["x + 2 * y >= 4", "3 * x + y + z == 6"], x=(0, 9), y=(0, 9), z=(0, 9)
    ),
    "mixed linear": lambda: problem(
        ["x + 2 * n", "y"], ["y + x + 3 * n >= 9"], x=(0, 1), y=(0, 9), n=range(3)
    ),
    "equality": lambda: problem(["x", "y"], ["x^2 + y^2 == 1"], x=(-2, 2), y=(-2, 2)),
    "mixed": lambda: problem(
        ["x^2 + n", "(x - n)^2 + if(x < 1, 3, 1) / (1 + n)"], x=(0, 3), n=range(4)
    ),
    "three": lambda: problem(
        ["x", "y", "z"], ["x * y * z >= 1"], x=(0.5, 2), y=(0.5, 2), z=(0.5, 2)
    ),
}


def assert_same(search, other):
    assert (search.evaluations, search.steps) == (other.evaluations, other.steps)
    np.testing.assert_array_equal(search.front().variables, other.front().variables)


@pytest.mark.parametrize("name", MODELS)
def test_the_course_is_the_same_however_it_is_sliced_saved_and_loaded(name):
    model = MODELS[name]()
    whole, stepped = finished(refined(model), 1000), refined(model)
    while not stepped.stop_reason:
        stepped.advance(3)
        stepped.front()
        state, stepped = stepped.save(), refined(model)
        stepped.load(state)
    assert_same(whole, stepped)
    assert (whole.stop_reason, whole.generation, whole.progress) == ("completed", 25, 1)
    assert 26 * 20 < whole.evaluations <= whole.plan().evaluations
    assert not whole.doubts()


@pytest.mark.parametrize("name", MODELS)
def test_a_limit_on_evaluations_is_used_up_and_never_passed(name):
    for budget in (7, 50, 130, 333, 901):
        search = refined(MODELS[name](), budget=budget, generations=900)
        assert finished(search, budget=budget).evaluations == budget


def test_a_limit_leaves_refinement_its_share():
    search = refined(MODELS["equality"](), budget=900, population_size=100, generations=250)
    front = finished(search, budget=900).front()
    np.testing.assert_allclose(front.objectives.min(axis=0), -1, atol=1e-6)
    assert "refinement reached a limit" in search.doubts()[0]


def test_a_stalled_run_is_refined_before_it_ends():
    search = refined(MODELS["equality"](), generations=10**6)
    search.advance(1)
    assert search.skip_to_last_phase()
    front = finished(search).front()
    assert search.generation == 0
    np.testing.assert_allclose(front.objectives.min(axis=0), -1, atol=1e-6)


@pytest.mark.parametrize("name", ["linear", "equality"])
@pytest.mark.parametrize("steered", [False, True])
def test_a_guided_run_fills_its_region_of_the_true_front(name, steered):
    model, preference = MODELS[name](), Preference(weights=[0.8, 0.2], dispersion=0.1)
    whole = finished(refined(model)).front().objectives
    search = refined(model, preference=None if steered else preference, decision_generations=5)
    if steered:
        search.advance(1)
        search.steer(preference)
        state, search = search.save(), refined(model, decision_generations=5)
        search.load(state)
    points = finished(search).front().objectives
    shares = (points - whole.min(axis=0)) / np.ptp(whole, axis=0)
    assert len(points) == 20
    assert 0.01 < np.ptp(shares, axis=0).max() < 0.4
    assert shares[:, 0].max() < 0.35
    assert moocore.is_nondominated(np.vstack([points - 1e-4, whole]))[:20].all()


@pytest.mark.parametrize("count", [6, pytest.param(120, marks=pytest.mark.slow)])
def test_the_front_is_never_worse_than_evolutions_own(count):
    rng = np.random.default_rng(count)
    for seed in range(count):
        shape = {"constraints": seed % 3, "objectives": 2 + (seed % 5 == 4)}
        model = random_problem(rng, SMOOTH + ROUGH, discrete=True, **shape)
        settings = {"population_size": 12, "generations": 10}
        theirs = finished(Nsga2(model, Nsga2Settings(**settings), seed)).front()
        ours = finished(refined(model, seed, **settings)).front()
        assert len(ours) <= 12
        assert not model.space.illegal(ours.variables).any()
        np.testing.assert_array_equal(model.evaluate(ours.variables).violation, ours.violation)
        assert ours.violation.min(initial=np.inf) <= theirs.violation.min(initial=np.inf)
        if len(theirs) and not theirs.none_feasible:
            low, span = ours.objectives.min(axis=0), np.ptp(ours.objectives, axis=0)
            span = np.maximum(span, 1e-6 * (1 + np.abs(low)))
            corner = np.full(len(low), 1.1)
            volumes = [
                moocore.hypervolume((it.objectives - low) / span, ref=corner)
                for it in (ours, theirs)
            ]
            assert volumes[0] >= volumes[1] - 1e-3, seed


def test_diagnose_evolution_are_dropped_once_the_refined_front_has_settled(monkeypatch):
    monkeypatch.setattr(Nsga2, "doubts", lambda _: [Notice("still_improving", "still improving")])
    assert not finished(refined(MODELS["equality"](), population_size=100)).warnings()
    once = problem(["x^2", "(x - 1)^2"], x=(-2, 2))
    assert finished(refined(once, population_size=100)).warnings() == ["still improving"]


def test_a_model_that_is_too_large_or_has_no_solution_says_so(monkeypatch):
    model = problem(["x", "y"], ["x^2 + y^2 == 9"], x=(-2, 2), y=(-2, 2))
    assert "found no design" in finished(refined(model)).warnings()[0]
    for module in ("solvers.choice", "refine.diagnostics"):
        monkeypatch.setattr(f"paretod_engine.{module}.MOST_NODES", 3)
    assert "too large to refine" in finished(refined(model)).warnings()[0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "objectives",
    [
        ["1.7e308 * x^2", "1.7e308 * (1 - x^2)^2"],
        ["1.7e308 * x", "-1.7e308 * x"],
        ["1.7e308 * x", "1.7e308 * y", "-0.8e308 * (x + y)"],
    ],
)
def test_values_near_the_largest_double_give_a_front_and_no_numpy_warning(objectives):
    front = finished(refined(problem(objectives, x=(-1, 1), y=(-1, 1)))).front()
    assert len(front) == 20
    assert front.objectives[:, 0].max() > 1.69e308
