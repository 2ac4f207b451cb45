"""Warns when a requirement's limit falls in a wide gap between two designs of a run's front."""

from collections.abc import Callable, Sequence

import numpy as np

from paretod.common.wording import number
from paretod_engine.errors import quoted
from paretod_engine.notices import Notice
from paretod_engine.scale.objectives import ranges
from paretod_engine.selection import Columns, Requirement
from paretod_engine.selection.requirements import locate, shortfall
from paretod_service.convert.whole_front import ComputedDetails, WholeFront

# A share of an objective's range. A design at the limit must stand to gain more than this.
_WORTH_SAYING = 0.01


def gap_notices(
    front: WholeFront,
    requirements: Sequence[Requirement],
    columns: Sequence[Columns],
    row: int,
    unlimited_pick: Callable[[], int],
) -> list[Notice]:
    """For the pick in `row` of a curve. Only real variables promise designs between those found."""
    if not (requirements and isinstance(front.source, ComputedDetails)):
        return []
    problem, objectives = front.source.problem, front.designs.objectives
    if problem.space.size < np.inf or problem.objective_count != 2:
        return []
    names = {each.kind: each.names for each in columns}
    for requirement in requirements:
        kind, column = locate(requirement.name, names, "")
        if kind != "objective":
            continue
        limit = requirement.low if problem.maximize[column] else requirement.high
        values = objectives[:, column]
        misses = shortfall(values, requirement.low, requirement.high) > 0
        worse = np.flatnonzero((values - values[row]) * problem.signs[column] > 0)
        if len(worse) == 0:
            continue
        beyond = worse[np.abs(values[worse] - values[row]).argmin()]
        share, other = (limit - values[row]) / (values[beyond] - values[row]), 1 - column
        gain = share * (objectives[beyond, other] - objectives[row, other])
        is_wide = misses[beyond] and abs(gain) > _WORTH_SAYING * ranges(objectives)[other]
        if is_wide and misses[unlimited_pick()]:
            limited, gaining = (quoted(problem.objective_names[it]) for it in (column, other))
            text = (
                f"The front has no design between the pick, where {limited} is "
                f"{number(values[row])}, and the limit of {number(limit)}. On a straight line to "
                f"the next design, {gaining} would be {number(objectives[row, other] + gain)} at "
                "the limit. To get the best design there, make the requirement a constraint and "
                "run again."
            )
            return [Notice("requirement_in_gap", text)]
    return []
