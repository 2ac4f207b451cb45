"""What designs would give. The models' doubt is carried through the formulas by sampling."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from paretod_engine.arrays import Floats
from paretod_engine.campaigns.model import NINETY
from paretod_engine.campaigns.table import Table
from paretod_engine.cancellation import poll
from paretod_engine.kernels import blas

_DRAWS = 200
_BLOCK = 100  # Designs at a time.


class Predictions(NamedTuple):
    """A row for each design, and a column for each of `Values.names`. NaN where nothing is known.

    `lowest` and `highest` bound a 90% interval. `deviations` are those of normal distributions
    with intervals as wide. `feasible` is each design's chance of meeting every constraint.
    """

    values: Floats
    deviations: Floats
    lowest: Floats
    highest: Floats
    feasible: Floats


@blas.one_thread()
@np.errstate(all="ignore")
def predict(table: Table, designs: Floats) -> Predictions:
    blocks = np.split(designs, range(_BLOCK, len(designs), _BLOCK))
    parts = [_predict(table, block) for block in blocks]
    return Predictions(*map(np.concatenate, zip(*parts, strict=True)))


def _predict(table: Table, designs: Floats) -> Predictions:
    points = table.cube.locate(designs)
    return propagated(
        table, designs, [it.predict(points).value_at if it else None for it in table.models]
    )


def propagated(
    table: Table, designs: Floats, told: list[Callable[[Floats], Floats] | None]
) -> Predictions:
    """`told` turns a column of standard scores into rows of each told value, if it has a model."""
    poll()
    # A Latin hypercube, after a first draw at the medians.
    rng, strata = np.random.default_rng(0), ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    drawn = np.full((_DRAWS + 1, len(designs), len(told)), np.nan)
    for column, value_at in enumerate(told):
        if value_at:
            drawn[:, :, column] = value_at(np.append(0.0, rng.permutation(strata))[:, np.newaxis])
    repeated = np.tile(designs, (_DRAWS + 1, 1))
    values = table.values(repeated, drawn.reshape(len(repeated), len(told)))
    values = values.reshape(_DRAWS + 1, len(designs), len(table.values.names))
    medians, draws = values[0], values[1:]
    # A formula may be undefined for some draws, which then say nothing of its range.
    lowest, highest = np.quantile(np.where(np.isnan(draws), medians, draws), [0.05, 0.95], axis=0)
    constraints = table.values.constraints
    feasible = (draws[:, :, constraints] <= table.problem.tolerances).all(axis=2).mean(axis=0)
    feasible[np.isnan(medians[:, constraints]).any(axis=1)] = np.nan
    return Predictions(medians, (highest - lowest) / (2 * NINETY), lowest, highest, feasible)
