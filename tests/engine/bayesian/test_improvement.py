"""Expected hypervolume improvement, against moocore's hypervolume and against quadrature."""

import moocore
import numpy as np
import pytest
from scipy.special import ndtri

from paretod_engine.bayesian.boxes import undominated_boxes
from paretod_engine.bayesian.improvement import log_improvement, log_shortfall
from paretod_engine.bayesian.posterior import Prediction
from paretod_engine.bayesian.warps import unwarp, warp


def front_and_boxes(rng, objectives, count, *, ties=False):
    points = np.abs(rng.standard_normal((count, objectives)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    front = moocore.filter_dominated((points * 5).round() / 5 if ties else points)
    reference = np.full(objectives, 0.95)
    return front, reference, undominated_boxes(front, reference - 50, reference, rng)


def gain(front, point, reference):
    with_it = moocore.hypervolume(np.vstack([front, point]), ref=reference)
    return with_it - moocore.hypervolume(front, ref=reference)


def certain_gains(points, boxes):
    predicted = Prediction(points.T, np.full(points.T.shape, 1e-9))
    return np.exp(log_improvement(predicted, np.full((points.shape[1], 1), 1e-9), boxes))


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("objectives", [2, 3, 4, 5])
def test_without_doubt_it_is_the_gain_in_hypervolume(objectives, ties):
    rng = np.random.default_rng(objectives)
    front, reference, boxes = front_and_boxes(rng, objectives, 25, ties=ties)
    points = rng.uniform(-0.1, 0.9, (30, objectives))
    expected = [gain(front, point, reference) for point in points]
    assert boxes.disjoint
    assert certain_gains(points, boxes) == pytest.approx(expected, abs=1e-7)


def test_too_many_boxes_give_a_lower_bound_that_ranks_designs_alike():
    rng = np.random.default_rng(0)
    front, reference, boxes = front_and_boxes(rng, 7, 60)
    points = rng.uniform(0, 0.6, (25, 7))
    exact, bound = [gain(front, p, reference) for p in points], certain_gains(points, boxes)
    assert not boxes.disjoint
    assert (bound <= np.array(exact) + 1e-9).all()
    assert np.corrcoef(exact, bound)[0, 1] > 0.9


@pytest.mark.parametrize("curvature", [1e-7, 0.5, -0.5])
@pytest.mark.parametrize("level", [-0.8, 0.2, 1.5])
def test_the_shortfall_of_a_warped_normal_matches_quadrature(curvature, level):
    values = unwarp(0.3 + 0.7 * ndtri((np.arange(400_000) + 0.5) / 400_000), curvature)
    found = log_shortfall(np.array([warp(level, curvature)]), 0.3, 0.7, curvature)
    assert np.exp(found) == pytest.approx(np.maximum(level - values, 0).mean(), rel=0.01)


def test_with_doubt_it_is_the_mean_gain_of_samples():
    rng = np.random.default_rng(1)
    boxes = front_and_boxes(rng, 3, 8)[2]
    mean, deviation = np.array([0.5, 0.6, 0.4]), np.array([0.2, 0.1, 0.3])
    samples = mean + deviation * rng.standard_normal((40_000, 3))
    predicted = Prediction(mean[:, np.newaxis], deviation[:, np.newaxis])
    found = np.exp(log_improvement(predicted, np.full((3, 1), 1e-7), boxes))
    assert found == pytest.approx(certain_gains(samples, boxes).mean(), rel=0.03)


def test_it_still_points_towards_the_front_from_far_behind_it():
    boxes = front_and_boxes(np.random.default_rng(0), 2, 10)[2]
    mean = np.tile([1.0, 2.0, 20.0, 200.0], (2, 1))
    logs = log_improvement(Prediction(mean, 0 * mean + 0.01), np.full((2, 1), 1e-7), boxes)
    assert np.isfinite(logs).all()
    assert (np.diff(logs) < 0).all()
