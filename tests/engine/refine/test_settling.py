import numpy as np
import pytest

from paretod_engine.nsga2 import Nsga2Settings
from paretod_engine.refine import RefinedNsga2
from paretod_engine.selection import Preference
from support.problems import problem
from support.refinement import finished


def settling(model, **settings):
    settings = Nsga2Settings(population_size=30, generations=70, **settings)
    return RefinedNsga2(model, settings, 1, stop_when_settled=True)


def disc(unit=1):
    return problem([f"{unit} * x", "y"], ["x^2 + y^2 <= 1"], x=(-2, 2), y=(-2, 2))


@pytest.mark.parametrize("unit", [1, 1e9])
def test_a_settled_run_ends_early_on_the_true_front_however_it_is_sliced_and_saved(unit):
    whole, stepped = finished(settling(disc(unit)), 1000), settling(disc(unit))
    while not stepped.stop_reason:
        stepped.advance(7)
        state, stepped = stepped.save(), settling(disc(unit))
        stepped.load(state)
    front = whole.front()
    np.testing.assert_array_equal(front.variables, stepped.front().variables)
    assert (whole.stop_reason, whole.progress, whole.warnings()) == ("completed", 1, [])
    assert (whole.generation, stepped.generation, len(front)) == (60, 60, 30)
    np.testing.assert_allclose(np.hypot(*front.variables.T), 1, atol=1e-6)
    np.testing.assert_allclose(front.variables.min(axis=0), -1, atol=1e-6)


DOUBTFUL = {
    "two basins": (["x", "1 - x + (y^2 - 1)^2 + 0.1 * y"], ["x + y <= 9"]),
    "a gap": (["x", "y^2 - x"], ["(x - 0.5)^2 >= 0.04"]),
    "a bell": (["x", "2 - x + y^2 - exp(-1e6 * (y - 1)^2)"], ["x + y <= 9"]),
    "a condition": (["x", "if(y > 1.999, -9, 0) - x + y^2"], ["x + y <= 9"]),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_front_that_may_have_other_branches_gets_all_its_generations(name):
    assert finished(settling(problem(*DOUBTFUL[name], x=(0, 1), y=(-2, 2)))).generation == 70


def test_a_steered_run_gets_all_its_generations():
    search = settling(disc())
    while search.generation < 30:
        search.advance(5)
    search.steer(Preference(weights=[0.8, 0.2]))
    assert finished(search).generation == 70
