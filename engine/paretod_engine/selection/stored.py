"""A preference within a search's saved state. This is a stored format."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from paretod_engine.arrays import State
from paretod_engine.selection.methods import METHODS
from paretod_engine.selection.preference import Preference
from paretod_engine.selection.requirements import Requirement


def save_preference(preference: Preference, prefix: str) -> State:
    """As JSON, so that a new method needs no keys of its own."""
    fields = dataclasses.asdict(preference) | {"method_name": preference.method.name}
    text = json.dumps(fields, default=lambda array: array.tolist())
    return {f"{prefix}.json": np.frombuffer(text.encode(), np.uint8).copy()}


def load_preference(state: State, prefix: str) -> Preference:
    if (stored := state.get(f"{prefix}.json")) is None:
        fields = _from_arrays(state, f"{prefix}.")
    else:
        fields = json.loads(stored.tobytes())
    fields["method"] = METHODS[fields.pop("method_name")](**fields["method"])
    fields["requirements"] = tuple(Requirement(**each) for each in fields.get("requirements", ()))
    fields["bounds"] = tuple((int(column), low, high) for column, low, high in fields["bounds"])
    return Preference(**fields)


def _from_arrays(state: State, start: str) -> dict[str, Any]:
    """The earlier format, in which each method had keys of its own and NaN meant unset."""
    saved = {key.removeprefix(start): it for key, it in state.items() if key.startswith(start)}

    def number(name: str) -> float | None:
        return None if math.isnan(value := float(saved[name])) else value

    method: dict[str, Any]
    if "minimax" in saved:
        name, method = "wsfm", {"minimax": bool(number("minimax"))}
    elif "raw" in saved:
        name, method = "wmm", {"p": number("p"), "raw": bool(number("raw"))}
    elif "knee" in saved:
        name, method = "knee", {}
    else:
        name, method = "reference_point", {"points": saved["points"].tolist()}
    fields = {key: saved[key].tolist() for key in ("weights", "ideal", "nadir")}
    fields["bounds"] = saved["bounds"].tolist() if "bounds" in saved else []
    return fields | {"dispersion": number("dispersion"), "method_name": name, "method": method}
