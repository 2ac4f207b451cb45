"""Bounds on random formulas, against sampling."""

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.grid.lipschitz import slope_bounds
from paretod_engine.interval.contraction import contract
from paretod_engine.interval.enclosure import enclose, new_enclosure
from paretod_engine.interval.relaxation import lower_bound, new_relaxation
from paretod_engine.interval.slopes import differentiate, new_slopes
from paretod_engine.interval.tape import record, whole_box
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from support.problems import ROUGH, SMOOTH, problem, random_problem, sample


def enclosed_boxes(count, constraints):
    """A random problem, a box of any size in it, and the designs sampled there that succeed."""
    rng = np.random.default_rng(constraints)
    for _ in range(count):
        stated = random_problem(rng, SMOOTH + ROUGH, constraints=constraints)
        tape, whole = record(stated.graph, stated.space), whole_box(stated.space)
        centre = sample(rng, stated.space, 1).T
        box = np.clip(centre + 10 ** rng.uniform(-3, 1) * np.array([-1, 1]), *whole.T[:, :, None])
        space = stated.space._replace(lower=box[:, 0].copy(), upper=box[:, 1].copy())
        designs = stated.evaluate(sample(rng, space, 300))
        found = new_enclosure(tape)
        enclose(tape, box, found)
        yield rng, tape, box, found, designs[designs.violation == 0]


def test_no_sampled_value_is_outside_its_range():
    for _, tape, _, found, designs in enclosed_boxes(600, 0):
        low, high = found.ranges[tape.outputs].T
        assert ((low <= designs.objectives) & (designs.objectives <= high)).all()


def test_contraction_keeps_every_feasible_design():
    shrunk = 0
    for _, tape, box, found, designs in enclosed_boxes(600, 2):
        before, due = box.copy(), np.zeros(len(tape.code), bool)
        left = contract(tape, 2, found, found.ranges.copy(), due, box)
        assert left or not len(designs)
        assert ((box[:, 0] <= designs.variables) & (designs.variables <= box[:, 1])).all()
        shrunk += left and (box != before).any()
    assert shrunk > 20


def test_no_sampled_value_is_below_its_plane():
    tighter = 0
    for rng, tape, box, found, designs in enclosed_boxes(1000, 0):
        if not len(designs) or tape.outputs[0] == tape.outputs[1]:
            continue
        slopes, relaxation = new_slopes(tape, len(box)), new_relaxation(tape, len(box))
        differentiate(tape, found, slopes)
        at_design = new_enclosure(tape)
        enclose(tape, designs.variables[:1].T.repeat(2, axis=1), at_design)
        relaxation.ranges[:], relaxation.reference[:] = found.ranges, at_design.ranges[:, 1]
        weights = relaxation.weights[tape.outputs] = rng.normal(size=2)
        bound = lower_bound(tape, found, slopes.partials, relaxation, box)
        if bound == -np.inf:
            continue
        better_end = np.where(relaxation.coefficients > 0, box[:, 0], box[:, 1])
        plane = bound + (designs.variables - better_end) @ relaxation.coefficients
        rounding = 1e-15 * (np.abs(designs.objectives) @ np.abs(weights) + np.abs(plane))
        assert (designs.objectives @ weights >= plane - rounding).all()
        tighter += bound > (weights[:, None] * found.ranges[tape.outputs]).min(axis=1).sum()
    assert tighter > 100


def test_no_sampled_slope_is_above_its_bound():
    rng, derived = np.random.default_rng(1), 0
    for _ in range(90):
        stated = random_problem(rng, SMOOTH * 2 + ROUGH)
        try:
            bounds = slope_bounds(stated)
        except InputError:
            continue
        derived += 1
        first = sample(rng, stated.space, 2000)
        second = first + (sample(rng, stated.space, 2000) - first) * rng.random((2000, 1)) ** 6
        second = np.clip(second, stated.space.lower, stated.space.upper)
        values = [stated.evaluate(designs).objectives for designs in (first, second)]
        change = np.abs(values[0] - values[1]) - 1e-12 * (1 + np.abs(values[0]))
        steps = np.abs(first - second)
        assert (change <= steps @ bounds.per_variable.T).all()
        assert (change <= steps.max(axis=1, keepdims=True) * bounds.max_norm).all()
    assert derived > 30


@pytest.mark.parametrize(
    ("name", "best", "printed"),
    [
        ("sch", [2000, 2004], [2004, 2004]),
        ("fon", [1.4857, 1.4857], [3, 3]),
        ("pol", [46.03, 20.56], [68, 26]),
    ],
)
def test_derived_constants_lie_between_the_best_and_the_papers(name, best, printed):
    derived = slope_bounds(Problem(builtin(name))).max_norm
    assert (best <= derived).all()
    assert (derived <= np.multiply(printed, 1 + 1e-12)).all()


@pytest.mark.parametrize(
    ("formula", "culprit", "fault"),
    [
        ("1 + sqrt(x)", "sqrt(x)", "slope with no bound"),
        ("x + 1 / (x - 0.3)", "1 / (x - 0.3)", "infinite"),
        ("2 * floor(3 * x)", "floor(3 * x)", "jump"),
        ("x * log(x - 0.5)", "log(x - 0.5)", "undefined"),
    ],
)
def test_an_unbounded_slope_names_its_sub_expression(formula, culprit, fault):
    with pytest.raises(InputError, match=fault) as refusal:
        slope_bounds(problem(["x", formula], x=(0, 1)))
    assert culprit in str(refusal.value)
    assert "objectives[1]" in str(refusal.value)
