"""Preferences in, picks out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from paretod import v1
from paretod.results import margins_of
from paretod_engine.arrays import Floats, Ints
from paretod_engine.fronts.axes import log_scaled
from paretod_engine.notices import Notice
from paretod_engine.selection import Columns, Preference, Requirement, select
from paretod_engine.selection.methods import METHODS
from paretod_service.convert.fields import set_fields
from paretod_service.convert.gaps import gap_notices
from paretod_service.convert.notices import add_notices
from paretod_service.convert.prices import add_prices
from paretod_service.convert.tolerances import add_as_built
from paretod_service.convert.whole_front import WholeFront, mark_log_scales, spread
from paretod_service.limits import PAYLOAD_BYTES

_REGION_MEMBER_BYTES = 20


def to_preference(message: v1.Preference) -> Preference:
    fields = set_fields(message)
    if name := message.WhichOneof("method"):
        settings = set_fields(fields.pop(name))
        fields["method"] = METHODS[name](**{key: _plain(it) for key, it in settings.items()})
    if "requirements" in fields:
        fields["requirements"] = tuple(map(to_requirement, message.requirements))
    return Preference(**fields)


def _plain(setting: Any) -> Any:
    if isinstance(setting, v1.Point):
        return tuple(setting.values)
    return tuple(map(_plain, setting)) if isinstance(setting, tuple) else setting


def to_requirement(message: v1.Requirement) -> Requirement:
    return Requirement(**set_fields(message))


def pick(front: WholeFront, request: v1.SelectSolutionRequest) -> v1.SelectSolutionResponse:
    """Blocks unless the front has its details at hand."""
    header, designs, named = front.header, front.designs, front.source.header
    directions = list(header.maximize) or [False] * designs.objectives.shape[1]
    preference = to_preference(request.preference)
    required, table = preference.requirements, (designs.objectives, designs.violation, directions)
    columns = _columns(front) if required else ()
    choose = partial(select, *table, names=header.objective_names, log=front.log)
    chosen = choose(preference, columns=columns, trades=request.trades)

    def unlimited_pick() -> int:
        return choose(replace(preference, requirements=())).index

    (member,) = _members(front, np.array([chosen.index]), np.array([chosen.score]))
    response = v1.SelectSolutionResponse(**member, output_names=named.output_names)
    gaps = gap_notices(front, required, columns, chosen.index, unlimited_pick)
    add_notices(response, [*chosen.warnings, *gaps])
    response.margins.extend(margins_of(named, response.solution.constraints))
    add_as_built(response, front)
    add_prices(response, front)
    logs = [True if i in chosen.logged else log for i, log in enumerate(front.log)]
    if request.names:
        response.names.MergeFrom(header)
        response.names.SetInParent()
        mark_log_scales(response.names, designs, logs)
    if preference.requirements:
        response.remaining = chosen.remaining
    for objective, row in chosen.neighbours:
        with np.errstate(over="ignore"):
            changes = designs.objectives[row] - designs.objectives[chosen.index]
        response.trades.add(objective=objective, index=row, changes=changes.tolist())
    rows, scores = chosen.region, chosen.region_scores
    if len(rows) == 0:
        return response
    each = front.solution_bytes(details=True) + _REGION_MEMBER_BYTES
    if len(rows) > (room := max((PAYLOAD_BYTES - response.ByteSize()) // each, 1)):
        text = f"The region has {len(rows):,} designs and was thinned evenly to fit in a message."
        add_notices(response, [Notice("region_thinned", text)])
        some = spread(designs.objectives[rows], log_scaled(designs.objectives, logs).tolist(), room)
        kept = np.union1d(some, np.flatnonzero(rows == chosen.index))
        rows, scores = rows[kept], scores[kept]
    for member in _members(front, rows, scores):
        response.region.add(**member)
    return response


def remaining_rows(front: WholeFront, preference: v1.Preference) -> Ints:
    """The rows that a pick is made from: feasible, within the requirements and not dominated."""
    everything = Preference(dispersion=1, requirements=to_preference(preference).requirements)
    designs, maximize = front.designs, list(front.header.maximize)
    return select(
        designs.objectives, designs.violation, maximize, everything, columns=_columns(front)
    ).region


def _columns(front: WholeFront) -> list[Columns]:
    header, designs, named = front.header, front.designs, front.source.header
    details = cache(lambda: front.details(slice(None)))

    def numbered(letter: str, values: Floats) -> list[str]:
        return [f"{letter}{column + 1}" for column in range(values.shape[1])]

    objectives = header.objective_names or numbered("f", designs.objectives)
    variables = header.variable_names or numbered("x", designs.variables)
    options = {each.variable: each.options for each in header.variable_options}
    return [
        Columns("objective", objectives, lambda: designs.objectives),
        Columns("variable", variables, lambda: designs.variables, options),
        Columns("output", named.output_names, lambda: details().outputs),
        Columns("constraint", named.constraint_names, lambda: details().constraints),
        Columns(
            "margin",
            [f"{name} (margin)" for name in named.constraint_names],
            lambda: np.array(named.constraint_tolerances) - details().constraints,
        ),
    ]


def _members(front: WholeFront, rows: Ints, scores: Floats) -> Iterator[dict[str, Any]]:
    designs = front.designs
    parts = {"variables": designs.variables[rows], "objectives": designs.objectives[rows]}
    parts |= front.details(rows)._asdict()
    for place, (row, score) in enumerate(zip(rows.tolist(), scores.tolist(), strict=True)):
        solution = {name: values[place].tolist() for name, values in parts.items()}
        yield {"index": row, "score": score, "solution": solution}
