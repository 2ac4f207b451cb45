"""Which objectives of a front are on a logarithmic axis. Spreading, plots and picks ask here."""

import math
from collections.abc import Sequence

import numpy as np

from paretod_engine.arrays import Bools, Floats

# Largest value over least. A linear axis shows about three decades before the rest become a dot.
_WIDE_RATIO = 1e3
# The lower half of the decades must hold a trade-off of this share of another objective's range,
# which an objective that merely ends near 0 does not.
_LEAST_TRADE = 0.05
# The same for a surface, and for a front whose ends may be far from converged. Past _VAST_RATIO,
# an end that is merely near 0 trades so little that the last share tells it apart.
_SURE_TRADE, _VAST_RATIO, _SURE_VAST_TRADE = 0.25, 1e7, 0.1
# They must also hold a share of the designs: this much of that share.
_DESIGNS_PER_TRADE = 0.4
# Along the edge of a surface, designs are no further from the inner ones than so many spacings.
_EDGE_SPACINGS, _MOST_COMPARED = 2.5, 150


def log_scaled(
    objectives: Floats, declared: Sequence[bool | None] | None = None, *, is_rough: bool = False
) -> Bools:
    """Marks the objectives whose decades count alike. Each is positive on the whole front.

    Args:
        objectives: a row for each design of a front, in the caller's signs.
        declared: each objective's `log`. Where it is None, the objective must span over three
            decades, and the lower ones must hold a real trade-off.
        is_rough: whether the front is still evolving, which asks for stronger evidence.
    """
    wishes = [None] * objectives.shape[1] if declared is None else declared
    lows = objectives.min(axis=0, initial=np.inf).tolist()
    highs = objectives.max(axis=0, initial=0.0).tolist()
    wide = [0 < low < high / _WIDE_RATIO for low, high in zip(lows, highs, strict=True)]
    chosen = np.zeros(len(wishes), np.bool_)
    for column, (wish, low, high) in enumerate(zip(wishes, lows, highs, strict=True)):
        if wish is None and wide[column] and high < np.inf:
            middle = math.sqrt(low) * math.sqrt(high)
            chosen[column] = _trades_low_down(objectives, column, middle, all(wide), is_rough)
        elif wish:
            chosen[column] = 0 < low <= high < np.inf
    return chosen


def on_axes(objectives: Floats, log: Bools) -> Floats:
    """With logarithms in the `log` columns. A column may be all negative, and keeps its order."""
    if not log.any():
        return objectives
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(log, np.sign(objectives) * np.log(np.abs(objectives)), objectives)


def _trades_low_down(
    objectives: Floats, column: int, middle: float, all_wide: bool, is_rough: bool
) -> bool:
    """`middle` halves the column's decades."""
    values, is_curve = objectives[:, column], objectives.shape[1] == 2
    count = np.count_nonzero(values <= middle)
    is_vast = is_curve and count > 3 and values.max() / _VAST_RATIO > values.min()
    least = _SURE_VAST_TRADE if is_vast else _SURE_TRADE
    least = _LEAST_TRADE if is_curve and count > 2 and not is_rough else least
    if count < max(2, len(values) * least * _DESIGNS_PER_TRADE):
        return False
    others = np.delete(objectives[np.argsort(values, kind="stable")], column, axis=1)
    if is_curve and all_wide:
        others = np.hstack([others, np.log(others)])
    spans = np.ptp(others / 2, axis=0)
    shares = others / 2 / np.where(spans > 0, spans, np.inf)
    if is_curve:  # The very lowest designs may be strays, which are poor in the other objective.
        return bool(np.ptp(shares[(count + 5) // 10 : count], axis=0).max() >= least)
    low, high = (it[:: len(it) // _MOST_COMPARED + 1] for it in (shares[:count], shares[count:]))
    apart = np.sort(_distances(low, high).min(axis=1))[-min(3, len(low))]
    spacing = np.median(np.sort(_distances(high, high), axis=1)[:, min(1, len(high) - 1)])
    return bool(apart >= max(least, _EDGE_SPACINGS * spacing))


def _distances(points: Floats, others: Floats) -> Floats:
    table: Floats = np.abs(points[:, np.newaxis] - others).max(axis=2)
    return table
