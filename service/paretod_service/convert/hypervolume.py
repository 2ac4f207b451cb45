"""The hypervolume that snapshots report."""

import math

import moocore
import numpy as np

from paretod_engine.arrays import Floats

# The exact volume takes exponential time in the objectives. These sizes keep it to about 0.1 s.
_LARGEST_FRONT = {2: math.inf, 3: math.inf, 4: 10_000, 5: 1000, 6: 250, 7: 100, 8: 50}
_LARGEST_FRONT_BEYOND = 12


def reference_beyond(minimised: Floats) -> Floats:
    """Past a front's worst values by a tenth of its extent, or of its size where it has none."""
    worst = minimised.max(axis=0)
    with np.errstate(over="ignore"):
        extent = worst - minimised.min(axis=0)
        margin = 0.1 * np.where(extent > 0, extent, np.where(worst != 0, np.abs(worst), 1.0))
        reference: Floats = np.minimum(worst + margin, np.finfo(np.float64).max)
    return reference


def quick_hypervolume(minimised: Floats, reference: Floats) -> float | None:
    if len(minimised) > _LARGEST_FRONT.get(len(reference), _LARGEST_FRONT_BEYOND):
        return None
    inside = minimised[(minimised < reference).all(axis=1)]
    volume = float(moocore.hypervolume(inside, ref=reference)) if len(inside) else 0.0
    return volume if math.isfinite(volume) else None
