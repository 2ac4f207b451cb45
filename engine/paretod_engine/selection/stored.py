"""A preference as plain arrays. The keys are a stored format."""

import math

import numpy as np

from paretod_engine.arrays import State
from paretod_engine.selection.preference import Knee, Preference, ReferencePoint, Wmm, Wsfm

_VECTORS = ("weights", "ideal", "nadir")


def save_preference(preference: Preference, prefix: str) -> State:
    """Each method has keys of its own. NaN stands for a number that is not set."""
    values = {name: getattr(preference, name) for name in (*_VECTORS, "dispersion")}
    match preference.method:
        case Wsfm(minimax=minimax):
            values["minimax"] = minimax
        case Wmm(p=p, raw=raw):
            values |= {"p": p, "raw": raw}
        case ReferencePoint(points=points):
            values["points"] = points
        case Knee():
            values["knee"] = True
    if preference.bounds:
        values["bounds"] = preference.bounds
    return {f"{prefix}.{name}": np.array(value, np.float64) for name, value in values.items()}


def load_preference(state: State, prefix: str) -> Preference:
    def number(name: str) -> float | None:
        value = float(state[f"{prefix}.{name}"])
        return None if math.isnan(value) else value

    method: Wsfm | Wmm | ReferencePoint | Knee
    if f"{prefix}.minimax" in state:
        method = Wsfm(minimax=bool(number("minimax")))
    elif f"{prefix}.raw" in state:
        method = Wmm(p=number("p"), raw=bool(number("raw")))
    elif f"{prefix}.knee" in state:
        method = Knee()
    else:
        method = ReferencePoint(points=state[f"{prefix}.points"].tolist())
    vectors = {name: state[f"{prefix}.{name}"].tolist() for name in _VECTORS}
    saved = state[f"{prefix}.bounds"].tolist() if f"{prefix}.bounds" in state else []
    bounds = tuple((int(column), low, high) for column, low, high in saved)
    return Preference(dispersion=number("dispersion"), method=method, bounds=bounds, **vectors)
