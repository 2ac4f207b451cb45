"""Every row of the table of operations goes through every kernel, so none can be half added."""

import dataclasses
import re

import mpmath
import numpy as np
import pytest

from paretod_engine.formula import ops
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.operations.record import Function, Monotonicity, define
from paretod_engine.interval.contraction import contract
from paretod_engine.interval.enclosure import ROUGH, enclose, new_enclosure
from paretod_engine.interval.relaxation import lower_bound, new_relaxation
from paretod_engine.interval.slopes import differentiate, gradient, new_slopes
from paretod_engine.interval.tape import record
from support.operations import CASES
from support.problems import problem

each_operation = pytest.mark.parametrize("op", CASES, ids=lambda op: ops.OPERATIONS[op].name)
# Every operation is smooth here.
POINT = np.array([0.7, 1.3])


class Bounds:
    def __init__(self, formula, constraints=()):
        self.problem = problem([formula, "x - 2 * y"], constraints, x=(-9, 9), y=(-9, 9))
        self.tape = record(self.problem.graph, self.problem.space)
        self.output = self.tape.outputs[0]
        self.found, self.slopes = new_enclosure(self.tape), new_slopes(self.tape, 2)

    def gradient(self, box):
        enclose(self.tape, box, self.found)
        differentiate(self.tape, self.found, self.slopes)
        out = np.empty((2, 2))
        gradient(self.tape, self.found, self.slopes, self.output, out)
        return out

    def plane(self, box, reference, sign):
        """A function that is nowhere in the box above sign times the formula."""
        relaxation = new_relaxation(self.tape, 2)
        enclose(self.tape, np.c_[reference, reference], self.found)
        relaxation.reference[:] = self.found.ranges[:, 1]
        self.gradient(box)
        relaxation.ranges[:], relaxation.weights[self.output] = self.found.ranges, sign
        bound = lower_bound(self.tape, self.found, self.slopes.partials, relaxation, box)
        slopes = relaxation.coefficients
        corner = np.where(slopes > 0, box[:, 0], box[:, 1])
        return lambda point: mpmath.fdot([1, *slopes, *-slopes], [bound, *point, *corner])


def exact(op, point):
    try:
        value = CASES[op][1](*map(mpmath.mpf, point))
    except ZeroDivisionError:
        return None
    return value if isinstance(value, mpmath.mpf | int) and mpmath.isfinite(value) else None


def boxes(op, count):
    """Boxes of many widths, each with the points in it at which the operation is defined."""
    rng = np.random.default_rng(op)
    for _ in range(count):
        centre = rng.uniform(-3, 3, 2) * rng.choice([0, 0.3, 1], 2, p=[0.1, 0.4, 0.5])
        box = centre[:, None] + 10 ** rng.uniform(-3, 0.5) * rng.random((2, 2)) * [-1, 1]
        points = [box[:, 0], box[:, 1], *rng.uniform(box[:, 0], box[:, 1], (3, 2))]
        yield box, [(p, value) for p in points if (value := exact(op, p)) is not None]


@pytest.fixture(autouse=True)
def _precise():
    with mpmath.workprec(120):
        yield


@each_operation
def test_its_value_is_right_whether_folded_or_not(op):
    formula = CASES[op][0]
    stated = Bounds(formula).problem
    assert op in stated.graph.op
    folded = Bounds(re.sub(r"\bx\b", "0.7", re.sub(r"\by\b", "1.3", formula))).problem
    assert folded.graph.op[folded.graph.objectives[0]] == ops.CONST
    for made in (stated, folded):
        found = made.evaluate(POINT[None]).objectives[0, 0]
        assert found == pytest.approx(float(exact(op, POINT)), rel=1e-15)


@each_operation
def test_its_slope_at_a_point_is_the_derivative(op):
    found = Bounds(CASES[op][0]).gradient(np.c_[POINT, POINT])
    for (low, high), order in zip(found.tolist(), [(1, 0), (0, 1)], strict=True):
        derivative = mpmath.diff(CASES[op][1], POINT.tolist(), order)
        assert low - 1e-30 <= derivative <= high + 1e-30
        assert high - low < 1e-13


@each_operation
def test_its_slopes_hold_every_chord(op):
    bounds, checked = Bounds(CASES[op][0]), 0
    for box, points in boxes(op, 60):
        slopes = bounds.gradient(box)
        if len(points) < 2 or bounds.found.flags[bounds.output] & ROUGH or np.isinf(slopes).any():
            continue
        for point, value in points[1:]:
            steps = [mpmath.mpf(a) - b for a, b in zip(point, points[0][0], strict=True)]
            ends = [
                sorted(step * end for end in row.tolist())
                for step, row in zip(steps, slopes, strict=True)
            ]
            change = value - points[0][1]
            assert ends[0][0] + ends[1][0] - 1e-30 <= change <= ends[0][1] + ends[1][1] + 1e-30
            checked += 1
    assert checked > 40


@each_operation
def test_its_planes_lie_below_it_and_come_close(op):
    bounds = Bounds(CASES[op][0])
    for sign in (1.0, -1.0):
        for box, points in boxes(op, 60):
            if points:
                plane = bounds.plane(box, points[-1][0], sign)
                assert all(plane(point) <= sign * value for point, value in points), box
        # The gap is of second order in the width; a plain range would leave about 1e-4.
        near = bounds.plane(POINT[:, None] + [-1e-4, 1e-4], POINT, sign)
        assert 0 <= sign * exact(op, POINT) - near(POINT) < 1e-7


@each_operation
def test_contraction_keeps_the_points_that_meet_a_bound_on_it(op):
    level = float(exact(op, POINT))
    for sign, relation in ((1, "<="), (-1, ">=")):
        bounds = Bounds("x", [f"{CASES[op][0]} {relation} {level!r}"])
        for box, points in boxes(op, 60):
            enclose(bounds.tape, box, bounds.found)
            due = np.zeros(len(bounds.tape.code), bool)
            left = contract(bounds.tape, 1, bounds.found, bounds.found.ranges.copy(), due, box)
            for point, value in points:
                if sign * (value - level) <= 0:
                    assert left
                    assert ((box[:, 0] <= point) & (point <= box[:, 1])).all()


# The comparisons are left out because their formulas wrap them in an if.
@pytest.mark.parametrize(
    "op", [op for op in CASES if op not in ops.COMPARISONS], ids=lambda op: ops.OPERATIONS[op].name
)
def test_its_traits_are_true(op):
    operation, stated = ops.OPERATIONS[op], Bounds(CASES[op][0]).problem

    def values(points):
        return stated.evaluate(np.array(points)).objectives[:, 0]

    ordinary = np.random.default_rng(op).uniform(0, 3, (50, 2))
    if operation.traits & ops.KEEPS_INFINITY:
        points = [(np.inf, 2), (-np.inf, 0), (2, np.inf), (0, -np.inf)][: 2 * operation.arity]
        assert not np.isfinite(values(points)).any()
    if operation.traits & ops.KEEPS_SIGN:
        assert not np.signbit(values([*ordinary, (0, 1)])).any()
    if operation.traits & ops.KEEPS_WHOLE:
        assert (values(np.round(ordinary) - 1) % 1 == 0).all()
    if operation.traits & ops.EXACT_ZERO:
        for point in [(size, 1e-300) for size in (5e-324, 1e-200, 1.0, 30.0, 800.0, -800.0)]:
            assert values([point])[0] != 0 or exact(op, point) == 0
    assert (values(ordinary) % 1 == 0).all() == bool(operation.traits & ops.STEP)


_TANH = ops.RECORDS[ops.UNARY_FUNCTIONS["tanh"]]


@pytest.mark.parametrize("missing", [field.name for field in dataclasses.fields(_TANH)])
def test_no_part_of_a_record_may_be_left_out(missing):
    with pytest.raises(TypeError, match=missing):
        Function(**{name: value for name, value in vars(_TANH).items() if name != missing})


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"fold": np.arctanh}, "domain"),
        ({"domain": (0.0, np.inf)}, "domain"),
        ({"fold": np.arctan}, "values"),
        ({"fold": np.sin}, "not MONOTONE"),
        ({"monotonicity": Monotonicity.EVEN}, "not EVEN"),
        ({"slope": None}, "slope must be a lambda"),
        ({"derivative": lambda x: x}, "may ask only for"),
        ({"arity": 2}, "make it an Operator"),
    ],
)
def test_a_record_with_a_false_claim_is_refused(change, complaint):
    count = len(ops.OPERATIONS)
    with pytest.raises(ValueError, match=complaint):
        define(dataclasses.replace(_TANH, **change))
    assert len(ops.OPERATIONS) == count


def test_a_code_without_a_record_is_an_error():
    program = Bounds("exp(x)").problem.program
    program.code[program.code[:, 0] == ops.EXP, 0] = len(ops.OPERATIONS)
    with pytest.raises(NotImplementedError, match="no rule"):
        evaluate(program, POINT[None])
