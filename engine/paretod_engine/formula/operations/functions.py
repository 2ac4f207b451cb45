"""The functions of one argument that the C library computes. A new one needs only a record here."""

import math

import numpy as np

from paretod_engine.formula.operations.bounds import (
    PI_ABOVE,
)
from paretod_engine.formula.operations.record import (
    CONCAVE,
    CONVEX,
    EXACT_ZERO,
    KEEPS_INFINITY,
    LIBRARY,
    NAMED,
    Function,
    Monotonicity,
    define,
)
from paretod_engine.formula.scalar_functions import (
    cube_root,
    elementwise,
    exp,
)
from paretod_engine.kernels.casts import as_int
from paretod_engine.kernels.intervals import (
    ENTIRE,
    ONE,
    POSITIVE,
    UNIT,
    add,
    div,
    meet,
    mul,
    neg,
    sign_of,
    sqrt,
    square,
    sub,
)

_LOG10_E = (0.4342944819032517, 0.4342944819032519)
_LOG2_E = (1.4426950408889632, 1.4426950408889636)
_TWO_OVER_ROOT_PI = (1.1283791670955123, 1.1283791670955128)
_ANGLES = (-PI_ABOVE, PI_ABOVE)

EXP = define(
    Function(
        name="exp",
        arity=1,
        traits=NAMED | LIBRARY,
        fold=np.exp,
        domain=ENTIRE,
        values=POSITIVE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: exp(a),
        derivative=lambda y: y,
        slope=lambda y: y,
        curvature=lambda: CONVEX,
        preimage=lambda y, range_of: range_of(as_int(LOG), y),
    )
)
LOG: int = define(
    Function(
        name="log",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.log,
        domain=POSITIVE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.log(a),
        derivative=lambda a: 1.0 / a,
        slope=lambda a: div(ONE, meet(a, POSITIVE)),
        curvature=lambda: CONCAVE,
        preimage=lambda y, range_of: range_of(as_int(EXP), y),
    )
)
LOG2 = define(
    Function(
        name="log2",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.log2,
        domain=POSITIVE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.log2(a),
        derivative=lambda a: 1.0 / (a * math.log(2.0)),
        slope=lambda a: div(_LOG2_E, meet(a, POSITIVE)),
        curvature=lambda: CONCAVE,
        preimage=lambda: ENTIRE,
    )
)
LOG10 = define(
    Function(
        name="log10",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.log10,
        domain=POSITIVE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.log10(a),
        derivative=lambda a: 1.0 / (a * math.log(10.0)),
        slope=lambda a: div(_LOG10_E, meet(a, POSITIVE)),
        curvature=lambda: CONCAVE,
        preimage=lambda: ENTIRE,
    )
)
CBRT = define(
    Function(
        name="cbrt",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=elementwise(cube_root),
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: cube_root(a),
        derivative=lambda y: 1.0 / (3.0 * y * y),
        slope=lambda y: div(ONE, mul((3.0, 3.0), square(y))),
        curvature=lambda y: -sign_of(y),
        preimage=lambda y: mul(y, mul(y, y)),
    )
)
ERF = define(
    Function(
        name="erf",
        arity=1,
        traits=NAMED | LIBRARY | EXACT_ZERO,
        fold=elementwise(math.erf),
        domain=ENTIRE,
        values=UNIT,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.erf(a),
        derivative=lambda a: 2.0 / math.sqrt(math.pi) * math.exp(-a * a),
        slope=lambda a, range_of: mul(_TWO_OVER_ROOT_PI, range_of(as_int(EXP), neg(square(a)))),
        curvature=lambda y: -sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
SIN = define(
    Function(
        name="sin",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.sin,
        domain=ENTIRE,
        values=UNIT,
        monotonicity=Monotonicity.SINE,
        value=lambda a: math.sin(a),
        derivative=lambda a: math.cos(a),
        slope=lambda a, range_of: range_of(as_int(COS), a),
        curvature=lambda y: -sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
COS: int = define(
    Function(
        name="cos",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.cos,
        domain=ENTIRE,
        values=UNIT,
        monotonicity=Monotonicity.COSINE,
        value=lambda a: math.cos(a),
        derivative=lambda a: -math.sin(a),
        slope=lambda a, range_of: neg(range_of(as_int(SIN), a)),
        curvature=lambda y: -sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
TAN = define(
    Function(
        name="tan",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.tan,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.TANGENT,
        value=lambda a: math.tan(a),
        derivative=lambda y: 1.0 + y * y,
        slope=lambda y: add(ONE, square(y)),
        curvature=lambda y: sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
ASIN = define(
    Function(
        name="asin",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.arcsin,
        domain=UNIT,
        values=_ANGLES,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.asin(a),
        derivative=lambda a: 1.0 / math.sqrt(1.0 - a * a),
        slope=lambda a: div(ONE, sqrt(sub(ONE, square(a)))),
        curvature=lambda y: sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
ACOS = define(
    Function(
        name="acos",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.arccos,
        domain=UNIT,
        values=_ANGLES,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.acos(a),
        derivative=lambda a: -1.0 / math.sqrt(1.0 - a * a),
        slope=lambda a: div(neg(ONE), sqrt(sub(ONE, square(a)))),
        curvature=lambda a: -sign_of(a),
        preimage=lambda: ENTIRE,
    )
)
ATAN = define(
    Function(
        name="atan",
        arity=1,
        traits=NAMED | LIBRARY | EXACT_ZERO,
        fold=np.arctan,
        domain=ENTIRE,
        values=_ANGLES,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.atan(a),
        derivative=lambda a: 1.0 / (1.0 + a * a),
        slope=lambda a: div(ONE, add(ONE, square(a))),
        curvature=lambda y: -sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
SINH = define(
    Function(
        name="sinh",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.sinh,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.sinh(a),
        derivative=lambda a: math.cosh(a),
        slope=lambda a, range_of: range_of(as_int(COSH), a),
        curvature=lambda y: sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
COSH: int = define(
    Function(
        name="cosh",
        arity=1,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.cosh,
        domain=ENTIRE,
        values=(1.0, np.inf),
        monotonicity=Monotonicity.EVEN,
        value=lambda a: math.cosh(a),
        derivative=lambda a: math.sinh(a),
        slope=lambda a, range_of: range_of(as_int(SINH), a),
        curvature=lambda: CONVEX,
        preimage=lambda: ENTIRE,
    )
)
TANH = define(
    Function(
        name="tanh",
        arity=1,
        traits=NAMED | LIBRARY | EXACT_ZERO,
        fold=np.tanh,
        domain=ENTIRE,
        values=UNIT,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.tanh(a),
        derivative=lambda y: 1.0 - y * y,
        slope=lambda y: sub(ONE, square(y)),
        curvature=lambda y: -sign_of(y),
        preimage=lambda: ENTIRE,
    )
)
