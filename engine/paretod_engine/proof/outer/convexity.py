"""A verified test of convexity for a quadratic, which measures by how much it fails."""

import numpy as np

from paretod_engine.arrays import Floats

# Twice the rounding of one operation.
_UNIT = 2.0**-52


def depth_below_tangents(hessian: Floats, radius: Floats) -> tuple[float, float]:
    """How far a quadratic, and its negative, can fall below a tangent within a step of 1.

    The bounds are on -d'Hd / 2 and d'Hd / 2, for every |d_j| <= 1 and every H within `radius` of
    `hessian`. For a convex quadratic the first is near rounding error.

    LAPACK only proposes a factor B. Whatever it is, BB' is positive semidefinite, so d'Hd is at
    least minus the sum of |H - BB'|, and that sum is bounded with an allowance for rounding.
    """
    if not (np.abs(hessian) + radius < 1e150).all():
        return np.inf, np.inf
    try:
        values, vectors = np.linalg.eigh(hessian + hessian.T)
    except np.linalg.LinAlgError:
        return np.inf, np.inf
    depths = []
    for sign in (1.0, -1.0):
        factor = vectors * np.sqrt(np.maximum(sign * values / 2, 0.0))
        residual = np.abs(sign * hessian - factor @ factor.T) + radius
        # The sum of |B||B|' over its entries, each of which has the rounding of a dot product.
        rounding = (len(hessian) + 2) * _UNIT * np.square(np.abs(factor).sum(axis=0)).sum()
        total = (residual.sum() + rounding) * (1 + (hessian.size + 8) * _UNIT) + 1e-200
        depths.append(float(total) / 2 if total == total else np.inf)
    return depths[0], depths[1]
