"""Which objectives of a front are on a logarithmic axis. Spreading, plots and picks ask here."""

from collections.abc import Sequence

import numpy as np

from paretod_engine.arrays import Bools, Floats

# Largest value over least. A linear axis shows about three decades before the rest become a dot.
_WIDE_RATIO = 1e3
# The lower half of the decades must hold this share of the designs, and over them another
# objective must move by this share of its range. An objective that merely ends near 0 fails both.
_LEAST_DESIGNS, _LEAST_TRADE = 0.1, 0.25
# On a surface, the designs along an edge also differ in other objectives, but not in step with it.
_LEAST_DESIGNS_ON_A_SURFACE, _LEAST_CORRELATION = 0.2, 0.7


def log_scaled(objectives: Floats, declared: Sequence[bool | None] | None = None) -> Bools:
    """Marks the objectives whose decades count alike. Each is positive on the whole front.

    Args:
        objectives: a row for each design of a front, in the caller's signs.
        declared: each objective's `log`. Where it is None, the objective must span over three
            decades, and the lower ones must hold a real trade-off.
    """
    wishes = [None] * objectives.shape[1] if declared is None else declared
    low, high = objectives.min(axis=0, initial=np.inf), objectives.max(axis=0, initial=0.0)
    chosen: Bools = (low > 0) & (low <= high) & (high < np.inf)
    chosen &= np.array([wish is not False for wish in wishes])
    wide = (low > 0) & (high / _WIDE_RATIO > low)
    for column in np.flatnonzero(chosen).tolist():
        if wishes[column] is None:
            chosen[column] = wide[column] and _trades_low_down(objectives, column, wide)
    return chosen


def on_axes(objectives: Floats, log: Bools) -> Floats:
    """With logarithms in the `log` columns. A column may be all negative, and keeps its order."""
    if not log.any():
        return objectives
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(log, np.sign(objectives) * np.log(np.abs(objectives)), objectives)


def _trades_low_down(objectives: Floats, column: int, wide: Bools) -> bool:
    order = np.argsort(objectives[:, column], kind="stable")
    logs, is_curve = np.log(objectives[order, column]), objectives.shape[1] == 2
    count = int(np.searchsorted(logs, (logs[0] + logs[-1]) / 2, side="right"))
    if count < max(2, len(logs) * (_LEAST_DESIGNS if is_curve else _LEAST_DESIGNS_ON_A_SURFACE)):
        return False
    low = slice((count + 5) // 10, count)  # The very lowest may be strays, poor in all else.
    others = np.delete(objectives[order], column, axis=1)
    others = np.hstack([others, np.log(others[:, np.delete(wide, column)])]) / 2
    with np.errstate(all="ignore"):
        shares = (others[low] - others.min(axis=0)) / np.ptp(others, axis=0)
        trades = np.ptp(shares, axis=0) >= _LEAST_TRADE
        if not is_curve and trades.any():
            trades &= np.abs(np.corrcoef(logs[low], shares.T)[0, 1:]) >= _LEAST_CORRELATION
    return bool(trades.any())
