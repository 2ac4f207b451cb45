import math

import numpy as np
import pytest

from paretod_engine import indicators
from paretod_engine.errors import InputError

LINE = [(0, 3), (1, 2), (3, 0)]


def test_hypervolume_is_in_the_callers_signs():
    assert indicators.hypervolume([(3, 2), (1, 1)], (0, 4), maximize=[True, False]) == 7
    assert indicators.hypervolume([(5, 0), (1, 1)], (2, 2)) == 1


@pytest.mark.parametrize("width", [2, 3])
def test_distances_match_their_definitions(width):
    rng = np.random.default_rng(width)
    front, truth = rng.random((20, width)), rng.random((50, width))
    differences = front[:, np.newaxis] - truth
    distances = np.linalg.norm(differences, axis=2)
    assert indicators.convergence(front, truth) == pytest.approx(distances.min(axis=1).mean())
    assert indicators.igd(front, truth) == pytest.approx(distances.min(axis=0).mean())
    epsilon = pytest.approx(differences.max(axis=2).min(axis=0).max())
    assert indicators.additive_epsilon(front, truth) == epsilon
    assert indicators.additive_epsilon(-front, -truth, maximize=[True] * width) == epsilon


def test_delta_counts_each_objective_vector_once_in_any_order():
    front = [(3, 0), (1, 2), (0, 3), (1, 2), (1 + 1e-15, 2)]
    root = math.sqrt(2)
    assert indicators.mean_gap(front) == pytest.approx(1.5 * root)
    assert indicators.delta(front) == pytest.approx(1 / 3)
    ends = indicators.end_gaps(front, [(5, -2), (-1, 4)])
    assert ends == pytest.approx((root, 2 * root))
    assert indicators.delta(front, ends) == pytest.approx(4 / 6)


@pytest.mark.parametrize(
    ("measure", "arguments", "field"),
    [
        (indicators.igd, ([], LINE), "front"),
        (indicators.igd, (LINE, [(1, 2, 3)]), "truth"),
        (indicators.convergence, ([(math.nan, 1)], LINE), "front"),
        (indicators.hypervolume, (LINE, (4, math.inf)), "reference"),
        (indicators.hypervolume, (LINE, LINE), "reference"),
        (indicators.additive_epsilon, (LINE, LINE, [True]), "maximize"),
        (indicators.delta, ([(1, 2), (1, 2)],), "front"),
        (indicators.delta, (LINE, (-1, 0)), "end_gaps"),
        (indicators.mean_gap, (np.eye(3),), "front"),
    ],
)
def test_bad_input_is_refused_by_name(measure, arguments, field):
    with pytest.raises(InputError) as caught:
        measure(*arguments)
    assert caught.value.field == field
