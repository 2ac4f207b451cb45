"""Changes of scale under which engineering quantities look more like a Gaussian process.

Outputs are warped and variables are bent, both by shifted logarithms. Together they can turn a
product of powers, such as a stress, into a linear function. The warp of curvature k is
`log(1 + k v) / k`, which tends to the identity at k = 0.
"""

import numpy as np

from paretod_engine.arrays import Floats

# How far the logarithm's pole may lie from the data's end, in units of the distance from that end
# to the median. The first is a slight bend, and the last is close to a plain logarithm.
_POLE_GAPS = 8.0 * 0.4 ** np.arange(10)
_FLAT = 1e-7  # A curvature that stands in for 0, so that no formula needs a special case.


def warp(values: Floats, curvature: Floats) -> Floats:
    """The shifted logarithm. Values beyond its pole are taken as lying just short of it."""
    return np.log1p(np.maximum(curvature * values, 1e-15 - 1)) / curvature


def unwarp(warped: Floats, curvature: Floats) -> Floats:
    return np.expm1(np.minimum(curvature * warped, 200.0)) / curvature


def output_curvatures(values: Floats, must_reach: float, least_gap: float = 0.0) -> Floats:
    """The curvatures to try for values whose median is 0. Each is defined at `must_reach` too."""
    low, high = min(values.min(), must_reach, -1e-9), max(values.max(), must_reach, 1e-9)
    beyond = 1 + _POLE_GAPS[least_gap <= _POLE_GAPS]
    return np.concatenate([[_FLAT], -1 / (low * beyond), -1 / (high * beyond)])


def bend(unit: Floats, bends: Floats) -> Floats:
    """Maps 0..1 onto itself. A bend of log(upper / lower) gives a variable a log scale.

    Beyond that range, where the logarithm has its pole, nothing is bent.
    """
    bends, inside = _off_zero(bends), unit.clip(0.0, 1.0)
    bent: Floats = np.log1p(np.expm1(bends) * inside) / bends + (unit - inside)
    return bent


def bend_slope(unit: Floats, bends: Floats) -> Floats:
    """The derivative of `bend` by the bends."""
    bends, unit = _off_zero(bends), unit.clip(0.0, 1.0)
    return (np.exp(bends) * unit / (1 + np.expm1(bends) * unit) - bend(unit, bends)) / bends


def _off_zero(bends: Floats) -> Floats:
    return np.where(np.abs(bends) < 1e-6, 1e-6, bends)
