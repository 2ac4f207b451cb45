"""How much memory a run may come to need."""

import numpy as np

from paretod import v1
from paretod_engine.fronts.archive import Archive
from paretod_engine.nsga2.evolution import Evolution
from paretod_engine.search import UNLIMITED, Search
from paretod_service.algorithms.table import algorithm_of

_LEAST_BYTES = 2 << 20  # Mostly a run's history of snapshots.
# A snapshot and a checkpoint each copy the search's arrays, and the store packs the checkpoint.
_COPIES = 4


def memory_needed(spec: v1.RunSpec, search: Search) -> int:
    """An estimate of the run's peak, meant to err on the high side."""
    problem, limit = search.problem, spec.limits.max_evaluations or UNLIMITED
    designs = min(search.plan().evaluations or UNLIMITED, limit)
    row_bytes = 8 * (problem.variable_count + 3 * problem.objective_count)
    held, seen, waiting = 0, {id(problem)}, [search]
    # Found by looking, so that a new algorithm need not account for itself.
    while waiting:
        if id(part := waiting.pop()) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, np.ndarray):
            held += part.nbytes
        elif isinstance(part, Archive):
            held += min(part.limit, designs) * row_bytes
        elif isinstance(part, Evolution):
            waiting += [*part.large_arrays(), *vars(part).values()]
        elif isinstance(part, tuple | list):
            waiting += part
        elif type(part).__module__.startswith("paretod_engine"):
            waiting += getattr(part, "__dict__", {}).values()
    growth = algorithm_of(spec).growth_bytes
    return _LEAST_BYTES + problem.memory_bytes + spec.ByteSize() + _COPIES * held + growth
