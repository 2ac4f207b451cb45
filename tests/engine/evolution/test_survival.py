"""Ranking and both survival rules, against slow and obvious versions."""

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod_engine.evolution.population import Population
from paretod_engine.evolution.pruning import Pruner, prune
from paretod_engine.evolution.ranking import Ranking, rank_rows
from paretod_engine.evolution.sorting import Sorter, sort_rows
from paretod_engine.evolution.survival import Survival, survive
from paretod_engine.fronts.designs import FAILED, Designs

seeds = st.integers(0, 2**32 - 1)


def numbered(objectives, violation=None):
    """Designs whose one variable is their row."""
    objectives = np.array(objectives, np.float64)
    rows = np.arange(len(objectives), dtype=np.float64)
    return Designs(rows[:, None], objectives, 0 * rows if violation is None else violation)


def ranked(designs):
    population = Population.allocate(
        len(designs), designs.variables.shape[1], designs.objectives.shape[1]
    )
    population.write(0, designs)
    ranking, sorter = Ranking.allocate(*designs.objectives.shape), Sorter.allocate(population)
    rank_rows(population.violation, ranking, sorter)
    return population, ranking, sorter


def survivors(designs, size, *, classic=False):
    """The spacing of each surviving row of `numbered` designs."""
    population, ranking, sorter = ranked(designs)
    survive(
        population,
        len(designs),
        size,
        Survival.allocate(population, classic=classic),
        ranking,
        sorter,
    )
    rows = population.variables[:size, 0].astype(int)
    usable = designs.violation[rows] < FAILED
    assert np.array_equal(population.objectives[:size][usable], designs.objectives[rows][usable])
    assert np.array_equal(population.violation[:size], designs.violation[rows])
    assert np.array_equal(population.standing[:size], ranking.rank[rows])
    assert len(set(rows)) == size
    return dict(zip(rows.tolist(), population.spacing[:size].tolist(), strict=True))


def slow_ranks(designs):
    f, v = designs.objectives, designs.violation
    better = (f[:, None] <= f).all(axis=2) & (f[:, None] < f).any(axis=2)
    dominates = (v[:, None] < v) | ((v[:, None] == v) & (v < FAILED) & better)
    rank = np.full(len(designs), -1)
    while (left := rank < 0).any():
        rank[left & ~dominates[left].any(axis=0)] = rank.max() + 1
    return rank


def slow_crowding(points):
    distance = np.zeros(len(points))
    for column in points.T:
        order = np.argsort(column)
        distance[order[1:-1]] += column[order[2:]] - column[order[:-2]]
    return distance


def slow_weighted_crowding(points):
    return slow_crowding(points) ** 4 * moocore.hv_contributions(points, ref=2)


def slow_contribution(points):
    return moocore.hv_contributions(points, ref=1.1)


def slow_vicinity(points):
    shifted = (points - points[:, None]).clip(min=0)
    return np.sort((shifted**2).sum(axis=2), axis=1)[:, 1:4].prod(axis=1)


def slow_cut(objectives, keep, measure, at_once):
    points = (objectives - objectives.min(axis=0)) / np.ptp(objectives, axis=0)
    extreme = ((points == 0) | ((points == 1) & at_once)).any(axis=1)
    if points.shape[1] == 3 and not at_once:
        points = np.minimum(points / points[~extreme].max(axis=0), 1.1)
    elif points.shape[1] > 3 and not at_once:
        usual = np.quantile(points, 0.9, axis=0, method="lower")
        points = np.minimum(points / np.minimum(points[~extreme].max(axis=0), 2 * usual), 5)
    rows = np.arange(len(points))
    while True:
        score = np.where(extreme[rows], np.inf, measure(points[rows]))
        if at_once or len(rows) == keep:
            return {rows[i]: score[i] for i in np.argsort(-score)[:keep]}
        rows = np.delete(rows, score.argmin())


def random_front(rng, count, width):
    points = np.abs(rng.normal(size=(count, width)))
    return points / np.linalg.norm(points, axis=1)[:, None] * 10.0 ** rng.integers(-3, 4, width)


@given(seeds, st.integers(0, 400), st.sampled_from([1e-320, 1.0, 1e308]), st.integers(1, 41))
def test_rows_are_sorted_by_key_then_objectives_then_variables(seed, count, scale, skew):
    rng = np.random.default_rng(seed)
    population = Population.allocate(count, 1, 2)
    population.objectives[:], population.variables[:, 0] = (
        rng.integers(2, size=(count, 2)),
        rng.random(count),
    )
    sorter = Sorter.allocate(population)
    sorter.key[:] = rng.uniform(-1, 1, count).round(2) ** skew * scale
    rows = rng.permutation(count).astype(np.uint32)
    sort_rows(rows, sorter)
    assert np.array_equal(
        rows, np.lexsort((*population.variables.T, *population.objectives.T[::-1], sorter.key))
    )


@pytest.mark.parametrize("width", [2, 3, 4, 7])
@given(seeds, st.integers(1, 120), st.sampled_from([2, 5, 1000]), st.sampled_from([0, 0.3, 1]))
def test_ranks_follow_constrained_dominance(width, seed, count, levels, infeasible):
    rng = np.random.default_rng(seed)
    violation = rng.choice([0.5, 1, 2, FAILED], count) * 1.0
    violation[rng.random(count) >= infeasible] = 0
    designs = numbered(rng.integers(levels, size=(count, width)), violation)
    designs.objectives[violation == FAILED] = np.nan
    assert np.array_equal(ranked(designs)[1].rank, slow_ranks(designs))


@pytest.mark.parametrize("width", [2, 3, 5])
def test_ranks_of_a_large_population_match_moocore(width):
    objectives = np.random.default_rng(0).random((5000, width)).round(3)
    expected = moocore.pareto_rank(objectives)
    assert np.array_equal(ranked(numbered(objectives))[1].rank, expected - expected.min())


def test_repeats_rank_behind_distinct_designs_and_failures_last():
    designs = numbered([(1, 1), (1, 1), (5, 5), (0, 0), (0, 0)], np.array([0, 0, 0, FAILED, 3]))
    rank = ranked(Designs.join(designs, designs[:1], designs[2:3]))[1].rank
    assert sorted(rank[[0, 5]]) == [0, 3]
    assert sorted(rank[[2, 6]]) == [1, 4]
    assert rank[[1, 4, 3]].tolist() == [0, 2, 5]


@pytest.mark.parametrize("classic", [False, True])
@pytest.mark.parametrize("width", [2, 3, 5])
@pytest.mark.parametrize(("count", "keep"), [(12, 12), (40, 39), (90, 50), (150, 12)])
def test_a_front_is_cut_as_by_the_plain_rule(classic, width, count, keep):
    pruning = {2: slow_weighted_crowding, 3: slow_contribution}.get(width, slow_vicinity)
    measure = slow_crowding if classic else pruning
    for seed in range(3):
        objectives = random_front(np.random.default_rng(seed), count, width)
        expected = slow_cut(objectives, keep, measure, at_once=classic)
        found = survivors(numbered(objectives), keep, classic=classic)
        if width == 3 and not classic and keep < count:  # Volumes are left as last measured.
            assert found.keys() == expected.keys()
            assert all(0 < found[row] <= expected[row] * (1 + 1e-8) for row in found)
        else:
            assert found == pytest.approx(expected, rel=1e-8, abs=0)


@given(seeds, st.integers(2, 80), st.sampled_from([3, 8, 10**6]), st.booleans())
def test_contributions_match_moocore_with_ties_and_flat_objectives(seed, count, levels, flat):
    rng = np.random.default_rng(seed)
    points = (rng.dirichlet(np.ones(3), count) * levels).round() / levels
    if flat:
        points[:, rng.integers(3)] = 0
    points = moocore.filter_dominated(points)
    population, _, sorter = ranked(numbered(points))
    rows, pruner = np.arange(len(points), dtype=np.uint32), Pruner.allocate(len(points), 3)
    prune(rows, len(rows), population.objectives, population.spacing, pruner, sorter)
    assert population.spacing == pytest.approx(slow_contribution(points), rel=1e-7, abs=1e-15)


def test_one_of_two_designs_with_equal_objectives_survives():
    objectives = random_front(np.random.default_rng(0), 20, 3)
    kept = survivors(numbered(np.vstack([objectives, objectives])), 20)
    assert sorted(row % 20 for row in kept) == list(range(20))


@pytest.mark.parametrize("width", [2, 3, 4, 6, 12])
@given(seeds, st.integers(0, 30))
def test_the_best_design_in_each_objective_survives(width, seed, spare):
    objectives = random_front(np.random.default_rng(seed), 80, width)
    kept = list(survivors(numbered(objectives), width + spare))
    assert np.array_equal(objectives[kept].min(axis=0), objectives.min(axis=0))


@given(seeds, st.integers(2, 5), st.integers(1, 60), st.booleans(), st.data())
def test_better_ranks_survive_whatever_the_values(seed, width, count, classic, data):
    rng = np.random.default_rng(seed)
    objectives = rng.choice([-1.7e308, -1, 0, 5e-324, 1, 2, 1.7e308], (count, width))
    objectives[:, rng.random(width) < 0.3] = 7
    designs = numbered(objectives, rng.choice([0, 0, 0, 0, 1, 1.7e308, FAILED], count))
    size = data.draw(st.integers(1, count))
    kept, rank = survivors(designs, size, classic=classic), slow_ranks(designs)
    assert sorted(rank[list(kept)]) == sorted(rank)[:size]
    assert all(spacing >= 0 for spacing in kept.values())


@pytest.mark.parametrize("classic", [False, True])
def test_a_constant_objective_has_no_extremes(classic):
    designs = numbered([(4, 4, 0), (1, 9, 0), (9, 1, 0), (4.1, 3.9, 0)])
    assert survivors(designs, 2, classic=classic) == {1: np.inf, 2: np.inf}


@given(seeds, st.integers(2, 5), st.integers(1, 40), st.integers(1, 40))
def test_ranks_have_no_gaps_however_many_designs_repeat(seed, width, distinct, repeats):
    rng = np.random.default_rng(seed)
    chain = numbered(np.arange(distinct)[:, None] + rng.integers(2, size=(distinct, width)))
    rank = ranked(Designs.join(chain, chain[rng.integers(distinct, size=repeats)]))[1].rank
    assert np.array_equal(np.unique(rank), np.arange(rank.max() + 1))
