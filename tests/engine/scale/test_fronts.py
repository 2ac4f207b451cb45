"""Fronts that span many decades, or lie in a speck of their bounds."""

import numpy as np
import pytest

from paretod_engine.fronts.axes import log_scaled
from paretod_engine.fronts.designs import Designs
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem.equalities import EqualityCheck
from paretod_engine.refine.axes import Axes
from paretod_engine.refine.choice import fair_front
from paretod_engine.refine.coverage import covering
from paretod_engine.scale.objectives import normalised, ranges
from paretod_engine.scale.variables import focus
from paretod_engine.solvers.nonlinear import sqp
from paretod_engine.solvers.nonlinear.program import SmoothProgram
from support.problems import problem
from support.refinement import finished, front_of_run, refined

DEFAULT = {"population_size": 100, "generations": 250}
BEAM = ["b * h", "1000 / (b * h^3)"], {"b": (0.01, 10), "h": (0.01, 10)}, [1e-4, 0.1]
QUEUE = ["-x", "x / (1 - x)"], {"x": (0.1, 1 - 1e-9)}, [-1 + 1e-9, 1 / 9]


def codes(search):
    return [notice.code for notice in search.warnings()]


def test_only_decades_that_hold_a_trade_off_make_a_log_axis():
    x, even = np.geomspace(1e-3, 1e3, 50), np.linspace(1e-9, 1 - 1e-9, 100)
    assert log_scaled(np.c_[x, 1 / x]).all()
    assert log_scaled(np.c_[x, 1 / x], [False, None]).tolist() == [False, True]
    assert log_scaled(np.c_[x - 1e-3, -np.log(x)], [True, True]).tolist() == [False, False]
    assert not log_scaled(np.c_[even**2, (1 - even) ** 2]).any()
    assert log_scaled(np.c_[1 + even, 2 - even], [True, None]).tolist() == [True, False]
    sphere = np.abs(np.random.default_rng(0).normal(size=(100, 3)))
    sphere[:30, 0] = 1e-17
    assert not log_scaled(sphere / np.linalg.norm(sphere, axis=1, keepdims=True)).any()


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize(("objectives", "bounds", "ends"), [BEAM, QUEUE])
def test_every_decade_of_a_wide_front_has_designs(objectives, bounds, ends, refine):
    model = problem(objectives, **bounds)
    search = refined(model, **DEFAULT) if refine else Nsga2(model, Nsga2Settings(), 1)
    points = finished(search).front().objectives
    np.testing.assert_allclose(points.min(axis=0), ends, rtol=1e-6)
    assert np.diff(np.sort(np.log10(points[:, 1]))).max() < 0.6
    assert not codes(search)


@pytest.mark.parametrize("stride", [1, 7])
def test_a_search_that_moves_to_its_front_does_not_depend_on_slices_or_saves(stride):
    model = problem(["x^2 + y^2 + 1e-5", "exp(3 - x) + y^2"], x=(-1e9, 9), y=(-1e9, 1e9))
    whole, search = finished(refined(model, generations=30)), refined(model, generations=30)
    while not search.stop_reason:
        search.advance(stride)
        state, search = search.save(), refined(model, generations=30)
        search.load(state)
    np.testing.assert_array_equal(search.front().variables, whole.front().variables)
    assert np.ptp(state["bounds"][:, 1]) < 1e4


def test_variables_are_measured_by_what_they_do_and_not_by_their_bounds():
    bounds = dict.fromkeys("xyz", (-1e12, 1e12))
    model = problem(["x^2 + (1e6 * y)^2", "(x - 2)^2"], ["x + 1e-3 * z <= 2"], **bounds)
    front = model.evaluate(np.c_[np.linspace(0, 2, 9), np.zeros((9, 2))])
    near = focus(model.space, front, model.evaluate, has_ends=True)
    shares = (near.upper - near.lower) / [1, 1e-6, 1e3]
    assert ((shares > 2) & (shares < 200)).all()


@pytest.mark.parametrize(
    ("objectives", "constraints", "bounds", "ends"),
    [
        (
            ["1 - exp(-(x - 1)^2 - y^2)", "1 - exp(-(x + 1)^2 - y^2)"],
            [],
            dict.fromkeys("xy", (-1e6, 1e6)),
            [0, 0],
        ),
        (["x", "1e12 * y"], ["x * y == 1e-4"], {"x": (1, 1e9), "y": (1e-15, 1e-3)}, [1, 0.1]),
        (
            ["1e6 * (x + y)", "(1e6 * x - 3)^2 + (1e6 * y - 1)^2"],
            ["x == 2 * y"],
            dict.fromkeys("xy", (0, 1e3)),
            [0, 0.2],
        ),
    ],
    ids=["a plateau", "variables over many decades", "an equality with no size of its own"],
)
def test_the_true_ends_are_found_in_a_speck_of_the_bounds(objectives, constraints, bounds, ends):
    front = front_of_run(problem(objectives, constraints, **bounds), **DEFAULT)
    assert len(front) == 100
    np.testing.assert_allclose(front.objectives.min(axis=0), ends, atol=1e-4)


def test_designs_that_lead_by_missing_an_equality_draw_no_warning_either():
    objectives = ["1e9 * (a + 2 * b)", "1e9 * (3 * a + b) + (1e9 * c)^2"]
    model = problem(objectives, ["a + b == c + d", "d == 2e-9"], **dict.fromkeys("abcd", (0, 1)))
    search = finished(refined(model, **DEFAULT))
    np.testing.assert_allclose(search.front().objectives.min(axis=0), 2, rtol=1e-4)
    assert not codes(search)


def test_a_steep_stretch_stays_and_a_lone_lead_by_noise_goes():
    model = problem(["x", "y"], x=(-1e12, 1e12), y=(0, 9))
    slope = np.c_[np.linspace(0, 1e11, 20), np.linspace(1, 0, 20)]
    steep = np.c_[np.linspace(-90, -10, 9), np.linspace(3, 1.1, 9)]
    assert len(fair_front(model.evaluate(np.vstack([steep, slope])), model)) == 29
    assert len(fair_front(model.evaluate(np.vstack([steep[:1], slope])), model)) == 20


def test_a_sample_that_misses_an_end_or_whole_decades_is_mended():
    x = np.geomspace(1e-6, 1, 400)
    front, crowded = np.c_[x, 1 / x], np.arange(340, 390)
    rows = covering(front, crowded, 50, np.ones(2, np.bool_))
    assert len(rows) == 50
    assert {0, 399} <= set(rows.tolist())
    assert np.diff(np.log10(x[rows])).max() < 1.1


def test_ranges_ignore_rounding_and_do_not_overflow():
    values = np.array([[0.1 + 0.2, -1.7e308], [0.3, 1.7e308]])
    assert ranges(values, 0.0).tolist() == [0.0, np.finfo(float).max]
    assert normalised(values).tolist() == [[0, 0], [0, 1]]


def test_solves_that_do_not_converge_are_reported(monkeypatch):
    run = SmoothProgram._run

    def stall(*arguments, **options):
        series = run(*arguments, **options)
        series.statuses[:] = sqp.STALLED
        return series

    monkeypatch.setattr(SmoothProgram, "_run", stall)
    search = finished(refined(problem(["x^2", "(x - 1)^2"], x=(-2, 2))))
    assert "solves_failed" in codes(search)


@pytest.mark.parametrize("own", [True, False])
def test_a_pass_that_is_cut_short_names_the_limit_that_it_reached(monkeypatch, own):
    monkeypatch.setattr("paretod_engine.refine.refiner._PASS_EVALUATIONS", 500 if own else 10**5)
    model, budget = problem(["x^2", "(x - 1)^2"], x=(-2, 2)), 10**9 if own else 700
    search = finished(refined(model, budget=budget, population_size=100), budget=budget)
    (notice,) = (it for it in search.doubts() if it.code == "refinement_unfinished")
    assert ("raise that limit" in notice) != own


@pytest.mark.parametrize(
    ("objectives", "constraints", "bounds", "truth", "ends"),
    [
        (
            ["T", "t"],
            ["k == 1e13 * exp(-18000 / T)", "k * t == 4.6"],
            {"T": (250, 900), "k": (0, 1e9), "t": (0, 1e9)},
            lambda kelvin: 4.6e-13 * np.exp(18000 / kelvin),
            [18000 / np.log(1e22 / 4.6), 900],
        ),
        (
            ["T", "-p"],
            ["p == 1e11 * exp(-3e4 / T)"],
            {"T": (600, 2000), "p": (0, 1e6)},
            lambda kelvin: -1e11 * np.exp(-3e4 / kelvin),
            [600, 2000],
        ),
        (
            ["d", "-N"],
            ["N * (5e-7 / d^3)^8 == 1"],
            {"d": (0.005, 0.1), "N": (0, 1e30)},
            lambda diameter: -((diameter**3 / 5e-7) ** 8),
            [0.005, 0.1],
        ),
    ],
    ids=["a rate", "a vapour pressure", "a fatigue life"],
)
@pytest.mark.parametrize("seed", [1, 7, 9])
def test_an_equality_whose_terms_span_decades_holds_to_both_ends(
    objectives, constraints, bounds, truth, ends, seed
):
    model = problem(objectives, constraints, **bounds)
    first, second = front_of_run(model, seed=seed, **DEFAULT).objectives.T
    np.testing.assert_allclose(second, truth(first), rtol=0.01)
    np.testing.assert_allclose([first.min(), first.max()], ends, rtol=1e-3)


def test_a_design_is_judged_by_its_own_terms_and_by_the_harm_of_its_miss():
    bounds = {"T": (250, 900), "k": (0, 1e9), "t": (0, 1e9), "a": (0, 1), "b": (0, 1)}
    model = problem(["T", "t"], ["k == 1e13 * exp(-18000 / T)", "k * t == 4.6", "a == b"], **bounds)
    hot, warm = 1e13 * np.exp(-18000 / np.array([900, 600]))
    rates = np.array([hot, warm, 8e-5])  # The last should be 5e-19.
    designs = np.c_[[900, 600, 250], rates, 4.6 / rates, [1, 1e-12, 1], [1, 0, 1]]
    check = EqualityCheck(model)
    assert check.misleading(model.evaluate(designs)).tolist() == [False, False, True]
    assert [notice.code for notice in check.warnings(designs)] == ["loose_equality"]
    assert not check.warnings(designs[:2])


def test_a_level_edge_that_falls_through_decades_is_probed():
    model = problem(["exp(-x)", "x"], x=(0, 400))
    axes = Axes(model)
    known = model.evaluate(np.r_[np.linspace(0, 10, 50), 400][:, np.newaxis])
    assert not model.log_axes(known).any()
    assert model.log_axes(Designs.join(known, model.evaluate(axes.probes(known))))[0]
    model = problem(["x^2", "(1 - x)^2"], x=(0, 1))
    assert not len(Axes(model).probes(model.evaluate(np.linspace(1e-9, 1, 200)[:, np.newaxis])))
