"""Preferences in, picks out."""

from collections.abc import Callable
from typing import Any

import numpy as np

from paretod import v1
from paretod.arrays import solution_bytes
from paretod_engine.arrays import Floats
from paretod_engine.designs import Designs
from paretod_engine.selection import (
    Columns,
    Knee,
    Preference,
    ReferencePoint,
    Requirement,
    Wmm,
    Wsfm,
    select,
)
from paretod_engine.thinning import thin
from paretod_service.convert.fields import set_fields
from paretod_service.limits import MAX_REQUEST_BYTES, PAYLOAD_BYTES

_REGION_MEMBER_BYTES = 20
# No rectangular front in a request holds more, and a ragged one must not be padded past it.
MAX_INLINE_DETAILS = MAX_REQUEST_BYTES // 8


def to_preference(message: v1.Preference) -> Preference:
    fields = set_fields(message)
    if "wsfm" in fields:
        fields["method"] = Wsfm(**set_fields(fields.pop("wsfm")))
    elif "wmm" in fields:
        fields["method"] = Wmm(**set_fields(fields.pop("wmm")))
    elif "reference_point" in fields:
        points = fields.pop("reference_point").points
        fields["method"] = ReferencePoint(points=tuple(tuple(point.values) for point in points))
    elif fields.pop("knee", None) is not None:
        fields["method"] = Knee()
    if "requirements" in fields:
        fields["requirements"] = tuple(map(to_requirement, message.requirements))
    return Preference(**fields)


def to_requirement(message: v1.Requirement) -> Requirement:
    return Requirement(**set_fields(message))


def pick(
    header: v1.Front,
    designs: Designs,
    request: v1.SelectSolutionRequest,
    details: Callable[[str], Floats],
) -> v1.SelectSolutionResponse:
    """`details` gives all the designs' "outputs" or "constraints", if a requirement names one."""
    directions = list(header.maximize) or [False] * designs.objectives.shape[1]
    preference = to_preference(request.preference)
    chosen = select(
        designs.objectives,
        designs.violation,
        directions,
        preference,
        columns=_columns(header, designs, details) if preference.requirements else (),
        trades=request.trades,
    )
    response = v1.SelectSolutionResponse(
        **_member(designs, chosen.index, chosen.score), warnings=chosen.warnings
    )
    if preference.requirements:
        response.remaining = chosen.remaining
    for objective, row in chosen.neighbours:
        with np.errstate(over="ignore"):
            changes = designs.objectives[row] - designs.objectives[chosen.index]
        response.trades.add(objective=objective, index=row, changes=changes.tolist())
    rows, scores = chosen.region, chosen.region_scores
    if len(rows) == 0:
        return response
    each = solution_bytes(designs.variables.shape[1], len(directions)) + _REGION_MEMBER_BYTES
    if len(rows) > (room := PAYLOAD_BYTES // each):
        response.warnings.append(
            f"The region has {len(rows):,} designs and was thinned evenly to fit in a message."
        )
        kept = np.union1d(
            thin(designs.objectives[rows], room), np.flatnonzero(rows == chosen.index)
        )
        rows, scores = rows[kept], scores[kept]
    for row, score in zip(rows.tolist(), scores.tolist(), strict=True):
        response.region.add(**_member(designs, row, score))
    return response


def _columns(header: v1.Front, designs: Designs, details: Callable[[str], Floats]) -> list[Columns]:
    def numbered(letter: str, values: Floats) -> list[str]:
        return [f"{letter}{column + 1}" for column in range(values.shape[1])]

    objectives = header.objective_names or numbered("f", designs.objectives)
    variables = header.variable_names or numbered("x", designs.variables)
    options = {each.variable: each.options for each in header.variable_options}
    return [
        Columns("objective", objectives, lambda: designs.objectives),
        Columns("variable", variables, lambda: designs.variables, options),
        Columns("output", header.output_names, lambda: details("outputs")),
        Columns("constraint", header.constraint_names, lambda: details("constraints")),
    ]


def inline_details(front: v1.Front, part: str) -> Floats:
    """A caller's "outputs" or "constraints". A value that a row lacks is NaN."""
    rows = [getattr(solution, part) for solution in front.solutions]
    width = min(max(map(len, rows)), MAX_INLINE_DETAILS // len(rows))
    values = np.full((len(rows), width), np.nan)
    for place, row in enumerate(rows):
        values[place, : len(row)] = row[:width]
    return values


def _member(designs: Designs, row: int, score: float) -> dict[str, Any]:
    solution = {
        "variables": designs.variables[row].tolist(),
        "objectives": designs.objectives[row].tolist(),
    }
    return {"index": row, "score": score, "solution": solution}
