"""Mating, the operators on numbers, their mix, and the scaling of violations."""

import numpy as np
import pytest

from paretod_engine.evolution import operator_mix
from paretod_engine.evolution.differential import add_difference, redraw_one
from paretod_engine.evolution.genes import Genes
from paretod_engine.evolution.mating import draw_neighbour, draw_winners
from paretod_engine.evolution.operator_mix import OperatorMix, allot, record
from paretod_engine.evolution.population import Population, new_rows
from paretod_engine.evolution.violation import Scales, scale_violations
from paretod_engine.fronts.designs import FAILED
from paretod_engine.kernels.rng import new_rng
from paretod_engine.space import Variable, build_space


def genes_of(*variables):
    return Genes.of(build_space([Variable(name=f"v{i}", **v) for i, v in enumerate(variables)]))


def test_tournaments_go_by_standing_and_then_by_spacing():
    population, winners = Population.allocate(4, 1, 2), new_rows(40_000)
    population.standing[:], population.spacing[:] = [1, 0, 0, 2], [np.inf, 0.1, 0.2, np.inf]
    draw_winners(population, winners, new_rows(4), new_rng(1))
    wins = np.bincount(winners, minlength=4) / len(winners)
    assert wins == pytest.approx([1 / 6, 1 / 3, 1 / 2, 0], abs=0.01)


def test_a_neighbour_is_the_nearest_of_twelve_by_weighted_objectives():
    objectives = np.column_stack([np.arange(100.0), np.random.default_rng(0).random(100) * 1e6])
    arguments = objectives, np.array([1.0, 0.0]), np.uint32(0), np.uint32(1), new_rng(1)
    drawn = np.array([draw_neighbour(*arguments) for _ in range(4000)])
    assert drawn.min() == 2
    assert np.mean(drawn < 12) == pytest.approx(1 - 0.9**12, abs=0.02)


@pytest.mark.parametrize("rate", [0.1, 1.0])
def test_a_difference_moves_numbers_by_one_factor_and_leaves_options(rate):
    numbers, decades = {"lower": -9, "upper": 9, "count": 9}, {"lower": 1e-9, "upper": 1e9}
    genes, rng = genes_of(numbers, decades | {"log": True}, {"options": "abc"}), new_rng(1)
    head, tail = np.array([2.0] * 9 + [10, 3]), np.ones(11)
    designs = np.ones((3000, 11))
    for design in designs:
        add_difference(design, head, tail, rate, genes, rng)
    factors = np.column_stack([designs[:, :9] - 1, np.log10(designs[:, 9])])
    moved, largest = factors != 0, factors.max(axis=1, keepdims=True)
    assert factors == pytest.approx(largest * moved)
    assert (largest.min(), largest.max()) == pytest.approx((0.5, 1.3), abs=0.01)
    assert moved.mean(axis=0) == pytest.approx(0.1 + 0.9 * rate, abs=0.03)
    assert (designs[:, 10] == 1).all()


def test_a_redraw_changes_one_number_uniformly():
    genes, rng = genes_of({"lower": 0, "upper": 8, "count": 2}, {"options": "abc"}), new_rng(1)
    designs = np.ones((4000, 3))
    for design in designs:
        redraw_one(design, genes, rng)
    assert ((designs[:, :2] != 1).sum(axis=1) == 1).all()
    assert np.quantile(designs[designs != 1], [0.25, 0.5, 0.75]) == pytest.approx(
        [2, 4, 6], abs=0.2
    )


@pytest.mark.parametrize("count", [1, 100])
def test_shares_follow_the_squared_success_rates_and_keep_their_least(count):
    mix, rng = OperatorMix.allocate(np.array([1.0, 0, 1, 1, 0, 0])), new_rng(1)
    made_by = np.repeat([0, 2, 3, operator_mix.UNKNOWN, 6], 1000)
    record(mix, made_by, np.arange(5000) % 1000 < np.repeat([400, 200, 0, 999, 999], 1000), 0, 100)
    chosen = np.zeros((10_000 // count, count), np.int64)
    for row in chosen:
        allot(mix, row, rng)
    expected = np.array([0.8, 0, 0.2, 0, 0, 0]) * 0.91 + 0.03 * mix.weights
    assert np.bincount(chosen.ravel(), minlength=6) / 10_000 == pytest.approx(expected, abs=0.01)
    assert set(chosen.ravel()) == {0, 2, 3}


def scaled(values, scales, *, learning):
    violation = np.where(np.isfinite(values).all(axis=1), values.clip(0).sum(axis=1), FAILED)
    result = np.zeros(len(values))
    scale_violations(values, violation, result, scales, learning)
    return result


def test_scaled_violations_do_not_depend_on_units():
    values = np.random.default_rng(0).normal(size=(50, 3))
    expected = (values.clip(0) / np.sqrt(np.abs(values)).mean(axis=0) ** 2).sum(axis=1)
    scales, units = Scales.allocate(3), np.array([1e9, 1, 1e-200])
    assert scaled(values * units, scales, learning=True) == pytest.approx(expected)
    assert scaled(values[:5] * units / 2, scales, learning=False) == pytest.approx(expected[:5] / 2)


def test_scaling_keeps_feasible_infeasible_and_failed_apart():
    scales = Scales.allocate(3)
    first = np.array([[1e300, 1e-300, 0], [np.nan, 0, 0], [-1e300, 0, 0]])
    assert scaled(first, scales, learning=True) == pytest.approx([2, FAILED, 0])
    later = np.array([[1e-300, 0, 0], [0, 1e300, 0], [0, 0, 4.0], [0, 0, 2.0]])
    assert scaled(later, scales, learning=False).tolist() == [1e-300, 1e300, 1, 0.5]
