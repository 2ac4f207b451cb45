"""Powers by polynomials, which use vector instructions where the C library's pow cannot."""

import math

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernels import kernel

_LN2 = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this to a small number rounds it, and leaves the integer in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
# Highest power first: log2((1 + s) / (1 - s)) / s in s^2, and 2^r in r.
_LOG_SERIES = tuple(2 / _LN2 / k for k in range(11, 0, -2))
_EXP_SERIES = tuple(_LN2**k / math.factorial(k) for k in range(9, -1, -1))


@kernel(fastmath={"contract"})
def raise_to(values: Floats, exponent: float) -> None:
    """Raises each value to a positive power, in place, to about ten digits.

    Values and results are held to at least 1e-300. The two loops are apart because short chains of
    dependent operations overlap better.
    """
    for i in range(len(values)):
        bits = np.float64(max(values[i], 1e-300)).view(np.int64)
        # The value is mantissa * 2^twos, with the mantissa within a factor of root 2 of 1.
        twos = (bits - _ROOT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (twos << 52)).view(np.float64)
        s = (mantissa - 1.0) / (mantissa + 1.0)
        series = 0.0
        for coefficient in _LOG_SERIES:
            series = series * (s * s) + coefficient
        whole = np.int64(twos + _ROUNDER_BITS).view(np.float64) - _ROUNDER
        values[i] = min(max((whole + s * series) * exponent, -996.0), 996.0)
    for i in range(len(values)):
        rounded = values[i] + _ROUNDER
        fraction = values[i] - (rounded - _ROUNDER)
        series = 0.0
        for coefficient in _EXP_SERIES:
            series = series * fraction + coefficient
        twos = np.float64(rounded).view(np.int64) << 52
        values[i] = np.int64(np.float64(series).view(np.int64) + twos).view(np.float64)
