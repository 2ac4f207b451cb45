"""What designs would give: exactly from formulas, or else from the models. It blocks."""

import math
from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.campaigns.prediction import predict
from paretod_engine.campaigns.table import Table
from paretod_engine.errors import InputError
from paretod_engine.limits import check_limit
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.problem.values import Values
from paretod_engine.search.earlier import misfit
from paretod_service.campaigns.source import Source
from paretod_service.convert.notices import add_notices
from paretod_service.limits import MAX_PREDICTED_VALUES


def predictions_for(source: Source, experiments: Sequence[v1.Experiment]) -> v1.PredictResponse:
    problem, response = source.problem, v1.PredictResponse()
    if not experiments:
        raise InputError("designs", "is empty; give at least one design")
    size = len(experiments) * len(source.columns.computed.names)
    check_limit("designs", size, MAX_PREDICTED_VALUES, "values to predict")
    designs = source.columns.designs(experiments)
    add_notices(response, _outside(problem, designs))
    if problem.external:
        source.check()
        response.predictions.extend(modelled_predictions(source.table, designs))
        add_notices(response, [*source.notices, *source.table.model_notices()])
    else:
        _add_exact(response, problem, designs)
    return response


def _add_exact(response: v1.PredictResponse, problem: Problem, designs: Floats) -> None:
    values, drawn = Values(problem.as_drawn), problem.as_drawn
    lowest = highest = exact = values(designs, designs[:, :0])
    shares = 1.0 * (drawn.evaluate(designs).violation == 0)
    if problem.as_built is not None:
        from paretod_engine.tolerances.effects import spread

        least, most, shares = spread(problem.as_built, designs)
        flipped = np.pad(problem.maximize, (0, least.shape[1] - problem.objective_count))
        lowest, highest = np.where(flipped, [-most, -least], [least, most]) + 0.0
    for row, share in enumerate(shares.tolist()):
        cells = _named(values.names, exact[row])
        response.predictions.add(
            values=cells,
            deviations=dict.fromkeys(cells, 0.0),
            lowest=_named(values.names, lowest[row]),
            highest=_named(values.names, highest[row]),
            feasible_share=share,
        )
    if len(unbounded := np.argwhere(np.isfinite(exact) & ~np.isfinite([lowest, highest]).all(0))):
        row, column = unbounded[0].tolist()
        text = (
            f"{values.names[column]} of design {row + 1} has no proved range as built, and may be "
            "undefined or infinite within the tolerances. Such ranges are left out."
        )
        add_notices(response, [Notice("unbounded_as_built", text)])
    if len(undefined := np.argwhere(~np.isfinite(exact))):
        row, column = undefined[0].tolist()
        text = (
            f"{values.names[column]} of design {row + 1} is not finite. Such values are left out."
        )
        add_notices(response, [Notice("undefined_values", text)])


def modelled_predictions(table: Table, designs: Floats) -> list[v1.Prediction]:
    names, constrained = table.values.names, bool(table.problem.constraint_names)
    return [
        v1.Prediction(
            values=_named(names, values),
            deviations=_named(names, deviations),
            lowest=_named(names, lowest),
            highest=_named(names, highest),
            feasible_share=feasible if constrained and not np.isnan(feasible) else None,
        )
        for values, deviations, lowest, highest, feasible in zip(
            *predict(table, designs), strict=True
        )
    ]


def _named(names: Sequence[str], row: Floats) -> dict[str, float]:
    return {name: it for name, it in zip(names, row.tolist(), strict=True) if math.isfinite(it)}


def _outside(problem: Problem, designs: Floats) -> list[Notice]:
    if not len(cells := np.argwhere(problem.space.illegal(designs))):
        return []
    row, column = cells[0].tolist()
    text = f"The problem does not allow design {row + 1}: {misfit(problem, designs[row], column)}."
    if others := len(np.unique(cells[:, 0])) - 1:
        text += f" Nor does it allow {others:,} more."
    return [Notice("designs_outside", text)]
