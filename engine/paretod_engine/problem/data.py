"""Checks a problem's data, and gives each entry its shape."""

import math

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.limits import MAX_DATA_DIMENSIONS
from paretod_engine.statement import Data


def data_array(data: Data, field: str) -> Floats:
    """A read-only copy with one to three dimensions. Raises InputError, under `field`."""
    values = np.array(data.values, np.float64, ndmin=1)
    shape = tuple(data.shape) or values.shape
    if values.size == 0:
        raise InputError(f"{field}.values", f"is empty; give {data.name} at least one number")
    if len(shape) > MAX_DATA_DIMENSIONS:
        raise InputError(
            f"{field}.shape",
            f"has {len(shape)} dimensions, past the limit of {MAX_DATA_DIMENSIONS}; "
            "split the data, or flatten a dimension",
        )
    if math.prod(shape) != values.size:
        raise InputError(
            f"{field}.shape",
            f"{' x '.join(map(str, shape))} needs {math.prod(shape):,} values, and {data.name} has "
            f"{values.size:,}; give them all, row by row",
        )
    values = values.reshape(shape)
    if not (finite := np.isfinite(values)).all():
        place = np.unravel_index(np.argmin(finite), shape)
        raise InputError(
            f"{field}.values",
            f"{data.name}[{','.join(str(index + 1) for index in place)}] is {values[place]}; "
            "give a finite number",
        )
    values.flags.writeable = False
    return values
