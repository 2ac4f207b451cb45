"""Arithmetic, powers, and the other operations that have a rule of their own for their range."""

import math

import numpy as np

from paretod_engine.formula.operations.bounds import (
    PI_ABOVE,
    atan2,
    factor,
    hypot,
    mirrored,
    power,
    root,
    touches_cut,
)
from paretod_engine.formula.operations.functions import LOG
from paretod_engine.formula.operations.record import (
    CONCAVE,
    CONTINUOUS,
    CONVEX,
    EXACT_ZERO,
    GAP,
    JUMP,
    KEEPS_INFINITY,
    KEEPS_SIGN,
    KEEPS_WHOLE,
    LIBRARY,
    NAMED,
    UNKNOWN,
    Monotonicity,
    Operator,
    define,
)
from paretod_engine.formula.scalar_functions import (
    whole_power_of,
)
from paretod_engine.kernels.casts import as_bool, as_int
from paretod_engine.kernels.intervals import (
    EITHER,
    ENTIRE,
    ONE,
    POSITIVE,
    UNIT,
    ZERO,
    absolute,
    add,
    div,
    holds_zero,
    meet,
    mul,
    neg,
    sign_of,
    sqrt,
    square,
    sub,
    whole_power,
)

ADD = define(
    Operator(
        name="+",
        arity=2,
        traits=KEEPS_INFINITY | KEEPS_SIGN | KEEPS_WHOLE | EXACT_ZERO,
        fold=np.add,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a, b: a + b,
        derivative=lambda: (1.0, 1.0),
        image=lambda a, b: add(a, b),
        continuity=lambda: CONTINUOUS,
        slope=lambda: (ONE, ONE),
        curvature=lambda: UNKNOWN,
        preimage=lambda a, b, y: (sub(y, b), sub(y, a)),
    )
)
SUB = define(
    Operator(
        name="-",
        arity=2,
        traits=KEEPS_INFINITY | KEEPS_WHOLE | EXACT_ZERO,
        fold=np.subtract,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a, b: a - b,
        derivative=lambda: (1.0, -1.0),
        image=lambda a, b: sub(a, b),
        continuity=lambda: CONTINUOUS,
        slope=lambda: (ONE, neg(ONE)),
        curvature=lambda: UNKNOWN,
        preimage=lambda a, b, y: (add(y, b), sub(a, y)),
    )
)
MUL = define(
    Operator(
        name="*",
        arity=2,
        traits=KEEPS_INFINITY | KEEPS_SIGN | KEEPS_WHOLE,
        fold=np.multiply,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a, b: a * b,
        derivative=lambda a, b: (b, a),
        image=lambda a, b: mul(a, b),
        continuity=lambda: CONTINUOUS,
        slope=lambda a, b: (b, a),
        curvature=lambda: UNKNOWN,
        preimage=lambda a, b, y: (factor(y, b), factor(y, a)),
    )
)
DIV = define(
    Operator(
        name="/",
        arity=2,
        traits=KEEPS_SIGN,
        fold=np.divide,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a, b: a / b,
        derivative=lambda b, y: (1.0 / b, -y / b),
        image=lambda a, b: ENTIRE if holds_zero(b) else div(a, b),
        continuity=lambda b: GAP if holds_zero(b) else CONTINUOUS,
        slope=lambda b, y: (div(ONE, b), neg(div(y, b))),
        curvature=lambda: UNKNOWN,
        preimage=lambda a, b, y: (mul(y, b), factor(a, y)),
    )
)
NEG = define(
    Operator(
        name="negative",
        arity=1,
        traits=KEEPS_INFINITY | KEEPS_WHOLE | EXACT_ZERO,
        fold=np.negative,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: -a,
        derivative=lambda: -1.0,
        image=lambda a: neg(a),
        continuity=lambda: CONTINUOUS,
        slope=lambda: neg(ONE),
        curvature=lambda: UNKNOWN,
        preimage=lambda y: neg(y),
    )
)
ABS = define(
    Operator(
        name="abs",
        arity=1,
        traits=NAMED | KEEPS_INFINITY | KEEPS_WHOLE | EXACT_ZERO,
        fold=np.abs,
        domain=ENTIRE,
        values=POSITIVE,
        monotonicity=Monotonicity.EVEN,
        value=lambda a: abs(a),
        derivative=lambda a: math.copysign(1.0, a),
        image=lambda a: absolute(a),
        continuity=lambda: CONTINUOUS,
        slope=lambda a: ONE if a[0] >= 0 else neg(ONE) if a[1] <= 0 else UNIT,
        curvature=lambda: CONVEX,
        preimage=lambda a, y: mirrored(a, y, y),
    )
)
MIN = define(
    Operator(
        name="min",
        arity=2,
        traits=NAMED | KEEPS_SIGN | KEEPS_WHOLE | EXACT_ZERO,
        fold=np.minimum,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a, b: min(a, b),
        derivative=lambda a, y: (1.0, 0.0) if y == a else (0.0, 1.0),
        image=lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
        continuity=lambda: CONTINUOUS,
        slope=lambda a, b: (
            (ONE, ZERO) if a[1] <= b[0] else (ZERO, ONE) if b[1] <= a[0] else (EITHER, EITHER)
        ),
        curvature=lambda: CONCAVE,
        preimage=lambda y: ((y[0], np.inf), (y[0], np.inf)),
    )
)
MAX = define(
    Operator(
        name="max",
        arity=2,
        traits=NAMED | KEEPS_SIGN | KEEPS_WHOLE | EXACT_ZERO,
        fold=np.maximum,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a, b: max(a, b),
        derivative=lambda a, y: (1.0, 0.0) if y == a else (0.0, 1.0),
        image=lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
        continuity=lambda: CONTINUOUS,
        slope=lambda a, b: (
            (ZERO, ONE) if a[1] <= b[0] else (ONE, ZERO) if b[1] <= a[0] else (EITHER, EITHER)
        ),
        curvature=lambda: CONVEX,
        preimage=lambda y: ((-np.inf, y[1]), (-np.inf, y[1])),
    )
)
SQRT = define(
    Operator(
        name="sqrt",
        arity=1,
        traits=NAMED | KEEPS_INFINITY | KEEPS_SIGN | EXACT_ZERO,
        fold=np.sqrt,
        domain=POSITIVE,
        values=POSITIVE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: math.sqrt(a),
        derivative=lambda y: 0.5 / y,
        image=lambda a: sqrt(a),
        continuity=lambda a: GAP if a[0] < 0 else CONTINUOUS,
        slope=lambda y: div((0.5, 0.5), y),
        curvature=lambda: CONCAVE,
        preimage=lambda y: mul(y, y),
    )
)
# It raises to the whole power in Graph.value, from 2 to MAX_POWI, by multiplying.
POWI = define(
    Operator(
        name="whole power",
        arity=1,
        traits=KEEPS_INFINITY | KEEPS_SIGN | KEEPS_WHOLE,
        fold=None,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.NONE,
        value=lambda a, n: whole_power_of(a, n),
        derivative=lambda a, n: 2.0 * a if n == 2.0 else n * math.pow(a, n - 1.0),
        image=lambda a, n: whole_power(a, as_int(n)),
        continuity=lambda: CONTINUOUS,
        slope=lambda a, n: mul((n, n), whole_power(a, as_int(n) - 1)),
        curvature=lambda a, n: CONVEX if n % 2 == 0 else sign_of(a),
        preimage=lambda a, n, y: mirrored(a, root(y, n), root(neg(y) if n % 2 == 1 else y, n)),
    )
)
POW = define(
    Operator(
        name="^",
        arity=2,
        traits=LIBRARY | KEEPS_SIGN,
        fold=np.power,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.NONE,
        value=lambda a, b: math.pow(a, b),
        derivative=lambda a, b, y: (b * math.pow(a, b - 1.0), y * math.log(a)),
        image=lambda a, b, zero_is_positive: power(a, b, zero_is_positive),
        continuity=lambda a, b: (
            GAP
            if a[0] < 0 and not b[0] == b[1] == np.floor(b[0])
            else JUMP
            if holds_zero(a) and b[0] <= 0
            else CONTINUOUS
        ),
        slope=lambda a, b, y, range_of: (
            mul(b, power(a, sub(b, ONE), as_bool(True))),
            ENTIRE if a[1] <= 0 else mul(y, range_of(as_int(LOG), a)),
        ),
        curvature=lambda a, b: (
            UNKNOWN if b[0] < b[1] or a[0] < 0 else CONCAVE if 0 < b[0] < 1 else CONVEX
        ),
        preimage=lambda b, y: (
            root(y, b[0]) if b[0] == b[1] and b[0] != np.floor(b[0]) else ENTIRE,
            ENTIRE,
        ),
    )
)
HYPOT = define(
    Operator(
        name="hypot",
        arity=2,
        traits=NAMED | LIBRARY | KEEPS_INFINITY | KEEPS_SIGN | EXACT_ZERO,
        fold=np.hypot,
        domain=ENTIRE,
        values=POSITIVE,
        monotonicity=Monotonicity.NONE,
        value=lambda a, b: math.hypot(a, b),
        derivative=lambda a, b, y: (a / y, b / y),
        image=lambda a, b: hypot(a, b),
        continuity=lambda: CONTINUOUS,
        slope=lambda a, b, y: (meet(div(a, y), UNIT), meet(div(b, y), UNIT)),
        curvature=lambda: CONVEX,
        preimage=lambda y: ((-y[1], y[1]), (-y[1], y[1])),
    )
)
ATAN2 = define(
    Operator(
        name="atan2",
        arity=2,
        traits=NAMED | LIBRARY,
        fold=np.arctan2,
        domain=ENTIRE,
        values=(-PI_ABOVE, PI_ABOVE),
        monotonicity=Monotonicity.NONE,
        value=lambda a, b: math.atan2(a, b),
        derivative=lambda a, b: (b / (a * a + b * b), -a / (a * a + b * b)),
        image=lambda a, b, zero_is_positive: atan2(a, b, zero_is_positive),
        continuity=lambda a, b: JUMP if touches_cut(a, b) else CONTINUOUS,
        slope=lambda a, b: (
            div(b, add(square(a), square(b))),
            neg(div(a, add(square(a), square(b)))),
        ),
        curvature=lambda: UNKNOWN,
        preimage=lambda: (ENTIRE, ENTIRE),
    )
)
