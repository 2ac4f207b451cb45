"""Requirements, the knee and trades, against enumeration and known fronts."""

import math

import numpy as np
import pytest

from paretod_engine.errors import InputError, NoSolutionError
from paretod_engine.selection import (
    Columns,
    Knee,
    Preference,
    ReferencePoint,
    Requirement,
    Wmm,
    Wsfm,
    select,
)
from paretod_engine.selection.stored import load_preference, save_preference

T = np.linspace(0, 1, 101)
BENT = np.column_stack([T, (1 - T) ** 4])


def pick(rows, *requirements, variables=None, maximize=(), trades=False, **preference):
    rows = np.array(rows, float)
    names = ["cost", "Mass (kg)", "drag"][: rows.shape[1]]
    columns = [Columns("objective", names, lambda: rows)]
    if variables is not None:
        options = {"metal": ["steel", "brass"]}
        values = np.array(variables, float)
        columns.append(Columns("variable", ["metal", "cost"], lambda: values, options))
    wanted = Preference(requirements=[Requirement(**each) for each in requirements], **preference)
    return select(rows, np.zeros(len(rows)), maximize, wanted, columns=columns, trades=trades)


@pytest.mark.parametrize("method", [Wsfm(), Wmm(), Wmm(p=2), ReferencePoint(), Knee()], ids=str)
@pytest.mark.parametrize("limits", [{"at_most": 0.1}, {"at_least": 0.6}, {"at_most": 0.9}], ids=str)
def test_requirements_rule_out_and_leave_every_score_as_it_was(method, limits):
    scores = pick(BENT, method=method, dispersion=1).region_scores
    allowed = np.flatnonzero((limits.get("at_least", 0) <= T) & (limits.get("at_most", 1) >= T))
    chosen = pick(BENT, {"name": "cost"} | limits, method=method, dispersion=1)
    assert chosen.region.tolist() == allowed.tolist()
    assert chosen.region_scores == pytest.approx(scores[allowed])
    assert (chosen.index, chosen.remaining) == (allowed[scores[allowed].argmin()], len(allowed))


def test_a_design_can_win_once_its_better_is_ruled_out():
    rows, variables = [[1, 1], [2, 30], [3, 20], [4, 40]], [[1, 0], [2, 0], [2, 0], [2, 0]]
    for wanted in ({"one_of": ["Brass"]}, {"none_of": ["steel"]}):
        chosen = pick(rows, {"name": "metal"} | wanted, variables=variables, weights=[0, 1])
        assert (chosen.index, chosen.remaining) == (2, 2)
        assert "dominates the pick" in chosen.warnings[-1]


def test_names_go_by_kind_then_case_then_without_a_unit():
    rows, variables = [[1, 9], [4, 4], [9, 1]], [[1, 7], [1, 8], [1, 0]]
    assert pick(rows, {"name": "cost", "at_most": 1}, variables=variables).index == 0
    assert pick(rows, {"name": "variable:cost", "at_most": 1}, variables=variables).index == 2
    assert pick(rows, {"name": "mass", "at_most": 1}).index == 2


def test_rounding_does_not_rule_out_and_nan_does():
    assert pick([[3 * 0.1, 1], [1, 0]], {"name": "cost", "at_most": 0.3}).index == 0
    wanted = {"name": "variable:cost", "at_most": math.inf}
    assert pick([[0, 1], [1, 0]], wanted, variables=[[1, math.nan], [1, 5]]).index == 1


def test_with_none_left_the_nearest_requirement_is_named_whatever_its_units():
    rows = [[1000, 0.9], [4000, 0.4], [9000, 0.1]]
    with pytest.raises(NoSolutionError, match=r"'cost' at most 3900: index 1 has 4000, and meets"):
        pick(rows, {"name": "mass", "at_most": 0.5}, {"name": "cost", "at_most": 3900})
    with pytest.raises(NoSolutionError, match=r"is 'cost' at most 999: .*also misses 'Mass"):
        pick(rows[:1], {"name": "mass", "at_most": 0.5}, {"name": "cost", "at_most": 999})


@pytest.mark.parametrize(
    ("requirement", "message"),
    [
        ({"name": "cots", "at_most": 1}, r"\[0\].name.*did you mean 'cost'"),
        ({"name": "cost"}, "sets no limit"),
        ({"at_most": 1}, "name: is empty"),
        ({"name": "cost", "at_most": math.nan}, "at_most: is nan"),
        ({"name": "cost", "at_least": 2, "at_most": 1}, "swap them"),
        ({"name": "metal", "one_of": ["stele"]}, "did you mean 'steel'"),
        ({"name": "cost", "one_of": ["steel"]}, "is a number"),
    ],
)
def test_a_bad_requirement_is_refused(requirement, message):
    with pytest.raises(InputError, match=message):
        pick([[1, 2]], requirement, variables=[[1, 1]])


def test_the_knee_is_furthest_from_the_line_between_the_ends_in_any_units():
    # The slope of (1 - t)^4 is that of the line where 4 (1 - t)^3 = 1.
    expected = round(100 * (1 - 0.25 ** (1 / 3)))
    chosen = pick(BENT * [1e6, -1e-3] + 5, method=Knee(), maximize=[False, True])
    assert (chosen.index, chosen.warnings) == (expected, [])


def test_the_knee_of_three_objectives():
    rows = [[0, 1, 1], [1, 0, 1], [1, 1, 0], [0.1, 0.2, 0.5], [0.4, 0.4, 0.4]]
    assert pick(rows, method=Knee()).index == 3


@pytest.mark.parametrize("second", [1 - T, np.sqrt(1 - T**2)], ids=["straight", "concave"])
def test_a_front_without_a_knee_says_so_and_gives_no_end(second):
    chosen = pick(np.column_stack([T, second]), method=Knee())
    assert T[chosen.index] == pytest.approx(second[chosen.index], abs=0.01)
    assert "no knee" in chosen.warnings[0]


def test_neighbours_improve_their_objective_within_the_requirements():
    rows = [[1, 9], [3.99, 4.01], [4, 4], [6, 2], [9, 1]]
    assert pick(rows, method=Wmm(), trades=True).neighbours == [(0, 0), (1, 3)]
    wanted = {"name": "cost", "at_least": 4}
    assert pick(rows, wanted, method=Wmm(), trades=True).neighbours == [(1, 3)]
    assert pick([[1, 1]], trades=True).neighbours == []


def test_a_guiding_preference_is_stored_whole():
    preference = Preference(method=Knee(), bounds=((1, -math.inf, 2.0),))
    loaded = load_preference(save_preference(preference, "guide"), "guide")
    assert (loaded.method, loaded.bounds) == (preference.method, preference.bounds)
