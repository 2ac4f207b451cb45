"""Finds the values that look like typing errors.

A wrong value bends the model that is fitted to it, and so hides. The likeliest few are therefore
set aside together, and judged by a model of the rest.
"""

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.campaigns.model import Model, can_model

_LEAST_OTHERS = (
    5  # Distinct values. Against fewer, as on a plateau, any discovery would look wrong.
)
_ROUNDS, _MOST_AT_ONCE = 3, 5
_WORTH_A_LOOK = 3.0  # Deviations from the prediction, or median deviations from the median.
# A value is suspect so many deviations from its prediction, or fewer if a slip would explain it.
_FAR, _FAR_WITH_SLIP, _NEAR = 8.0, 4.0, 2.0
_AMONG_OPTIONS = 2.0  # So many times further, since one change of option can truly give a leap.
_SLIPS = (10.0, 100.0, 1000.0, 0.1, 0.01, 0.001, -1.0)  # A decimal mark, a prefix or a sign.
_LEAST_ERROR = 1.0  # In standard deviations of the other values. A smaller error does no harm.


def without_suspects(
    points: Floats, unordered: Bools, values: Floats, *, noisy: bool
) -> tuple[Model, dict[int, float]]:
    """A model of the sound values, and the value that was expected in each suspect row."""
    values, found = values.copy(), dict[int, float]()
    caution = _AMONG_OPTIONS if unordered.all() else 1.0
    model = Model(points, unordered, values, noisy=noisy)
    for _ in range(_ROUNDS):
        rows, others = _candidates(model), values.copy()
        others[rows] = np.nan
        sound = others[~np.isnan(others)]
        if not len(rows) or len(np.unique(sound)) < _LEAST_OTHERS or not can_model(points, others):
            break
        judge = Model(points, unordered, others, noisy=noisy)
        expected = judge.measurement(points[rows])
        scores, medians = np.abs(expected.score_of(values[rows])), expected.value_at(0.0)
        slipped = np.min([np.abs(expected.score_of(values[rows] * it)) for it in _SLIPS], axis=0)
        far = scores > np.where(slipped < _NEAR, _FAR_WITH_SLIP, _FAR) * caution
        wrong = far & (np.abs(values[rows] - medians) > _LEAST_ERROR * sound.std())
        if not wrong.any():
            break
        found |= dict(zip(rows[wrong].tolist(), medians[wrong].tolist(), strict=True))
        values[rows[wrong]] = np.nan
        model = judge if wrong.all() else Model(points, unordered, values, noisy=noisy)
    return model, found


def _candidates(model: Model) -> Ints:
    """The worst predicted rows, and the most extreme one, which a warp may have made room for."""
    scores, offsets = np.abs(model.quick_scores), np.abs(model.values - np.median(model.values))
    worst = np.argsort(-scores, kind="stable")[: min(len(scores) // 10 + 1, _MOST_AT_ONCE)]
    worst = worst[scores[worst] > _WORTH_A_LOOK]
    if offsets.max() > 2 * _WORTH_A_LOOK * np.median(offsets):
        worst = np.union1d(worst, [offsets.argmax()])
    return model.rows[worst]
