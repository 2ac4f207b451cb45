"""What noisy evaluations measured, as the models estimate it."""

from collections.abc import Sequence

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.bayesian.history import History
from paretod_engine.bayesian.surrogate import Models
from paretod_engine.errors import quoted
from paretod_engine.notices import Notice

LEAST_RESULTS = 10  # With fewer, noise cannot be told from shape.
# Noise is judged as a share of an output's spread over the designs.
_EXACT = 1e-3  # Below this, a value is reported as it was measured.
_NOTABLE = 0.05  # Above this, a run that does not expect noise says that it found some.


def denoised(history: History, models: Models) -> History:
    """Replaces each value of a noisy output by the mean that repeating it would give."""
    expected = models.expected(history.points[history.worked], noise=True)
    values = history.values.copy()
    noisy = models.outputs.noise[:, 0] > _EXACT
    told = values[history.worked]
    values[history.worked] = np.where(noisy & ~np.isnan(told), expected, told)
    return history._replace(values=values)


def estimates_warning(models: Models, names: Sequence[str]) -> Notice:
    found = _levels(models, names, _EXACT)
    if not found:
        return Notice(
            "no_noise_found",
            "The models found no noise, so the front's values are as they were measured.",
        )
    return Notice(
        "estimated_values",
        "The front's objectives, and whether its designs are feasible, are the models' estimates "
        f"and not measurements. The standard deviation of one evaluation is about {found}.",
    )


def unexpected_noise_warnings(models: Models, names: Sequence[str]) -> list[Notice]:
    if not (found := _levels(models, names, _NOTABLE)):
        return []
    return [
        Notice(
            "unexpected_noise",
            f"The results scatter around the models by about {found}. If evaluations are noisy, "
            "the front holds the lucky ones: set bayesian.noisy to report estimates instead.",
        )
    ]


def _levels(models: Models, names: Sequence[str], least: float) -> str:
    shares: Floats = models.outputs.noise[:, 0]
    levels = models.outputs.noise_levels
    return ", ".join(
        f"{levels[i]:.2g} in {quoted(names[i])}" for i in np.flatnonzero(shares > least).tolist()
    )
