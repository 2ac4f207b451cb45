"""Roundings and comparisons, which are constant between jumps."""

import numpy as np

from paretod_engine.formula.operations.bounds import ordered, truth
from paretod_engine.formula.operations.record import (
    CONTINUOUS,
    EXACT_ZERO,
    JUMP,
    KEEPS_INFINITY,
    NAMED,
    STEP,
    UNKNOWN,
    Monotonicity,
    Operator,
    define,
)
from paretod_engine.formula.scalar_functions import elementwise, nearest_whole
from paretod_engine.kernels.intervals import (
    EITHER,
    ENTIRE,
    ZERO,
    add,
)

FLOOR = define(
    Operator(
        name="floor",
        arity=1,
        traits=NAMED | STEP | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.floor,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: float(np.floor(a)),
        derivative=lambda: 0.0,
        image=lambda a: (float(np.floor(a[0])), float(np.floor(a[1]))),
        continuity=lambda y: JUMP if y[0] < y[1] else CONTINUOUS,
        slope=lambda: ZERO,
        curvature=lambda: UNKNOWN,
        preimage=lambda y: add(y, (0.0, 1.0)),
    )
)
CEIL = define(
    Operator(
        name="ceil",
        arity=1,
        traits=NAMED | STEP | KEEPS_INFINITY | EXACT_ZERO,
        fold=np.ceil,
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: float(np.ceil(a)),
        derivative=lambda: 0.0,
        image=lambda a: (float(np.ceil(a[0])), float(np.ceil(a[1]))),
        continuity=lambda y: JUMP if y[0] < y[1] else CONTINUOUS,
        slope=lambda: ZERO,
        curvature=lambda: UNKNOWN,
        preimage=lambda y: add(y, (-1.0, 0.0)),
    )
)
ROUND = define(
    Operator(
        name="round",
        arity=1,
        traits=NAMED | STEP | KEEPS_INFINITY | EXACT_ZERO,
        fold=elementwise(nearest_whole),
        domain=ENTIRE,
        values=ENTIRE,
        monotonicity=Monotonicity.MONOTONE,
        value=lambda a: nearest_whole(a),
        derivative=lambda: 0.0,
        image=lambda a: (nearest_whole(a[0]), nearest_whole(a[1])),
        continuity=lambda y: JUMP if y[0] < y[1] else CONTINUOUS,
        slope=lambda: ZERO,
        curvature=lambda: UNKNOWN,
        preimage=lambda y: add(y, (-0.5, 0.5)),
    )
)
LT = define(
    Operator(
        name="<",
        arity=2,
        traits=STEP | EXACT_ZERO,
        fold=np.less,
        domain=ENTIRE,
        values=EITHER,
        monotonicity=Monotonicity.NONE,
        value=lambda a, b: 1.0 if a < b else 0.0,
        derivative=lambda: (0.0, 0.0),
        image=lambda a, b: truth(a[1] < b[0], a[0] >= b[1]),
        continuity=lambda y: JUMP if y[0] < y[1] else CONTINUOUS,
        slope=lambda: (ZERO, ZERO),
        curvature=lambda: UNKNOWN,
        preimage=lambda a, b, y: ordered(y, a, b),
    )
)
LE = define(
    Operator(
        name="<=",
        arity=2,
        traits=STEP | EXACT_ZERO,
        fold=np.less_equal,
        domain=ENTIRE,
        values=EITHER,
        monotonicity=Monotonicity.NONE,
        value=lambda a, b: 1.0 if a <= b else 0.0,
        derivative=lambda: (0.0, 0.0),
        image=lambda a, b: truth(a[1] <= b[0], a[0] > b[1]),
        continuity=lambda y: JUMP if y[0] < y[1] else CONTINUOUS,
        slope=lambda: (ZERO, ZERO),
        curvature=lambda: UNKNOWN,
        preimage=lambda a, b, y: ordered(y, a, b),
    )
)
EQ = define(
    Operator(
        name="==",
        arity=2,
        traits=STEP | EXACT_ZERO,
        fold=np.equal,
        domain=ENTIRE,
        values=EITHER,
        monotonicity=Monotonicity.NONE,
        value=lambda a, b: 1.0 if a == b else 0.0,
        derivative=lambda: (0.0, 0.0),
        image=lambda a, b: truth(a[0] == a[1] and a == b, a[1] < b[0] or b[1] < a[0]),
        continuity=lambda y: JUMP if y[0] < y[1] else CONTINUOUS,
        slope=lambda: (ZERO, ZERO),
        curvature=lambda: UNKNOWN,
        preimage=lambda a, b, y: (b, a) if y[0] > 0 else (ENTIRE, ENTIRE),
    )
)
