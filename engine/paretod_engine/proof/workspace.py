"""The memory that the proof's kernels work in. Only the tally outlives a box."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretod_engine.arrays import Floats, Ints
from paretod_engine.interval.enclosure import Enclosure, new_enclosure
from paretod_engine.interval.slopes import Slopes, new_slopes
from paretod_engine.proof.model import Model

# Slopes are found for at most this many of the constraints that a box leaves undecided.
MAX_ACTIVE_CONSTRAINTS = 64

# One record, which Python and the kernels share. Gaps and lengths are in units of epsilon.
Tally = NDArray[Any]
TALLY = np.dtype(
    [
        ("boxes", np.int64),
        ("evaluations", np.int64),
        ("failed_evaluations", np.int64),
        ("work", np.int64),  # Done so far in this step, in visits to a node.
        ("parked", np.int64),  # Boxes that could not be split.
        ("dive_base", np.int64),  # A dive lasts while the queue is longer than this.
        ("dive_target", np.float64),
        ("dive_vouched", np.float64),  # The key under which the dive's box is back in the queue.
        ("settled", np.float64),  # The largest gap of a box that was dropped.
        ("goal", np.float64),  # Work stops when no gap is larger.
        ("finest", np.float64),  # No goal will ever be lower, so a box this well covered can go.
        ("spacing", np.float64),  # A design covered this well adds nothing to the archive.
        ("blur", np.float64),  # Nor does one whose objectives are less certain than this.
        ("shown", np.float64),  # The largest gap that a feasible design is known to have.
    ]
)


class Analysis(NamedTuple):
    """What is known over one box, or at one design.

    `excess[k]` bounds constraint k. `gradients[r]` belongs to output `active[r]`: the objectives
    come first, then undecided constraints.
    """

    enclosure: Enclosure
    excess: Floats
    slopes: Slopes
    active: Ints
    gradients: Floats


def new_analysis(model: Model) -> Analysis:
    variables, constraints = model.variable_count, len(model.band)
    rows = model.objective_count + min(constraints, MAX_ACTIVE_CONSTRAINTS)
    return Analysis(
        new_enclosure(model.tape),
        np.zeros((constraints, 2)),
        new_slopes(model.tape, variables),
        np.zeros(rows, np.int64),
        np.zeros((rows, variables, 2)),
    )
