"""Preferences in, picks out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paretod import v1
from paretod.arrays import solution_bytes
from paretod_engine.designs import Designs
from paretod_engine.selection import Preference, ReferencePoint, Wmm, Wsfm, select
from paretod_engine.thinning import thin
from paretod_service.convert.fields import set_fields
from paretod_service.limits import PAYLOAD_BYTES

_REGION_MEMBER_BYTES = 20


def to_preference(message: v1.Preference) -> Preference:
    fields = set_fields(message)
    if "wsfm" in fields:
        fields["method"] = Wsfm(**set_fields(fields.pop("wsfm")))
    elif "wmm" in fields:
        fields["method"] = Wmm(**set_fields(fields.pop("wmm")))
    elif "reference_point" in fields:
        points = fields.pop("reference_point").points
        fields["method"] = ReferencePoint(points=tuple(tuple(point.values) for point in points))
    return Preference(**fields)


def pick(
    designs: Designs, maximize: Sequence[bool], preference: v1.Preference
) -> v1.SelectSolutionResponse:
    directions = list(maximize) or [False] * designs.objectives.shape[1]
    chosen = select(designs.objectives, designs.violation, directions, to_preference(preference))
    response = v1.SelectSolutionResponse(
        **_member(designs, chosen.index, chosen.score), warnings=chosen.warnings
    )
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


def _member(designs: Designs, row: int, score: float) -> dict[str, Any]:
    solution = {
        "variables": designs.variables[row].tolist(),
        "objectives": designs.objectives[row].tolist(),
    }
    return {"index": row, "score": score, "solution": solution}
