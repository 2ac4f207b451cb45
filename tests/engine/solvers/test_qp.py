import numpy as np
import pytest

from paretod_engine.solvers.nonlinear.qp import Qp, solve_qp


def solved(hessian, gradient, normals, limits):
    """Within the cube from -1 to 1. None if it finds no solution."""
    qp = Qp.allocate(*normals.shape)
    qp.hessian[:], qp.gradient[:], qp.normals[:], qp.limits[:] = hessian, gradient, normals, limits
    qp.lower[:], qp.upper[:] = -1, 1
    return qp if solve_qp(qp, *normals.shape)[0] else None


@pytest.mark.slow
def test_solutions_meet_the_kkt_conditions_with_repeated_and_opposite_rows():
    rng = np.random.default_rng(0)
    for _ in range(400):
        size, rows = rng.integers(1, 12, 2)
        root = rng.normal(size=(size, size)) * 10 ** rng.uniform(-2, 1, size)
        hessian, gradient = root @ root.T + 1e-4 * np.eye(size), rng.normal(size=size)
        normals = rng.normal(size=(rows, size))
        normals = np.vstack([normals, -normals[:3], normals[:1], normals[:2].sum(axis=0)])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        room = rng.random(len(normals)) * (rng.random(len(normals)) < 0.4)
        limits = normals @ rng.uniform(-1.3, 1.3, size).clip(-1, 1) + room
        qp = solved(hessian, gradient, normals, limits)
        every = np.vstack([normals, np.eye(size), -np.eye(size)])
        excess = every @ qp.x - np.append(limits, np.ones(2 * size))
        tolerance = 1e-7 * (1 + qp.multipliers.max())
        assert excess.max() < 1e-7
        assert qp.multipliers.min() >= 0
        assert np.abs(qp.multipliers * excess).max() < tolerance
        assert np.abs(hessian @ qp.x + gradient + qp.multipliers @ every).max() < tolerance


@pytest.mark.slow
def test_conflicting_rows_and_an_indefinite_hessian_are_reported():
    assert solved(np.eye(2), [0, 0], np.array([[1.0, 0], [-1, 0]]), [-0.5, 0]) is None
    assert solved([[1, 2], [2, 1]], [0, 0], np.array([[1.0, 0]]), [1]) is None
