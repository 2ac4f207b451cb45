"""What the search begins with: known results, an earlier front, and the designs that there are."""

import itertools

import moocore
import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.fronts.designs import Results
from paretod_engine.space import Space

_MOST_KNOWN = 500  # More would make every suggestion slow. The rest still count for the front.
_MOST_LISTED = 5000


def modelled(known: Results, rng: np.random.Generator) -> Ints:
    """The rows to learn from. Of too many, half are the best and half a random sample."""
    if len(known) <= _MOST_KNOWN:
        return np.arange(len(known))
    order = rng.permutation(len(known))
    known = known[order]
    feasible = known.violation == 0
    ranks = np.zeros(len(known))
    if feasible.any():
        ranks[feasible] = moocore.pareto_rank(known.objectives[feasible])
    chosen = np.zeros(len(known), np.bool_)
    chosen[np.lexsort((ranks, known.violation))[: _MOST_KNOWN // 2]] = True
    chosen[np.flatnonzero(~chosen)[: _MOST_KNOWN // 2]] = True
    return order[chosen]


def evenly(designs: Floats, count: int) -> Floats:
    """Up to `count` rows, from the first to the last."""
    rows = np.linspace(0, len(designs) - 1, min(count, len(designs)))
    return designs.take(rows.round().astype(np.int64), axis=0)


def every_design(space: Space) -> Floats | None:
    """All of a space that is small enough to run out, where sampling could miss the last few."""
    if space.size > _MOST_LISTED:
        return None
    values = [
        space.choices_of(column) if listed else [low + k for k in range(int(high - low) + 1)]
        for column, (listed, low, high) in enumerate(
            zip(space.listed, space.lower, space.upper, strict=True)
        )
    ]
    return np.array(list(itertools.product(*values)), np.float64)
