"""The Gaussian processes, against the textbook's formulas written out slowly."""

import numpy as np
import pytest

from paretod_engine.bayesian.covariance import Hyperparameters
from paretod_engine.bayesian.likelihood import Observations, fit, log_likelihood
from paretod_engine.bayesian.posterior import Posterior
from paretod_engine.bayesian.warps import output_curvatures, unwarp, warp

UNORDERED = np.array([False, True, False])
GIVEN = Hyperparameters(
    np.array([1.5, 0.7, 0.4]), np.array([1.2, 0.3, -0.8]), np.array([0.6, 2.0]), np.array(1e-3)
)


def data(count, seed=0):
    points = np.random.default_rng(seed).random((count, 3))
    points[:, 1] = (np.floor(points[:, 1] * 3) + 0.5) / 3
    return points, np.exp(2 * points[:, 0] + np.sin(9 * points[:, 1])) + points[:, 2]


def plain_covariance(a, b):
    square = trend = 0.0
    for j, (rate, bend) in enumerate(zip(GIVEN.rates, GIVEN.bends, strict=True)):
        u, v = (np.log(1 + (np.exp(bend) - 1) * x[j]) / bend - 0.5 for x in (a, b))
        if UNORDERED[j]:
            square += rate**2 * (a[j] != b[j])
            u = v = 0
        square += (rate * (u - v)) ** 2
        trend += GIVEN.trend[0] * u * v + GIVEN.trend[1] * (u * u - 1 / 12) * (v * v - 1 / 12)
    r = np.sqrt(5 * square)
    trend += GIVEN.trend[0] / 4 * (a == b)[UNORDERED].sum()
    return (1 + r + r * r / 3) * np.exp(-r) + trend


def plain_matrix(first, second):
    return np.array([[plain_covariance(a, b) for b in second] for a in first])


def test_predictions_are_those_of_ordinary_kriging():
    (points, values), asked = data(15), data(70, seed=1)[0]
    posterior = Posterior(points, UNORDERED, [Observations(values, threshold=False)], [GIVEN])
    warped = posterior.warped(values[np.newaxis])[0]
    inverse = np.linalg.inv(plain_matrix(points, points) + GIVEN.nugget * np.eye(15))
    level = inverse.sum(axis=0) @ warped / inverse.sum()
    variance = (warped - level) @ inverse @ (warped - level) / 15
    cross = plain_matrix(asked, points)
    left = [plain_covariance(x, x) - k @ inverse @ k for x, k in zip(asked, cross, strict=True)]
    mean, deviation = posterior.predict(asked)
    assert mean[0] == pytest.approx(level + cross @ inverse @ (warped - level), rel=1e-7)
    assert deviation[0] == pytest.approx(np.sqrt(variance * np.array(left)), rel=1e-7)


def test_a_pending_design_leaves_the_mean_and_takes_away_its_own_doubt():
    (points, values), asked = data(8), data(5, seed=1)[0]
    model = UNORDERED, [Observations(values, threshold=False)], [GIVEN]
    before = Posterior(points, *model).predict(asked)
    posterior = Posterior(np.vstack([points, asked[:1]]), *model)
    after = posterior.predict(asked)
    assert after.mean == pytest.approx(before.mean)
    assert after.deviation[0, 0] < posterior.noise[0, 0] < before.deviation[0, 0] / 3


def test_the_gradient_of_the_likelihood_matches_differences():
    points, values = data(20)
    observed = Observations(values, threshold=False)

    def at(v):
        given = Hyperparameters(np.exp(v[:3]), v[3:6], np.exp(v[6:8]), np.exp(v[8]))
        return log_likelihood(given, points, UNORDERED, observed)

    start = np.hstack([np.log(GIVEN.rates), GIVEN.bends, np.log(GIVEN.trend), np.log(GIVEN.nugget)])
    differences = [(at(start + step)[0] - at(start - step)[0]) / 2e-5 for step in 1e-5 * np.eye(9)]
    assert at(start)[1] == pytest.approx(differences, rel=1e-5, abs=1e-7)


def test_a_product_of_powers_over_four_decades_is_learnt_from_thirty_points():
    rng, ordered = np.random.default_rng(0), np.zeros(3, bool)
    points, asked = rng.random((30, 3)), rng.random((200, 3))

    def deflection(x):
        return 1 / ((1 + 9 * x[:, 0]) ** 3 * (1 + 9 * x[:, 1]))

    observed = Observations(deflection(points), threshold=False)
    found = fit(points, ordered, observed, noisy=False)
    posterior = Posterior(points, ordered, [observed], [found])
    ratios = posterior.values(posterior.predict(asked).mean)[0] / deflection(asked)
    assert np.median(np.abs(ratios - 1)) < 0.02


@pytest.mark.parametrize("threshold", [-50.0, 0.0, 50.0])
def test_every_warp_keeps_order_reaches_the_threshold_and_can_be_undone(threshold):
    values = np.array([-1.0, 0.0, 7.0])
    curvatures = output_curvatures(values, threshold)
    column = np.unique([*values, threshold])[:, np.newaxis]
    warped = warp(column, curvatures)
    assert (np.diff(warped, axis=0) > 0).all()
    assert unwarp(warped, curvatures) == pytest.approx(column + 0 * curvatures)
