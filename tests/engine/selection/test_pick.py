import dataclasses
import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from benchmarks.papers.expected import METHODS
from benchmarks.papers.true_fronts import true_front
from paretod import v1
from paretod_engine.errors import InputError, NoSolutionError
from paretod_engine.selection import Knee, Preference, ReferencePoint, Wmm, Wsfm, select
from paretod_engine.selection.equations import stress
from paretod_engine.selection.methods import METHODS as TABLE

NAN, INF = math.nan, math.inf
PLAIN = dict(zip(METHODS, (Wsfm(), Wmm(), ReferencePoint()), strict=True))
EVERY_METHOD = [*PLAIN.values(), Wsfm(minimax=True), Wmm(p=1), Wmm(p=3), Wmm(p=2, raw=True)]
KNEE = [(1, 9), (4, 4), (9, 1)]
every_method = pytest.mark.parametrize("method", EVERY_METHOD, ids=repr)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def choose(rows, violation=None, maximize=(), **preference):
    objectives = np.array(rows, np.float64)
    violation = np.zeros(len(rows)) if violation is None else np.array(violation, np.float64)
    return select(objectives, violation, maximize, Preference(**preference))


def test_a_gap_draws_a_warning_that_names_the_minimax_pick():
    front = true_front("zdt3")
    balanced = choose(front, weights=(0.8, 0.2))
    minimax = choose(front, weights=(0.8, 0.2), method=Wsfm(minimax=True))
    assert front[balanced.index] == pytest.approx([0.182, 0.670], abs=1e-3)
    assert front[minimax.index] == pytest.approx([0.083, 0.670], abs=1e-3)
    assert balanced.warnings[0].code == "front_gap"
    assert f"the design at ({front[minimax.index][0]:.6g}, " in balanced.warnings[0]
    assert minimax.warnings == []


def test_a_gap_in_a_sparse_front_draws_the_warning_too():
    front = [(0, 1), (0.083, 0.670), (0.183, 0.668), (0.258, 0.242), (0.852, -0.773)]
    assert "at (0.083, 0.67)," in choose(front, weights=(0.8, 0.2)).warnings[0]


@pytest.mark.parametrize("problem", ["zdt1", "zdt2"])
def test_a_connected_front_draws_no_warning(problem):
    front = true_front(problem)[::200]
    for weight in np.linspace(0, 1, 41):
        assert choose(front, weights=(weight, 1 - weight)).warnings == []


@every_method
def test_a_constant_objective_changes_nothing(method):
    assert choose([(1, 9, 0), (4, 4, 0), (9, 1, 0)], method=method).index == 1
    front = true_front("zdt1")[::100]
    noisy = 0.3 + np.spacing(0.3) * (np.arange(len(front)) % 2)
    alone = choose(front, weights=(8, 2), method=method, dispersion=0.2)
    padded = choose(np.c_[front, noisy], weights=(8, 2, 5), method=method, dispersion=0.2)
    assert (padded.index, padded.score) == (alone.index, alone.score)
    assert padded.region.tolist() == alone.region.tolist()


def test_weights_on_constant_objectives_alone_draw_a_warning():
    chosen = choose([(1, 9, 0), (4, 4, 0), (9, 1, 0)], weights=(0, 0, 1))
    assert chosen.index == 1
    assert "constant" in chosen.warnings[0]


@every_method
@pytest.mark.parametrize("rows", [[(2, 3)], [(5, 5), (3, 4), (2, 3)]])
def test_a_front_of_one_point_gives_that_point(method, rows):
    chosen = choose(rows, method=method, dispersion=0.3)
    assert [chosen.index] == chosen.region.tolist() == [len(rows) - 1]
    assert math.isfinite(chosen.score)


@every_method
def test_only_the_ratios_of_weights_matter(method):
    front = true_front("zdt1")[::20]
    forms = [(9, 1), (0.9, 0.1), (1.71e308, 1.9e307), (9e-320, 1e-320)]
    assert len({choose(front, weights=weights, method=method).index for weights in forms}) == 1


@every_method
def test_zero_weights_leave_their_objectives_out(method):
    assert choose([(1e-20, 2), (0, 3), (1, 0)], weights=(1, 0), method=method).index == 1
    assert choose(KNEE, maximize=[True, True], weights=(0, 1), method=method).index == 0
    sphere = true_front("dtlz2")[::97]
    assert choose(sphere, weights=(1, 0, 0), method=method).index == sphere[:, 0].argmin()
    best_of_two = sphere[choose(sphere, weights=(0.5, 0.5, 0), method=method).index]
    assert best_of_two == pytest.approx([0, 0, 1], abs=0.01)


@every_method
def test_ties_go_to_the_first_of_the_callers_rows(method):
    rows = [(5, 5), (9, 1), (4, 4), (1, 9), (4, 4), (4, 4.5)]
    chosen = choose(rows, method=method, dispersion=1)
    assert chosen.index == 2
    assert chosen.region.tolist() == [1, 2, 3, 4]
    assert choose([(0.3, 0.1), (0.1, 0.1 + 0.2)], method=method).index == 0


def test_infeasible_rows_neither_win_nor_dominate_nor_set_the_scale():
    chosen = choose([(0, 0), *KNEE, (-90, 90)], violation=[1e-300, 0, 0, 0, INF], dispersion=1)
    assert (chosen.index, chosen.score) == (2, choose(KNEE).score)
    assert chosen.region.tolist() == [1, 2, 3]


def test_a_promised_front_keeps_designs_that_only_rounding_dominates():
    twins = np.array([(0, 1), (0.3, 0.3), (0.3, 0.1 + 0.2), (1, 0)])
    chosen = select(twins, np.zeros(4), (), Preference(dispersion=0.1), is_front=True)
    assert chosen.region.tolist() == [1, 2]


def test_nothing_feasible_is_refused_with_that_reason():
    with pytest.raises(NoSolutionError, match="no design is feasible"):
        choose(KNEE, violation=[1, 2, 3])


def test_raw_metrics_keep_the_units():
    rows = [(0, 1000), (0.5, 400), (1, 0)]
    assert choose(rows, method=Wmm()).index == 1
    assert choose(rows, method=Wmm(raw=True))[:2] == (2, 0.5)
    assert choose(rows, method=Wmm(p=2, raw=True)).score == pytest.approx(math.sqrt(0.5))


def test_infinite_p_is_chebyshev_and_a_huge_one_forgets_the_weights():
    front = true_front("zdt1")
    unset, infinite, huge = (
        choose(front, weights=(8, 2), method=Wmm(p=p)) for p in (None, INF, 1e308)
    )
    assert infinite[:2] == unset[:2]
    assert huge.index == choose(front, method=Wmm()).index
    assert "little effect" in huge.warnings[0]


@pytest.mark.parametrize("method", PLAIN.values(), ids=repr)
def test_a_given_scale_makes_the_pick_independent_of_the_rest_of_the_front(method):
    front = true_front("zdt1")
    options = {"weights": (0.8, 0.2), "method": method}
    part = choose(front[:10_000], ideal=(0, 0), nadir=(1, 1), **options)
    assert part.index == choose(front, **options).index != choose(front[:10_000], **options).index


@pytest.mark.parametrize("method", [Wsfm(), Wsfm(minimax=True), Wmm(), Wmm(p=2)], ids=repr)
@pytest.mark.parametrize(("ideal", "nadir"), [(0, 0.5), (0, 2), (5, 6), (20, 30), (0, 1e-30)])
def test_designs_beyond_a_given_scale_still_order_sensibly(method, ideal, nadir):
    rows = [(1, 9), (4, 4), (9, 1)]
    chosen = choose(rows, ideal=(ideal, ideal), nadir=(nadir, nadir), method=method)
    assert chosen.index == 1
    assert math.isfinite(chosen.score)


def test_reference_points_are_in_the_callers_units_and_each_has_a_region():
    x = np.linspace(0, 1, 101)
    front = np.c_[1000 * x, x]
    targets = ReferencePoint(points=[(150, 0.25), (800, 0.8)])
    chosen = choose(front, maximize=[True, False], method=targets, dispersion=0.1)
    assert chosen.index == 80
    assert chosen.region.tolist() == [*range(18, 23), *range(78, 83)]
    assert chosen.region_scores[2] == pytest.approx(0.05)


@pytest.mark.parametrize("method", PLAIN.values(), ids=repr)
def test_dispersion_spans_on_zdt2(method):
    front = true_front("zdt2")

    def span(dispersion):
        region = choose(front, weights=(0.8, 0.2), method=method, dispersion=dispersion).region
        return np.ptp(front[region, 0])

    assert span(0) == 0
    assert span(0.005) <= 0.02
    assert 0.05 <= span(0.2) <= 0.35
    assert span(0.6) == span(1) == 1
    assert len(choose(front, method=method).region) == 0


def tables(elements):
    return arrays(np.float64, st.tuples(st.integers(1, 12), st.integers(2, 5)), elements=elements)


def weights_for(table):
    choices = st.sampled_from([0, 1e-300, 0.2, 1, 7])
    return st.lists(choices, min_size=table.shape[1], max_size=table.shape[1]).filter(any)


def undominated(table):
    return [
        row
        for row, own in enumerate(table)
        if not any((other <= own).all() and (other < own).any() for other in table)
    ]


finite = st.floats(allow_nan=False, allow_infinity=False)
awkward = finite | st.sampled_from([0.0, -0.0, 1.0, 2.0, sys.float_info.max, -sys.float_info.max])


@settings(max_examples=200)
@given(st.sampled_from(EVERY_METHOD), tables(awkward), st.floats(0, 1), st.floats(0, 1), st.data())
def test_any_finite_input_gives_a_sound_answer(method, table, one, another, data):
    vectors = st.lists(awkward, min_size=table.shape[1], max_size=table.shape[1])
    options = {"weights": data.draw(weights_for(table)), "method": method}
    low, high = np.sort([data.draw(vectors), data.draw(vectors)], axis=0).tolist()
    least = 1e-90 * max(np.abs(table).max(), 1)
    if all(b - a > least for a, b in zip(low, high, strict=True)):
        options |= {"ideal": low, "nadir": high}
    if isinstance(method, ReferencePoint):
        options["method"] = ReferencePoint(points=data.draw(st.lists(vectors, max_size=2)))
    narrow, wide = (choose(table, dispersion=d, **options) for d in sorted([one, another]))
    assert narrow.index == wide.index
    assert {narrow.index} <= set(narrow.region) <= set(wide.region) <= set(undominated(table))
    assert np.isfinite(wide.region_scores).all()


def plain_score(losses, weights, method):
    pairs = list(zip(losses, weights, strict=True))
    if isinstance(method, Wsfm):
        stresses = [stress(np.array([loss]), weight)[0] for loss, weight in pairs]
        imbalance = sum(abs(a - b) for a, b in itertools.combinations(stresses, 2))
        return max(stresses) if method.minimax else imbalance
    p = 2 if isinstance(method, ReferencePoint) else method.p
    if p is None:
        return max(weight * loss for loss, weight in pairs)
    return sum(weight * loss**p for loss, weight in pairs) ** (1 / p)


@pytest.mark.parametrize("method", EVERY_METHOD[:-1], ids=repr)
@pytest.mark.parametrize("count", [2, 3, 6])
def test_scores_match_a_plain_loop(method, count):
    rng = np.random.default_rng(count)
    table, weights = rng.dirichlet(np.ones(count), 40), rng.dirichlet(np.ones(count))
    table = np.r_[table + 0.5, table] * rng.uniform(1, 1000, count)
    rows = undominated(table)
    losses = (table[rows] - table[rows].min(axis=0)) / np.ptp(table[rows], axis=0)
    expected = [plain_score(own, weights, method) for own in losses]
    before = table.copy()
    chosen = select(
        table, np.zeros(80), (), Preference(weights=weights, method=method, dispersion=1)
    )
    assert chosen.region.tolist() == rows
    assert chosen.region_scores == pytest.approx(expected)
    assert chosen.index == rows[np.argmin(expected)]
    assert (table == before).all()


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"rows": []}, "front.solutions"),
        ({"rows": [(1,), (2,)]}, "front.solutions[0].objectives"),
        ({"rows": [range(33)]}, "front.solutions[0].objectives"),
        ({"rows": [*KNEE, (NAN, 1)]}, "front.solutions[3].objectives"),
        ({"rows": [(1, 1), (2, INF)]}, "front.solutions[1].objectives"),
        ({"rows": [(1, -INF)]}, "front.solutions[0].objectives"),
        ({"rows": [(0, INF), (1, 1)]}, "front.solutions[0].objectives"),
        ({"violation": [0, -1, 0]}, "front.solutions[1].violation"),
        ({"violation": [0, 0, NAN]}, "front.solutions[2].violation"),
        ({"maximize": [True]}, "front.maximize"),
        ({"weights": (0, 0)}, "preference.weights"),
        ({"weights": (1, 1, 1)}, "preference.weights"),
        ({"weights": (1,)}, "preference.weights"),
        ({"weights": (1, -1)}, "preference.weights[1]"),
        ({"weights": (NAN, 1)}, "preference.weights[0]"),
        ({"weights": (INF, 1)}, "preference.weights[0]"),
        *[({"dispersion": value}, "preference.dispersion") for value in (-0.1, 1.1, NAN)],
        ({"ideal": (0,)}, "preference.ideal"),
        ({"nadir": (9, INF)}, "preference.nadir[1]"),
        ({"ideal": (0, 5), "nadir": (9, 5)}, "preference.ideal[1]"),
        ({"ideal": (0, 0), "nadir": (9, 9), "maximize": [True, False]}, "preference.ideal[0]"),
        ({"ideal": (0, 0), "nadir": (9, 1e-300)}, "preference.ideal[1]"),
        ({"ideal": (0, 9)}, "preference.ideal[1]"),
        ({"nadir": (0, 9)}, "preference.nadir[0]"),
        *[({"method": Wmm(p=p)}, "preference.wmm.p") for p in (0, 0.5, -INF, NAN)],
        ({"method": ReferencePoint(points=[()])}, "preference.reference_point.points[0].values"),
        (
            {"method": ReferencePoint(points=[(0, 0), (0, NAN)])},
            "preference.reference_point.points[1].values[1]",
        ),
        ({"method": ReferencePoint(points=[(0, 0)] * 101)}, "preference.reference_point.points"),
    ],
)
def test_bad_input_is_refused_by_name(given, field):
    with pytest.raises(InputError) as caught:
        choose(**{"rows": KNEE} | given)
    assert caught.value.field == field


def test_selecting_and_measuring_load_no_compiler():
    modules = "paretod_engine.selection, paretod_engine.fronts.thinning, paretod_engine.indicators"
    code = f"import sys, {modules}; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_table_of_methods_matches_the_protos():
    fields = v1.Preference.DESCRIPTOR.oneofs_by_name["method"].fields
    assert {name: {it.name for it in dataclasses.fields(row)} for name, row in TABLE.items()} == {
        field.name: set(field.message_type.fields_by_name) for field in fields
    }


@pytest.mark.parametrize("method", [*EVERY_METHOD, Knee()], ids=repr)
def test_a_weight_of_zero_gives_the_pick_that_the_other_objectives_give_alone(method):
    rng = np.random.default_rng(4)
    for count in [3, 4, 5] * 10:
        table = np.abs(rng.normal(size=(60, count)))
        table /= np.linalg.norm(table, rng.choice([0.5, 2]), axis=1, keepdims=True)
        weights = rng.dirichlet(np.ones(count - 1))
        alone = choose(table[:, 1:], weights=weights, method=method, dispersion=1)
        both = choose(table, weights=[0, *weights], method=method)
        assert both.index in alone.region[alone.region_scores == alone.score]
        assert both.score == pytest.approx(alone.score)


@pytest.mark.parametrize("method", [*EVERY_METHOD, Knee()], ids=repr)
def test_a_weight_of_zero_breaks_ties(method):
    mirrored = [(0, 10, 9), (2, 3, 5), (3, 2, 1), (10, 0, 9)]
    assert choose(mirrored, weights=(1, 1, 0), method=method).index == 2
    level = [(1, 9, 0), (1, 4, 4), (1, 0, 9), (2, -1, -1)]
    assert choose(level, weights=(1, 0, 0), method=method).index == 1


def test_a_target_in_the_one_weighted_objective_is_hit():
    assert choose(KNEE, weights=(1, 0), method=ReferencePoint(points=[(5, 0)])).index == 1


WIDE = np.c_[np.linspace(1, 9, 81), np.logspace(5, -3, 81)]


@pytest.mark.parametrize("method", [*EVERY_METHOD, Knee()], ids=repr)
@pytest.mark.parametrize("larger", [False, True])
def test_log_picks_as_from_a_table_of_logarithms(method, larger):
    table = np.c_[WIDE[:, 0] ** 2, 1 / WIDE[:, 1] if larger else WIDE[:, 1]]
    options = {"weights": (2, 1), "method": method, "dispersion": 0.2, "maximize": [False, larger]}
    plain = choose(np.c_[table[:, 0], np.log(table[:, 1])], **options)
    logged = choose(table, log=["f2"], **options)
    assert (logged.index, logged.region.tolist()) == (plain.index, plain.region.tolist())


def test_targets_and_scales_stay_in_the_objectives_own_units():
    target = ReferencePoint(points=[WIDE[70]])
    chosen = choose(WIDE, log=["F2"], method=target, ideal=(0, 1e-4), nadir=(10, 1e6))
    assert (chosen.index, chosen.score) == (70, 0)
    with pytest.raises(InputError, match=r"ideal\[1\]: is 0, and 'f2' is on a log scale"):
        choose(WIDE, log=["f2"], ideal=(0, 0))


@pytest.mark.parametrize(
    ("table", "log", "codes", "logged"),
    [
        (WIDE, None, ["log_suggested"], []),
        (WIDE, False, [], []),
        (WIDE, True, [], [1]),
        (WIDE - [0, 1], True, ["log_not_positive"], []),
        (WIDE[:20], None, [], []),
    ],
)
def test_an_objectives_log_decides_the_scale_and_the_warning(table, log, codes, logged):
    preference = Preference(method=Wmm())
    chosen = select(table, np.zeros(len(table)), (), preference, log=[None, log])
    assert ([it.code for it in chosen.warnings], list(chosen.logged)) == (codes, logged)


def test_log_needs_a_name_and_values_above_zero_on_the_front():
    assert choose([*WIDE, (99, 0)], violation=[0] * 81 + [1], log=["f2"]).index == 40
    with pytest.raises(InputError, match=r"log\[0\]: 'f2' goes down to 0"):
        choose([*WIDE, (99, 0)], log=["f2"])
    with pytest.raises(InputError, match="no objective is called 'sag'"):
        choose(WIDE, log=["sag"])
