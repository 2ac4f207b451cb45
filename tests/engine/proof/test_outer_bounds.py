"""Each bound of the outer approximation, attacked at its own weak spot, in exact fractions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from paretod_engine.proof.model import build_model
from paretod_engine.proof.outer.convexity import depth_below_tangents
from paretod_engine.proof.outer.corners import Corners
from paretod_engine.proof.outer.lifted import Lifted, NoRelaxationError
from paretod_engine.proof.outer.linear_program import LinearProgram, Row
from support.problems import ROUGH, SMOOTH, problem, random_formula, random_problem, sample

exact = np.vectorize(Fraction, otypes=[object])


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("least", [0, 1e-17, -1e-17, -1e-15, -1e-12, -1e-6, -1])
def test_no_direction_falls_deeper_than_a_nearly_singular_matrix_is_said_to(least):
    rng = np.random.default_rng(0)
    for size in rng.integers(1, 7, 25):
        axes = np.linalg.qr(rng.normal(size=(size, size)))[0]
        hessian = (axes * [least, *10.0 ** rng.uniform(-14, 0, size - 1)]) @ axes.T
        below, above = depth_below_tangents(hessian, 0 * hessian)
        steps = np.array([*axes.T, *np.sign(axes.T), *np.linalg.eigh(hessian)[1].T])
        steps = exact(steps / np.abs(steps).max(axis=1, keepdims=True))
        curves = [step @ exact(hessian) @ step / 2 for step in steps]
        assert -Fraction(below) <= min(curves) and max(curves) <= Fraction(above)
        assert below <= size * abs(least) + 1e-13


def test_doubt_about_a_matrix_counts_against_its_convexity():
    assert depth_below_tangents(np.zeros((2, 2)), np.full((2, 2), 0.5))[0] >= 1
    assert depth_below_tangents(np.full((1, 1), np.nan), np.zeros((1, 1))) == (np.inf, np.inf)


def test_a_degenerate_badly_scaled_program_is_bounded_below_its_known_point():
    """Every row passes within a rounding of one point, and the costs make that point optimal."""
    rng, tight = np.random.default_rng(0), 0
    for _ in range(60):
        size = int(rng.integers(2, 6))
        scales = 10.0 ** rng.integers(-6, 7, size)
        point = rng.integers(1, 10, size) * 0.1 * scales
        entries = rng.integers(1, 10, (2 * size, size)) * 0.1 / scales
        entries *= 10.0 ** rng.integers(-6, 7, (len(entries), 1))
        entries[:, 1:] *= rng.choice([-1, 1], (size, size - 1)).repeat(2, axis=0)
        entries[1::2, 1:] = -entries[::2, 1:]
        sides = np.nextafter((exact(entries) @ exact(point)).astype(float), -np.inf)
        bounds = np.column_stack([-scales, 2 * scales])
        program = LinearProgram(bounds, np.array([0, 0]), np.ones(2), np.full(2, scales[0]))
        rows = zip(entries, sides, strict=True)
        program.add([Row(np.arange(size), row, side, np.inf) for row, side in rows])
        solution = program.solve(np.full(2, point[0]))
        height = exact(solution.weights).sum() * Fraction(point[0])
        assert solution.level <= height
        tight += solution.level > height - 1e-6
        wrong = rng.normal(size=len(sides)) / np.abs(sides)
        assert program.level(solution.weights, wrong) <= height
    assert tight > 50


def rows_checked(stated, rng):
    """Makes rows at a few points, and checks them all at feasible designs."""
    try:
        lifted = Lifted(build_model(stated, np.full(stated.objective_count, 0.3)))
    except NoRelaxationError:
        return 0
    results = stated.evaluate(sample(rng, stated.space, 200))
    results = results[results.violation == 0][:6]
    values = [lifted.columns_at(design) for design in results.variables]
    rows = lifted.first_rows()
    for tight_at, end in itertools.product(values[:3], lifted.bounds.T):
        rows += lifted.cuts(np.where(rng.random(len(end)) < 0.5, end, tight_at), tight_at)
    for columns, objectives in zip(values, results.objectives, strict=True):
        for row in rows:
            if np.isfinite(row.entries).all() and row.lower <= row.upper:
                assert row.lower <= exact(row.entries) @ exact(columns[row.columns]) <= row.upper
        for i, outer in enumerate(lifted.outer):
            limit = np.nextafter(objectives[i : i + 1] / 0.3, np.inf)
            ceiling = outer.ceilings(limit, lifted.bounds[lifted.inner[i]])[0]
            assert outer.sign * columns[lifted.inner[i]] <= ceiling
    return len(rows) * len(values)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))])
def test_rows_hold_at_the_doubles_of_any_formula(seed):
    rng = np.random.default_rng(seed)
    forms = [SMOOTH + ROUGH * (case % 2) for case in range(120)]
    problems = (random_problem(rng, some, constraints=1, discrete=True) for some in forms)
    assert sum(rows_checked(stated, rng) for stated in problems) > 2000


def test_rows_hold_for_quadratics_that_cancel():
    rng, checked = np.random.default_rng(0), 0
    forms = ["{} + {}", "{} - {}", "0.1 * {}", "({} + 1e9) - 1e9", "{} / 3", "{} + 1e-9 * {}"]
    for _ in range(60):
        a, b, c, d = (random_formula(rng, list("xyz"), forms, 2) for _ in range(4))
        objectives = [f"{a}^2 + 2*{a}*{b} + {b}^2 - 1e-13*x*y", f"{c}*{d} + z*z"]
        width = 10.0 ** rng.integers(-8, 7)
        stated = problem(objectives, x=(1, 1 + width), y=(-width, width), z=(-1, 3))
        checked += rows_checked(stated, rng)
    assert checked > 1000


@pytest.mark.parametrize("flaw", ["0", "1e-14*x*y", "1e-7*y*z", "0.1*z*z", "0.01*x", "1e-3"])
def test_rows_hold_for_roots_that_are_nearly_norms(flaw):
    rng, checked = np.random.default_rng(0), 0
    for _ in range(8):
        a, b = (random_formula(rng, list("xyz"), ["{} - 0.3 * {}", "{} + {}"], 2) for _ in range(2))
        width = 10.0 ** rng.integers(-3, 4)
        objectives = [f"sqrt({a}*{a} + {b}^2 + 1e-9*x*x - {flaw}) - x", "y*z"]
        checked += rows_checked(problem(objectives, x=(0, 1), y=(-width, width), z=(-1, 3)), rng)
    assert checked > 200


@pytest.mark.parametrize("count", [2, 3, 4])
def test_corners_bound_exactly_what_points_leave_uncovered(count):
    rng = np.random.default_rng(count)
    points = rng.integers(1, 6, (25, count)).astype(float)
    corners = Corners(count, 1)
    corners.add(points, np.zeros((len(points), 1)))
    vectors = np.array(list(itertools.product(np.arange(0.5, 6, 0.5), repeat=count)))[:, None]
    uncovered = ~(points <= vectors).all(axis=2).any(axis=1)
    below = (vectors < corners.look_up(corners.points)).all(axis=2).any(axis=1)
    assert np.array_equal(uncovered, below)
