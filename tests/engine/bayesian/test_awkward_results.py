"""Plateaus, penalties, gaps and repeats."""

import numpy as np
import pytest

from benchmarks.expensive import lab
from benchmarks.expensive.ours import drive
from paretod_engine.bayesian.algorithm import Bayesian
from paretod_engine.bayesian.history import penalties
from paretod_engine.bayesian.likelihood import Observations, fit
from paretod_engine.bayesian.plateau import sloped
from paretod_engine.bayesian.posterior import Posterior
from paretod_engine.bayesian.settings import BayesianSettings

ORDERED = np.zeros(2, bool)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize(
    ("values", "count"),
    [
        ([1, 2, 3, 1e10], 1),
        ([1, 2, 3, 999, 999, 1e10, np.nan], 3),
        ([1, 2, 3, 999], 0),
        ([1, 10, 100, 1e3, 1e4, 1e5], 0),
        ([0, 0, 0, 1, 1], 0),
        ([0, 1e-12, 2e-12, 0.3, 1], 0),
    ],
)
def test_only_values_far_from_all_others_are_penalties(values, count, unit):
    assert penalties(unit * np.array(values)).sum() == count


def test_only_a_tie_across_the_space_gets_a_slope():
    points = np.random.default_rng(0).random((30, 2))
    distance = np.linalg.norm(points - 0.5, axis=1)
    values = np.minimum(distance - 0.25, 0)
    changed = sloped(points, ORDERED, values)
    assert np.array_equal(changed[values < 0], values[values < 0])
    assert np.corrcoef(changed, distance)[0, 1] > 0.9
    points[values == 0, 0] = 1  # Now they tie because a variable is at its bound.
    assert np.array_equal(sloped(points, ORDERED, values), values)


def model(points, values, given):
    return Posterior(
        points, ORDERED, [Observations(values, threshold=False, warps="none")], [given]
    )


def test_gaps_and_left_out_designs_are_as_if_those_rows_were_not_there():
    rng = np.random.default_rng(0)
    designs = np.array([0, 0, 1, 2, 3, 4, 5, 6, 7, 7, 7])
    points = rng.random((8, 2))[designs]
    values = np.sin(3 * points).sum(axis=1) + rng.normal(0, 0.05, 11)
    given = fit(points, ORDERED, Observations(values, threshold=False), noisy=True)
    whole = model(points, values, given)
    left_out = whole.values(whole.left_out(designs).mean)[0]
    for design in range(8):
        out = designs == design
        for rest in (
            model(points[~out], values[~out], given),
            model(points, np.where(out, np.nan, values), given),
        ):
            assert rest.values(rest.predict(points[out]).mean)[0] == pytest.approx(
                left_out[out], abs=1e-5
            )


@pytest.mark.slow
def test_a_penalty_does_no_more_harm_than_a_failure():
    def designs(crash):
        def measure(x):
            seen.append(x[0])
            values = np.column_stack(
                [x[:, 0], (1 - x[:, 0]) ** 2 + ((x[:, 1:] - 0.3) ** 2).sum(axis=1)]
            )
            return np.where(x[:, 1:2] > 0.7, crash, values)

        seen, search = [], Bayesian(lab.plateau().problem, BayesianSettings(evaluations=25), 1)
        drive(search, measure)
        return np.array(seen), [notice.code for notice in search.warnings()]

    (failing, _), (penalised, codes) = designs(np.nan), designs(1e10)
    assert penalised == pytest.approx(failing)
    assert "penalty_values" in codes


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_campaign_climbs_a_hill_on_a_plateau(seed):
    assert (it := lab.plateau()).score(it.campaign(seed)) > 0.45


@pytest.mark.slow
def test_a_campaign_among_options_beats_random_designs():
    it = lab.screen(1)
    ours, random = (
        [it.score(way(seed)) for seed in range(4)]
        for way in (it.campaign, lambda seed: it.random(48, seed))
    )
    assert min(ours) > np.median(random)
