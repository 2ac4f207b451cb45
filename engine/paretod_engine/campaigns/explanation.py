"""Which variables matter to each value, and how far the models that say so can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.campaigns.model import LEAST_DESIGNS, NINETY
from paretod_engine.campaigns.prediction import propagated
from paretod_engine.campaigns.table import Table
from paretod_engine.cancellation import poll
from paretod_engine.kernels import blas

_SAMPLES = 1000  # Pairs of designs.
_SETTINGS, _MOST_OPTIONS, _BACKGROUND = 13, 50, 64  # For each effect.
_GOOD, _ROUGH = 0.8, 0.5  # Values of R squared.
# A model beats the mean if its squared errors are smaller by this many standard errors.
_SIGNIFICANT = 1.0


class Effect(NamedTuple):
    """A value along one variable, averaged over the others: its partial dependence."""

    variable: int
    settings: Floats
    values: Floats


class Checks(NamedTuple):
    """Rows of the table, with their values and the 90% intervals that the other designs give."""

    rows: Ints
    measured: Floats
    predicted: Floats
    lowest: Floats
    highest: Floats


@dataclass
class Explanation:
    """`importance` has a share for each variable, and is None if the model has no skill."""

    name: str
    summary: str = ""
    importance: Floats | None = None
    cross_validation: float | None = None
    noise: float | None = None
    suspects: list[int] = field(default_factory=list)
    checks: Checks | None = None
    effects: list[Effect] = field(default_factory=list)


@blas.one_thread()
@np.errstate(all="ignore")
def explain(table: Table) -> list[Explanation]:
    """The objectives, and then the other measured values."""
    count, measured = table.problem.objective_count, table.values.measured
    space = table.problem.tight_space
    designs = space.from_unit(np.random.default_rng(0).random((2 * _SAMPLES, len(space.lower))))
    expected = partial(_expected, table)
    shares, effects = _total_effects(expected, designs), _effects(table, expected, designs)
    needs, left_out = _needs(table, designs[:_BACKGROUND]), _left_out(table)
    explanations = []
    for column in [*range(count), *(it for it in measured if it >= count)]:
        it = Explanation(table.values.names[column])
        it.suspects = sorted({row for row, told in table.suspects if needs[told, column]})
        if column in measured and (model := table.models[measured.index(column)]):
            it.noise = model.noise
        if not needs[:, column].any():
            trusted, it.summary = True, "It follows from a formula, so it is known exactly."
        else:
            trusted = _judge(it, Checks(left_out.rows, *(p[:, column] for p in left_out[1:])))
        if trusted and shares[:, column].sum() > 0:
            it.importance = shares[:, column] / shares[:, column].sum()
            order = np.argsort(-it.importance, kind="stable").tolist()
            it.effects = [
                effects[j]._replace(values=effects[j].values[:, column])
                for j in order
                if j in effects
            ]
        explanations.append(it)
    return explanations


def _expected(table: Table, designs: Floats) -> Floats:
    """Far from all results a warp can run away, so told values keep near those seen."""
    poll()
    told = table.medians(designs)
    for column, model in enumerate(table.models):
        if model:
            low, high = model.values.min(), model.values.max()
            told[:, column] = told[:, column].clip(2 * low - high, 2 * high - low)
    return table.values(designs, told)


def _needs(table: Table, designs: Floats) -> Floats:
    """For each told value, which values depend on it. Those are the ones that its NaN reaches."""
    width = len(table.models)
    told = np.nan_to_num(table.medians(designs), nan=1.0)
    defined = ~np.isnan(table.values(designs, told))
    needs = np.zeros((width, len(table.values.names)))
    for column in range(width):
        lacking = np.isnan(
            table.values(designs, np.where(np.arange(width) == column, np.nan, told))
        )
        needs[column] = (lacking & (defined | ~defined.any(axis=0))).any(axis=0)
    return needs


def _total_effects(expected: Callable[[Floats], Floats], designs: Floats) -> Floats:
    """Sobol's total indices, but for a common factor, by the estimator of Jansen (1999).

    A row for each variable, and a column for each value.
    """
    first, second = designs[::2], designs[1::2]
    values, changes = expected(first), []
    for column in range(designs.shape[1]):
        mixed = first.copy()
        mixed[:, column] = second[:, column]
        changes.append(expected(mixed) - values)
    sizes = np.abs(np.nan_to_num(changes, posinf=0.0, neginf=0.0))
    largest = sizes.max(axis=(0, 1))
    totals: Floats = ((sizes / np.where(largest > 0, largest, 1.0)) ** 2).mean(axis=1)
    return totals


def _effects(
    table: Table, expected: Callable[[Floats], Floats], designs: Floats
) -> dict[int, Effect]:
    """For each free variable, with a column for each value."""
    space, effects = table.problem.tight_space, {}
    steps = np.linspace(0, 1, _SETTINGS)[:, np.newaxis]
    settings = space.from_unit(np.tile(steps, len(space.lower)))
    for column in np.flatnonzero(space.free).tolist():
        along = np.unique(settings[:, column])
        if space.unordered[column]:
            along = np.arange(1.0, min(space.upper[column], _MOST_OPTIONS) + 1)
        tried = np.tile(designs[: 2 * _BACKGROUND : 2], (len(along), 1))
        tried[:, column] = along.repeat(_BACKGROUND)
        values = expected(tried).reshape(len(along), _BACKGROUND, -1)
        means = np.ma.masked_invalid(values).mean(axis=1).filled(np.nan)
        effects[column] = Effect(column, along, means)
    return effects


def _left_out(table: Table) -> Checks:
    """With a column for each value, which is NaN where a row lacks it."""
    rows = np.unique(np.concatenate([[], *(it.rows for it in table.models if it)])).astype(np.int64)
    measured, low, middle, high = np.full((4, len(table.models), len(rows)), np.nan)
    for column, model in enumerate(table.models):
        if model:
            places, found = np.searchsorted(rows, model.rows), model.left_out
            measured[column, places], middle[column, places] = model.values, found.predicted
            low[column, places], high[column, places] = found.lowest, found.highest

    def value_at(column: int, scores: Floats) -> Floats:
        reach = np.where(scores > 0, high[column] - middle[column], middle[column] - low[column])
        values: Floats = middle[column] + scores / NINETY * reach
        return values

    designs = table.earlier.inputs[rows]
    it = propagated(table, designs, [partial(value_at, c) for c in range(len(table.models))])
    return Checks(rows, table.values(designs, measured.T), it.values, it.lowest, it.highest)


def _judge(explanation: Explanation, checks: Checks) -> bool:
    """Fills in the checks and the summary. Returns whether the model is better than the mean."""
    kept = np.isfinite(checks.measured) & np.isfinite(checks.predicted)
    checks = Checks(*(part[kept] for part in checks))  # type: ignore[arg-type]
    if len(checks.rows) < LEAST_DESIGNS:
        explanation.summary = (
            f"There is no model yet: it needs results for {LEAST_DESIGNS} designs."
        )
        return False
    if not (size := np.ptp(checks.measured)):
        explanation.summary = "Every result is the same so far, so there is nothing to explain."
        return False
    misses = ((checks.measured - checks.predicted) / size) ** 2
    offsets = ((checks.measured - checks.measured.mean()) / size) ** 2
    share = explanation.cross_validation = float(1 - misses.sum() / offsets.sum())
    explanation.checks, gains = checks, offsets - misses
    if share < _GOOD and gains.mean() <= _SIGNIFICANT * gains.std() / np.sqrt(len(gains)):
        how = "no better" if share <= 0 else "not clearly better"
        explanation.summary = (
            f"The model is {how} than the mean of the results, so it cannot say which variables "
            "matter. More experiments may change that."
        )
        return False
    quality = "good" if share >= _GOOD else "rough" if share >= _ROUGH else "weak"
    explanation.summary = (
        f"The model is {quality}: it explains {min(share, 0.99):.0%} of the variation in results "
        "that it has not seen."
    )
    return True
