"""Each interval operation against mpmath, and against the doubles that the interpreter computes."""

import math
import operator
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paretod_engine.formula.interpreter import evaluate
from paretod_engine.interval.enclosure import PARTIAL, enclose, new_enclosure
from paretod_engine.interval.tape import record
from paretod_engine.kernels import rounding
from support.operations import CASES
from support.problems import problem

LARGEST = sys.float_info.max
NOTABLE = [0, 5e-324, 1e-310, 1e-160, 1e-17, 0.5, 1, 2, 3, 709.8, 1e15, 1e155, LARGEST, math.inf]
NOTABLE += [k * math.pi / 2 for k in (1, 2, 3, 4, 1001)]


EXACT = {
    **dict(CASES.values()),
    "atan(x / y)": lambda x, y: mpmath.atan(x / y),
    **{f"x ^ {n}": lambda x, _, n=n: x**n for n in (2, 7, 65, -1, -2, 0.25, -1.5)},
}


def bounds_of(formula):
    """A function from two intervals to the formula's range, and whether it may be undefined."""
    stated = problem([formula, "x + y"], x=(-1, 1), y=(-1, 1))
    tape = record(stated.graph, stated.space)
    found = new_enclosure(tape)

    def bounds(x, y=(0, 0)):
        enclose(tape, np.array([x, y], float), found)
        return (*found.ranges[tape.outputs[0]].tolist(), found.flags[tape.outputs[0]] & PARTIAL)

    return stated, bounds


def number(rng):
    kind = rng.integers(4)
    x = [rng.choice(NOTABLE), rng.uniform(0, 8), 10 ** rng.uniform(-320, 308), rng.integers(5)][
        kind
    ]
    x = float(x) * float(rng.choice([-1, 1]))
    return (math.nextafter(x, rng.choice([-math.inf, math.inf])) if rng.random() < 0.2 else x) + 0.0


def interval_and_members(rng):
    """Of no width, narrow, wide or infinite, with its ends, its notable points and one more."""
    first = number(rng)
    near = first + abs(first) * 10 ** rng.uniform(-16, 0) if abs(first) < math.inf else first
    low, high = sorted([first, [first, near, number(rng), number(rng)][rng.integers(4)]])
    low, high = min(low, LARGEST), max(high, -LARGEST)
    ends = [max(low, -LARGEST), min(high, LARGEST)]
    share = rng.random()
    inner = [ends[0] * share + ends[1] * (1 - share), 0.0, number(rng)]
    inner.append(math.ceil(ends[0] / (math.pi / 2)) * (math.pi / 2))
    return (low, high), sorted({x + 0.0 for x in ends + inner if ends[0] <= x <= ends[1]})


@pytest.mark.parametrize("formula", EXACT)
def test_a_range_holds_the_exact_value_and_the_double(formula):
    stated, bounds = bounds_of(formula)
    rng, checked = np.random.default_rng(list(formula.encode())), 0
    for _ in range(400):
        (x, xs), (y, ys) = interval_and_members(rng), interval_and_members(rng)
        low, high, may_be_undefined = bounds(x, y)
        points = np.array([(a, b) for a in xs for b in (ys if "y" in formula else ys[:1])])
        doubles = evaluate(stated.program, points).objectives[:, 0].tolist()
        for (a, b), double in zip(points.tolist(), doubles, strict=True):
            where = f"at {a!r}, {b!r} in {x}, {y}"
            assert may_be_undefined or not math.isnan(double), where
            assert low <= double <= high or not math.isfinite(double), where
            try:
                with mpmath.workprec(2200 if formula in ("x + y", "x - y") else 200):
                    exact = EXACT[formula](mpmath.mpf(a), mpmath.mpf(b))
            except ZeroDivisionError:
                continue
            if isinstance(exact, mpmath.mpf | int) and mpmath.isfinite(exact):
                assert low <= exact <= high, where
                checked += 1
    assert checked > 100


@pytest.mark.parametrize("formula", EXACT)
def test_a_range_of_no_width_is_tight(formula):
    low, high, _ = bounds_of(formula)[1]((0.7, 0.7), (1.3, 1.3))
    assert 0 <= high - low <= 1e-14 * abs(high)


@pytest.mark.parametrize(
    ("formula", "x", "expected"),
    [
        ("tan(x)", (1.5, 1.6), (-math.inf, math.inf)),
        ("1 / x", (-1, 1), (-math.inf, math.inf)),
        ("1 / x", (0, 2), (0.5, math.inf)),
        ("log(x)", (-1, 1), (-math.inf, 0)),
        ("sqrt(1 - x)", (1, 1), (0, 0)),
        ("sqrt(x)", (-2, -1), (math.inf, -math.inf)),
        ("sin(x)", (-math.inf, math.inf), (-1, 1)),
        ("x * x", (-1, 2), (0, 4)),
    ],
)
def test_poles_and_edges(formula, x, expected):
    assert bounds_of(formula)[1](x)[:2] == expected


doubles = st.floats(-1e100, 1e100).filter(lambda x: x == 0 or abs(x) > 1e-100)


@settings(max_examples=300)
@given(doubles, doubles, st.sampled_from(["add", "mul", "div"]))
def test_directed_rounding_gives_the_two_nearest_doubles(a, b, name):
    b = abs(b) + 1e-100 if name == "div" else b
    exact = getattr(operator, name.replace("div", "truediv"))(Fraction(a), Fraction(b))
    down, up = (getattr(rounding, f"{name}_{way}")(a, b) for way in ("down", "up"))
    assert down <= exact < math.nextafter(down, math.inf)
    assert math.nextafter(up, -math.inf) < exact <= up
