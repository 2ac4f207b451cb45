"""What has been worked out over one box, or at one design."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.interval.enclosure import Enclosure, new_enclosure
from paretod_engine.interval.slopes import Slopes, new_slopes
from paretod_engine.proof.model import Model

# A box's linear program is dense, so it takes at most this many of the undecided constraints.
MAX_ACTIVE_CONSTRAINTS = 64


class Analysis(NamedTuple):
    """`gradients[r]` belongs to output `active[r]`: objectives first, then undecided constraints.

    `values` and `effects` are scratch, with an entry for each node.
    """

    enclosure: Enclosure
    slopes: Slopes
    active: Ints
    gradients: Floats
    values: Floats
    effects: Ints


def new_analysis(model: Model) -> Analysis:
    variables, nodes = model.variable_count, len(model.tape.code)
    rows = model.objective_count + min(len(model.band), MAX_ACTIVE_CONSTRAINTS)
    return Analysis(
        new_enclosure(model.tape),
        new_slopes(model.tape, variables),
        np.zeros(rows, np.int64),
        np.zeros((rows, variables, 2)),
        np.zeros(nodes),
        np.zeros(nodes, np.int64),
    )
