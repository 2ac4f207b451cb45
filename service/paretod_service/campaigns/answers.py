"""Reviews, suggestions and explanations, as messages. They block, and store nothing."""

import math
from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod_engine.campaigns.explanation import Explanation, explain
from paretod_engine.campaigns.suggestion import suggest
from paretod_engine.campaigns.table import Table
from paretod_engine.fronts.designs import front_of
from paretod_engine.limits import check_limit
from paretod_engine.search.earlier import Use
from paretod_service.campaigns.predictions import modelled_predictions
from paretod_service.campaigns.source import Source
from paretod_service.convert.experiments import next_ids, to_experiments
from paretod_service.convert.known import KnownResults
from paretod_service.convert.notices import add_notices
from paretod_service.convert.selection import to_preference
from paretod_service.convert.whole_front import WholeFront
from paretod_service.limits import MAX_EXPERIMENTS, MAX_SUGGESTIONS


def front_in(table: Table) -> WholeFront:
    known = table.known[table.earlier.uses != Use.UNUSED]
    reported = table.problem.report(front_of(known.results(table.problem)))
    return WholeFront.of(table.problem, KnownResults(known), reported, 0)


def review_of(source: Source) -> v1.Review:
    source.check()
    table = source.table
    earlier, known, values = table.earlier, table.known, table.values
    review, front = v1.Review(used=int(earlier.teaching.sum())), front_in(table)
    front.write(review.front, slice(None), details=True)
    valued = np.flatnonzero(earlier.valued)
    firsts = valued[known[valued].find(front.designs.variables)]
    review.front_ids.extend(table.ids[row] for row in firsts.tolist())
    on_front = np.isin(earlier.designs, earlier.designs[firsts]) & earlier.valued
    shown = slice(MAX_EXPERIMENTS)  # A run may have more results than a message can hold.
    computed = values(earlier.inputs[shown], known.told[shown])
    computed[:, values.measured] = np.nan
    for row, cells in enumerate(computed.tolist()):
        review.rows.add(
            id=table.ids[row],
            use=f"ROW_USE_{Use(earlier.uses[row]).name}",
            reason=earlier.reason(row),
            on_front=bool(on_front[row]),
            computed={k: v for k, v in zip(values.names, cells, strict=True) if math.isfinite(v)},
        )
    for row, column in table.suspects:
        if row < len(review.rows):
            review.rows[row].suspect_values.append(values.measured_names[column])
    add_notices(review, source.notices)
    return review


def suggestions_for(
    source: Source, request: v1.SuggestRequest, retired: Sequence[str] = ()
) -> v1.SuggestResponse:
    """The new rows take none of the `retired` ids."""
    source.check()
    check_limit("count", request.count, MAX_SUGGESTIONS, "suggestions")
    table = source.table
    preference = to_preference(request.preference) if request.HasField("preference") else None
    designs, notices = suggest(table, request.count or 1, request.seed, preference)
    ids = next_ids([*retired, *table.ids])
    response = suggested(source, to_experiments(table.problem, designs, ids))
    add_notices(response, notices)
    return response


def suggested(source: Source, rows: Sequence[v1.Experiment]) -> v1.SuggestResponse:
    predictions = modelled_predictions(source.table, source.columns.designs(rows)) if rows else []
    response = v1.SuggestResponse(
        experiments=rows, predictions=predictions, review=review_of(source)
    )
    add_notices(response, source.notices)
    return response


def explanation_of(source: Source) -> v1.ExplainResponse:
    source.check(measured=False)
    table = source.table
    response = v1.ExplainResponse(values=[_explanation(table, it) for it in explain(table)])
    add_notices(response, [*source.notices, *table.model_notices()])
    return response


def _explanation(table: Table, found: Explanation) -> v1.Explanation:
    problem = table.problem
    message = v1.Explanation(
        name=found.name,
        summary=found.summary,
        cross_validation=found.cross_validation,
        noise=found.noise,
        suspects=[table.ids[row] for row in found.suspects],
    )
    if found.importance is not None:
        message.importance.update(
            zip(problem.variable_names, found.importance.tolist(), strict=True)
        )
    for row, *cells in zip(*(part.tolist() for part in found.checks or ()), strict=True):
        fields = dict(zip(("measured", "predicted", "lowest", "highest"), cells, strict=True))
        message.left_out.add(id=table.ids[row], **fields)
    for column, settings, values in found.effects:
        effect = message.effects.add(
            variable=problem.variable_names[column], values=values.tolist()
        )
        if options := problem.variable_options.get(column):
            effect.options.extend(options[: len(settings)])
        else:
            effect.settings.extend(settings.tolist())
    return message
