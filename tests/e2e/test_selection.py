"""Picks and guided runs through gRPC, against values computed apart from this code."""

import math

import numpy as np
import pytest

from benchmarks.papers.expected import METHODS, PICKS, guided_spec, pick, preference
from benchmarks.papers.true_fronts import true_front
from paretod import v1
from paretod.arrays import add_solutions, solution_arrays
from paretod_engine.indicators import delta
from support.calls import optimize, refused

KNEE = [(1, 9), (4, 4), (9, 1)]
every_method = pytest.mark.parametrize("method", METHODS)


def select(stub, rows, maximize=(), **fields):
    request = v1.SelectSolutionRequest(front={"maximize": maximize}, preference=fields)
    rows = np.array(rows, np.float64)
    add_solutions(request.front, np.empty((len(rows), 0)), rows, np.zeros(len(rows)))
    return stub.SelectSolution(request)


def final_objectives(stub, spec):
    return solution_arrays(optimize(stub, **spec)[-1].front)[1]


@every_method
@pytest.mark.parametrize(("problem", "weights"), PICKS)
def test_every_tabled_pick_in_any_units_and_directions(stub, problem, weights, method):
    count = len(weights)
    front, tolerance = true_front(problem), 2e-4 if count == 2 else 1e-2
    factor, origin = np.array([-3e6, 1e-5, -7][:count]), np.array([1e7, -2, 40][:count])
    for scale, shift in ((np.ones(count), np.zeros(count)), (factor, origin)):
        wish = preference(weights, method, None, origin=shift.tolist())
        chosen = select(stub, front * scale + shift, (scale < 0).tolist(), **wish)
        assert front[chosen.index] == pytest.approx(pick(problem, weights, method), abs=tolerance)
        assert chosen.solution.objectives == (front[chosen.index] * scale + shift).tolist()


@every_method
def test_a_constant_objective_gives_no_nan(stub, method):
    chosen = select(stub, [(1, 9, 0), (4, 4, 0), (9, 1, 0)], **{method: {}}, dispersion=1)
    assert chosen.solution.objectives == [4, 4, 0]
    assert [math.isfinite(member.score) for member in chosen.region] == [True] * 3


@every_method
def test_only_the_ratios_of_weights_matter_and_zero_leaves_an_objective_out(stub, method):
    front = true_front("zdt1")[::100]
    whole, parts, first = (
        select(stub, front, weights=weights, **{method: {}})
        for weights in ((9, 1), (0.9, 0.1), (1, 0))
    )
    assert whole.index == parts.index > 0
    assert first.HasField("index") and first.index == 0


@pytest.mark.parametrize(
    ("weights", "field"),
    [((0, 0), ""), ((1, -1), "[1]"), ((math.nan, 1), "[0]"), ((1,), ""), ((1, 1, 1), "")],
)
def test_bad_weights_are_refused_in_a_pick_and_in_a_run(stub, weights, field):
    with refused(field=f"preference.weights{field}"):
        select(stub, KNEE, weights=weights)
    with refused(field=f"nsga2.preference.weights{field}"):
        optimize(stub, problem={"builtin": "sch"}, nsga2={"preference": {"weights": weights}})


def test_indices_are_the_callers_rows_with_dominated_and_repeated_ones_among_them(stub):
    chosen = select(stub, [(5, 5), (9, 1), (4, 4), (1, 9), (4, 4)], dispersion=1)
    assert chosen.index == 2
    assert [member.index for member in chosen.region] == [1, 2, 3, 4]


def test_each_option_of_a_method_reaches_the_engine(stub):
    gapped = [(0, 1), (0.083, 0.670), (0.183, 0.668), (0.258, 0.242), (0.852, -0.773)]
    balanced = select(stub, gapped, weights=(8, 2))
    assert balanced.index == 2 and [it.code for it in balanced.notices] == ["front_gap"]
    assert "the design at ({:g}, {:g}),".format(*gapped[1]) in balanced.warnings[0]
    assert select(stub, gapped, weights=(8, 2), wsfm={"minimax": True}).index == 1

    rows = [(0, 1000), (0.6, 600), (1, 0)]
    assert [select(stub, rows, wmm=wmm).index for wmm in ({}, {"p": 1}, {"raw": True})] == [1, 0, 2]
    assert select(stub, rows, ideal=(0, 0), nadir=(100, 1000)).index == 2


def test_a_run_is_picked_from_as_its_front_is(stub):
    last = optimize(stub, problem={"builtin": "zdt1"}, seed=1, snapshots={"details": True})[-1]
    wish = preference((0.8, 0.2), "wsfm", 0.2)
    by_id = stub.SelectSolution(v1.SelectSolutionRequest(run_id=last.run_id, preference=wish))
    assert by_id == stub.SelectSolution(v1.SelectSolutionRequest(front=last.front, preference=wish))
    assert by_id.solution == last.front.solutions[by_id.index]
    assert by_id.solution.objectives == pytest.approx(pick("zdt1", (0.8, 0.2), "wsfm"), abs=0.02)


@pytest.mark.parametrize(
    ("problem", "weights", "method"),
    [(*case, m) for case in PICKS for m in METHODS if case[0] != "dtlz2" or m == "wsfm"],
)
def test_guided_runs_centre_on_the_pick_for_five_seeds(stub, problem, weights, method):
    for seed in range(5):
        front = final_objectives(stub, guided_spec(problem, weights, method, 0.1, seed))
        miss = np.linalg.norm(front.mean(axis=0) - pick(problem, weights, method))
        assert miss <= (0.05 if problem == "dtlz2" else 0.03)
        assert len(front) > 50


@every_method
def test_dispersion_sets_the_span_of_an_evenly_filled_region(stub, method):
    narrow, middling, wide = (
        final_objectives(stub, guided_spec("zdt2", (0.8, 0.2), method, dispersion, 1))
        for dispersion in (0.005, 0.2, 0.61)
    )
    assert np.ptp(narrow[:, 0]) <= 0.02
    assert 0.05 <= np.ptp(middling[:, 0]) <= 0.35
    assert np.ptp(wide[:, 0]) >= 0.95
    assert max(delta(middling), delta(wide)) < 0.3


def test_dispersion_means_the_same_in_a_run_as_in_a_pick_with_three_objectives(stub):
    weights, sphere = (0.5, 0.3, 0.2), true_front("dtlz2")[::3]
    for dispersion in (0.2, 0.35, 0.61):
        found = final_objectives(stub, guided_spec("dtlz2", weights, "wsfm", dispersion, 1))
        picked = select(stub, sphere, weights=weights, dispersion=dispersion).region
        region = sphere[[member.index for member in picked]]
        assert np.ptp(found, axis=0) == pytest.approx(np.ptp(region, axis=0), rel=0.2)
        holes = np.linalg.norm(region[::7, np.newaxis] - found, axis=2).min(axis=1)
        assert holes.max() < 0.2 * np.ptp(region, axis=0).max()


def test_each_reference_point_gets_a_region_in_the_callers_signs_and_units(stub):
    problem = {
        "variables": [{"name": "x", "lower": 0, "upper": 1, "count": 5}],
        "objectives": [
            {"formula": "1000 * x[1]", "maximize": True},
            {"formula": "x[1] + sum(i, 2, 5, x[i])"},
        ],
    }
    points = [{"values": [250, 0.15]}, {"values": [800, 0.8]}]
    settings = {"generations": 100, "preference": {"reference_point": {"points": points}}}
    gains = final_objectives(stub, {"problem": problem, "nsga2": settings, "seed": 1})[:, 0]
    for region, centre in ((gains[gains < 500], 200), (gains[gains >= 500], 800)):
        assert len(region) > 30
        assert region.mean() == pytest.approx(centre, abs=15)


def test_the_region_does_not_drift_however_long_the_population_stays_contracted(stub):
    spec = guided_spec("zdt1", (0.8, 0.2), "wsfm", 0.1, 1)
    spec["nsga2"]["decision_generations"] = 500
    centre = final_objectives(stub, spec).mean(axis=0)
    assert centre == pytest.approx(pick("zdt1", (0.8, 0.2), "wsfm"), abs=0.01)
