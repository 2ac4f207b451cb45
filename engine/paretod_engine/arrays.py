"""Names for the array types that the engine passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]

# A search's whole state. Runs are stored in this form, so keys and meanings are a stored format.
State = dict[str, NDArray[Any]]
