"""The compiled distances, against a whole table of them."""

import numpy as np
import pytest

from paretod_engine.fronts.distances import distances, neighbours


@pytest.mark.parametrize(("count", "others"), [(0, 3), (1, 0), (2, 1), (40, 25)])
@pytest.mark.parametrize("axes", [2, 5])
def test_they_are_those_of_the_table(count, others, axes):
    rng = np.random.default_rng(count)
    points, rest = (rng.integers(4, size=(size, axes)) / 4 for size in (count, others))
    table = np.linalg.norm(points[:, None] - rest, axis=2)
    assert distances(points, rest) == pytest.approx(table.min(axis=1, initial=np.inf))
    if count:
        own = ((points[:, None] - points) ** 2).sum(axis=2) + np.diag(np.full(count, np.inf))
        nearest = np.argsort(own, axis=1, kind="stable")[:, : min(8, count - 1)]
        first, second = neighbours(points, 8)
        assert second.tolist() == nearest.ravel().tolist()
        assert first.tolist() == np.repeat(np.arange(count), nearest.shape[1]).tolist()
