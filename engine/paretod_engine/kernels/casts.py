"""Casts to one machine type. numba compiles a kernel anew for each literal or width it gets."""

from typing import Any

import numpy as np

as_int: Any = np.int64
as_bool: Any = np.bool_
