"""Several fronts' hypervolumes, from one reference point."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.cancellation import poll
from paretod_engine.errors import InputError, quoted
from paretod_engine.fronts.designs import Designs
from paretod_engine.limits import MAX_OBJECTIVES
from paretod_service.convert.hypervolume import quick_hypervolume, reference_beyond

# An estimate costs designs times samples. These keep each front's to about a second.
_SAMPLE_WORK, _LEAST_SAMPLES, _MOST_SAMPLES = 50_000_000, 256, 65_536


class Compared(NamedTuple):
    field: str
    header: v1.Front
    designs: Designs


def compare(fronts: Sequence[Compared]) -> v1.CompareFrontsResponse:
    filled = [each for each in fronts if len(each.designs) and not each.header.none_feasible]
    for each in filled:
        _check_alike(each, filled[0])
    tables = {each.field: table for each in filled if len(table := _minimised(each))}
    if not tables:
        return v1.CompareFrontsResponse(hypervolumes=[0.0] * len(fronts))
    together = np.concatenate(list(tables.values()))
    best, reference = together.min(axis=0), reference_beyond(together)
    scaled = {k: (t / 2 - best / 2) / (reference / 2 - best / 2) for k, t in tables.items()}
    corner = np.ones(len(reference))
    volumes = {field: quick_hypervolume(table, corner) for field, table in scaled.items()}
    if estimated := None in volumes.values():
        largest = max(map(len, scaled.values()))
        samples = min(max(_SAMPLE_WORK // largest, _LEAST_SAMPLES), _MOST_SAMPLES)
        for field, table in scaled.items():
            poll()
            volumes[field] = float(moocore.hv_approx(table, corner, nsamples=samples))
    return v1.CompareFrontsResponse(
        reference=(reference * _signs(filled[0])).tolist(),
        hypervolumes=[volumes.get(each.field) or 0.0 for each in fronts],
        estimated=estimated,
    )


def _signs(front: Compared) -> Floats:
    count = front.designs.objectives.shape[1]
    return np.where(list(front.header.maximize) or [False] * count, -1.0, 1.0)


def _minimised(front: Compared) -> Floats:
    poll()
    table: Floats = front.designs.objectives[front.designs.violation == 0] * _signs(front)
    if not np.isfinite(table).all():
        raise InputError(front.field, "has an objective that is NaN or infinite; leave that out")
    if len(table):
        table = table[moocore.is_nondominated(table)]
    return table


def _check_alike(front: Compared, first: Compared) -> None:
    count = front.designs.objectives.shape[1]
    if not 2 <= count <= MAX_OBJECTIVES:
        raise InputError(front.field, f"has {count} objectives; give 2 to {MAX_OBJECTIVES}")
    names, others = list(front.header.objective_names), list(first.header.objective_names)
    if _signs(front).tolist() != _signs(first).tolist() or (names and others and names != others):
        listed = ", ".join(map(quoted, others)) or "them"
        raise InputError(
            front.field,
            f"has other objectives than {first.field}; compare fronts that have {listed}, in that "
            "order and with the same directions",
        )
