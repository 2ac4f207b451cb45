"""What must be known of an operation. No field has a default, and `define` checks the claims."""

import enum
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from paretod_engine.kernels.intervals import Interval

# Traits. Each is a promise that proofs rely on, so leaving one out is always safe.
NAMED = 1  # Formulas call it by its name.
STEP = 2  # It is constant between jumps, and its values are whole numbers.
LIBRARY = 4  # It is a call to the C library, or as slow and as inexact as one.
KEEPS_INFINITY = 8  # An infinite argument makes it infinite or NaN.
KEEPS_SIGN = 16  # It is neither negative nor -0 if none of its arguments is.
KEEPS_WHOLE = 32  # It is a whole number if its arguments are.
EXACT_ZERO = 64  # It never underflows: it gives 0 only where the exact result is 0.

# What a `continuity` rule gives. At a JUMP the operation may break, and in a GAP it may be NaN.
CONTINUOUS, JUMP, GAP = range(3)
# What a `curvature` rule gives.
CONVEX, CONCAVE, UNKNOWN = 1, -1, 0


class Monotonicity(enum.IntEnum):
    """Where the extremes over a range lie. NONE is true of every operation."""

    NONE = 0
    MONOTONE = 1  # In each argument while the other is held, and between poles for a quotient.
    EVEN = 2  # It rises with the size of its argument.
    SINE = 3  # It turns where the sine does, and reaches both ends of its `values` there.
    COSINE = 4
    TANGENT = 5  # It is monotone between the tangent's poles.


@dataclass(frozen=True, kw_only=True)
class Operation:
    """`fold` computes it with NumPy, from arguments that are not NaN."""

    name: str
    arity: int
    traits: int
    fold: Callable[..., Any] | None


@dataclass(frozen=True, kw_only=True)
class Function(Operation):
    """An operation that is continuous on its `domain`, and whose range follows from its shape.

    A rule is a lambda that numba can compile. It asks for what it needs by the names of its
    parameters: the arguments `a` and `b`, the result `y`, and the exponent `n` of a whole power.
    With two arguments, `derivative`, `slope` and `preimage` give a pair. In the rules on intervals,
    `range_of(op, a)` is the range of any Function.
    """

    domain: Interval  # Outside this, the first argument makes it NaN.
    values: Interval  # Every result but NaN is within this.
    monotonicity: Monotonicity
    # Rules on doubles.
    value: Callable[..., float]
    derivative: Callable[..., Any]
    # Rules on intervals.
    slope: Callable[..., Any]  # Holds the slope of every chord.
    curvature: Callable[..., int]  # Over the whole of ranges on which it is continuous.
    preimage: Callable[..., Any]  # Holds all arguments that give a result in y. ENTIRE will do.


@dataclass(frozen=True, kw_only=True)
class Operator(Function):
    """An operation that has two arguments, or jumps, or is rounded exactly.

    Its `image` may ask whether `zero_is_positive`, that is whether `a` is never -0.
    """

    image: Callable[..., Interval]  # Holds its exact results, and its doubles.
    continuity: Callable[..., int]


OPERATIONS: dict[int, Operation] = {}

# What each rule may ask for.
_PARAMETERS = {
    "value": {"a", "b", "n"},
    "derivative": {"a", "b", "n", "y"},
    "slope": {"a", "b", "n", "y", "range_of"},
    "curvature": {"a", "b", "n", "y"},
    "preimage": {"a", "b", "n", "y", "range_of"},
    "image": {"a", "b", "n", "zero_is_positive"},
    "continuity": {"a", "b", "y"},
}
_SIZES = np.concatenate([np.arange(1, 161) / 16, 1 + np.array([-1e-9, 1e-9]), [1e-9, 50, 1e9]])
_SAMPLE = np.sort(np.concatenate([-_SIZES, [0.0], _SIZES]))


def define(operation: Operation) -> int:
    """Adds an operation to the table, and returns its code."""
    if isinstance(operation, Function) and (fault := _fault_of(operation)):
        raise ValueError(f"the record of the operation {operation.name!r} is wrong: {fault}")
    OPERATIONS[len(OPERATIONS)] = operation
    return len(OPERATIONS) - 1


def _fault_of(function: Function) -> str | None:
    for rule, offered in _PARAMETERS.items():
        if hasattr(function, rule):
            given = getattr(function, rule)
            if getattr(given, "__name__", "") != "<lambda>":
                return f"its {rule} must be a lambda"
            if not set(inspect.signature(given).parameters) <= offered:
                return f"its {rule} may ask only for {', '.join(sorted(offered))}"
    if not isinstance(function, Operator) and not (
        function.arity == 1 and function.traits & LIBRARY and function.fold
    ):
        return "a Function has one argument, a fold and the trait LIBRARY; make it an Operator"
    return _false_claim(function) if function.arity == 1 and function.fold else None


def _false_claim(function: Function) -> str | None:
    """A sample proves nothing, but it catches a record that was copied from another function."""
    assert function.fold
    with np.errstate(all="ignore"):
        y = function.fold(_SAMPLE)
    inside = (function.domain[0] <= _SAMPLE) & (function.domain[1] >= _SAMPLE)
    if (wrong := np.isnan(y) == inside).any():
        return f"it is {y[wrong][0]} at {_SAMPLE[wrong][0]}, so its domain is another"
    x, y = _SAMPLE[inside], y[inside]
    if y.min() < function.values[0] or y.max() > function.values[1]:
        return f"it runs from {y.min()} to {y.max()} at least, which its values leave out"
    rises, falls = y[1:] > y[:-1], y[1:] < y[:-1]
    if function.monotonicity == Monotonicity.MONOTONE and rises.any() and falls.any():
        return "it both rises and falls, so it is not MONOTONE"
    is_even = np.array_equal(y, y[::-1]) and not falls[x[1:] > 0].any()
    if function.monotonicity == Monotonicity.EVEN and not is_even:
        return "it does not rise with the size of its argument, so it is not EVEN"
    return None
