"""Expected hypervolume improvement, in logarithms so that it never vanishes (Ament et al. 2023).

The objectives are independent, so the expected gain within a box is a product: of
`shortfall(upper) - shortfall(lower)` over the objectives (Yang, Emmerich, Deutz and Bäck 2019).
"""

import numpy as np
from scipy.special import erfcx, log_ndtr

from paretod_engine.arrays import Floats
from paretod_engine.bayesian.boxes import Boxes
from paretod_engine.bayesian.posterior import Prediction


def log_shortfall(level: Floats, mean: Floats, deviation: Floats, curvature: Floats) -> Floats:
    """log E[max(t - y, 0)], where y is normal once warped, and `level` is the warped t.

    With a = (level - mean) / deviation, s = curvature * deviation and R = Phi / phi, it is
    `exp(curvature * level) * Phi(a) * (1 - R(a - s) / R(a)) / curvature`. That ratio is taken from
    the slope of log R halfway, which is exact without a warp and close while |s| is below 1.
    """
    score = (level - mean) / deviation
    skew = np.maximum(curvature * deviation, -1.0)
    middle = np.maximum(score - skew / 2, -1e5)
    slope = middle + np.sqrt(2 / np.pi) / erfcx(np.minimum(middle, 8.0) / -np.sqrt(2))
    share = -np.expm1(np.minimum(-skew * slope, 500.0)) / skew
    logs: Floats = curvature * level + log_ndtr(score) + np.log(deviation * share)
    return logs


def log_improvement(predicted: Prediction, curvature: Floats, boxes: Boxes) -> Floats:
    """For each predicted point. The boxes' levels must be on the warped scale.

    Of boxes that overlap, only the one with the most to gain counts, which gives a lower bound.
    """
    mean, deviation = (part[:, np.newaxis] for part in predicted)
    logs = log_shortfall(boxes.levels[..., np.newaxis], mean, deviation, curvature[..., np.newaxis])
    gains = np.zeros((boxes.upper.shape[1], logs.shape[2]))
    for row, lower, upper in zip(logs, boxes.lower, boxes.upper, strict=True):
        top = row[upper]
        gains += top
        gains += np.log(np.maximum(-np.expm1(np.clip(row[lower] - top, -40.0, 0.0)), 1e-300))
    largest: Floats = gains.max(axis=0)
    if not boxes.disjoint:
        return largest
    total: Floats = largest + np.log(np.exp(np.maximum(gains - largest, -40.0)).sum(axis=0))
    return total
