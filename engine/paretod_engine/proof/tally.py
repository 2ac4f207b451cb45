"""The counters and thresholds of a proof: one record, which Python and the kernels share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Work is counted in visits to a node of the graph. By profile, a query of the archive costs about
# this many visits, and the simplex method goes through this many table entries in the time of one.
QUERY_WORK = 25
LP_ENTRIES_PER_VISIT = 8
# The work of a step, which takes a few milliseconds.
STEP_WORK = 250_000

# Gaps are in units of epsilon.
Tally = NDArray[Any]
TALLY = np.dtype(
    [
        ("boxes", np.int64),
        ("evaluations", np.int64),
        ("failed_evaluations", np.int64),
        ("work", np.int64),  # Done so far in this step.
        ("unsplittable", np.int64),  # Boxes that missed their target and were too small to split.
        ("settled", np.float64),  # The largest gap of a box that was dropped.
        ("goal", np.float64),  # Work stops when no gap is larger.
        ("finest", np.float64),  # No goal will ever be lower, so a box with this gap can go.
        ("spacing", np.float64),  # A design with no larger gap than this is not archived.
        ("shown", np.float64),  # The largest gap from a given front that a feasible design has.
    ]
)
