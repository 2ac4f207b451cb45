"""Whole searches with tolerances: what they report is true, whenever and however they stop."""

import numpy as np
import pytest

from paretod_engine.selection import Preference
from paretod_engine.statement import Constraint, Definition
from support.problems import ROUGH, SMOOTH
from support.tolerances import RandomModel, finished, real, robust_search, tolerant

_GAIN = "1 / sqrt((1 - (tuning / unit)^2)^2 + (2 * damping * tuning / unit)^2)"


def mount(unit=1.0, most=1.1):
    """Its worst case is at a resonance within the tolerance."""
    return tolerant(
        [
            real("tuning", 0.5 * unit, most * unit, plus_minus=0.08 * unit),
            real("damping", 0.02, 0.4, plus_minus_percent=10),
        ],
        ["10 * damping + 200 * (tuning / unit - 1)^2", "worst gain"],
        ["gain <= 6", Constraint(formula="tuning <= 1.18 * unit")],
        definitions=[
            Definition(name="unit", formula=repr(unit)),
            Definition(name="gain", formula=_GAIN),
        ],
    )


def worst_gains(designs, unit=1.0):
    tuning = designs[:, :1] / unit + np.linspace(-0.08, 0.08, 4001)
    return (1 / np.hypot(1 - tuning**2, 2 * 0.9 * designs[:, 1:] * tuning)).max(axis=1)


def check_mount(front, unit=1.0):
    gains = worst_gains(front.variables, unit)
    assert len(front)
    assert not front.none_feasible
    assert (gains <= np.minimum(front.objectives[:, 1], 6)).all()
    assert front.objectives[:, 1] == pytest.approx(gains, rel=1e-4)


@pytest.mark.parametrize("count", [6, pytest.param(40, marks=pytest.mark.slow)])
def test_no_part_built_to_a_reported_design_fails_or_is_worse_than_reported(count):
    rng, proved = np.random.default_rng(count), 0
    for seed in range(count):
        model = RandomModel(rng, SMOOTH + ROUGH * (seed % 2))
        search = finished(robust_search(model.problem, seed))
        front = search.secured_front()
        assert search.counts()[0] == front.proved.sum()
        for design, bounds in zip(
            *[it[front.proved] for it in (front.variables, front.objectives)], strict=True
        ):
            parts = model.parts(design, rng)
            assert not parts.violation.any(), model.description
            assert (parts.objectives <= bounds + 1e-13 * np.abs(bounds)).all(), model.description
            proved += 1
    assert proved > 5 * count


@pytest.mark.parametrize(("unit", "most"), [(1.0, 1.1), (1e-9, 1.1), (1e7, 1e9)])
def test_the_front_reaches_its_true_ends_in_any_units(unit, most):
    search = finished(robust_search(mount(unit, most)))
    check_mount(front := search.front(), unit)
    assert front.objectives.min(axis=0) == pytest.approx([0.929, 1.27541], rel=3e-3)
    assert search.counts() == (len(front), 0)
    assert "proves that each of the 24 designs" in search.guarantee().statement
    assert search.front_without_tolerances().objectives[:, 0].min() < 0.84


def test_every_front_on_the_way_is_true_and_a_restart_changes_nothing():
    problem = mount()
    whole, search = finished(robust_search(problem)), robust_search(problem)
    progress = [0.0]
    while not search.stop_reason:
        search.advance(7)
        check_mount(search.front())
        progress.append(search.progress)
        state, search = search.save(), robust_search(problem)
        search.load(state)
    assert int(state["_rounds"]) > 0
    assert progress == sorted(progress)
    assert search.evaluations == whole.evaluations
    assert np.array_equal(search.front().variables, whole.front().variables)
    assert np.array_equal(*(it.front_without_tolerances().variables for it in (search, whole)))


@pytest.mark.parametrize("budget", [30, 700, 2500])
def test_a_budget_covers_all_rounds(budget):
    search = finished(robust_search(mount(), budget=budget), budget)
    assert search.evaluations <= budget
    check_mount(search.front())


def test_each_round_ends_when_it_stalls():
    search = finished(robust_search(mount(), stall=10, generations=100_000))
    assert search.stop_reason == "stalled"
    assert search.evaluations < 100_000
    assert search.front_without_tolerances() is not None


@pytest.mark.parametrize("progress", [0.2, 0.85])
def test_steering_narrows_the_front_even_during_the_comparison(progress):
    search = robust_search(mount())
    while search.progress < progress:
        search.advance(1)
    search.steer(Preference(weights=(0.9, 0.1), dispersion=0.05))
    check_mount(front := finished(search).front())
    assert np.ptp(front.objectives[:, 0]) < 20


def test_tolerances_that_leave_nothing_feasible_claim_nothing():
    search = finished(
        robust_search(tolerant([real("x", 0, 1, plus_minus=0.3)], ["x", "-x"], ["0.4 <= x <= 0.6"]))
    )
    assert search.front().none_feasible
    assert search.counts() == (0, 0)
    assert "proves" not in search.guarantee().statement


def test_designs_without_a_proof_are_said_to_be_sampled():
    x = real("x", 0.95, 1.05, plus_minus=0.1)
    problem = tolerant([x], ["x", "-x"], ["sqrt(x * x - 2 * x + 1 + 1e-15) <= 1"])
    search = finished(robust_search(problem, population_size=8, generations=2))
    assert search.counts() == (0, 8)
    assert search.guarantee().statement.startswith("The designs could not be proved")
    assert "tolerances_sampled" in [notice.code for notice in search.warnings()]


def test_tolerances_that_reach_nothing_are_pointed_out():
    search = robust_search(tolerant([real("x", 0, 1, plus_minus=0.3)], ["x", "-x"]))
    assert [notice.code for notice in search.warnings()] == ["tolerances_idle"]
    assert len(finished(search).front()) == 24


def test_rounds_settle_where_the_worst_case_is_beside_a_jump():
    y = real("y", 1, 4, plus_minus_percent=3)
    search = finished(robust_search(tolerant([y], ["y", "max y"], ["mod(y, 3) <= 2"])))
    values = search.front().variables[:, 0]
    assert ((values <= 2 / 1.03) | (values >= 3 / 0.97)).all()
    assert "worst_cases_unsettled" not in [notice.code for notice in search.warnings()]
