"""From a front of the rewritten problem to one that is true as built."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Bools, Floats
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.fronts.thinning import thin
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import ranges
from paretod_engine.space import Space
from paretod_engine.space.cube import Cube
from paretod_engine.space.repair import repaired
from paretod_engine.tolerances.as_built import Verdict

_ATTEMPTS = 4
# Each attempt aims this much further inside than the last, in multiples of what is still missed.
_OVERSHOOT, _GROWTH = 0.1, 4.0
# These bound the work on one front. A Newton step's cost is cubic in the variables.
_MOST_MOVED, _MOST_VARIABLES = 200, 300
# A share of an objective's range. A design that held when sampled gives up this much for a proof.
_PRICE_OF_PROOF = 0.005


@dataclass(frozen=True)
class Secured(Designs):
    """Designs with their true worst values. The other fields are those of a Verdict."""

    proved: Bools
    slack: Floats

    def front(self) -> "Secured":
        rows = np.arange(len(self), dtype=np.float64)[:, np.newaxis]
        distinct = np.unique(self.variables, axis=0, return_index=True)[1]
        kept = front_of(Designs(rows, self.objectives, self.violation)[np.sort(distinct)])
        return self[kept.variables[:, 0].astype(np.int64)]

    def thinned(self, count: int, problem: Problem) -> "Secured":
        return self[thin(on_axes(self.objectives, problem.log_axes(self)), count)]


def secured(problem: Problem, given: Designs) -> tuple[Secured, float]:
    """Checks each design, and moves those that narrowly fail. `problem` is the one searched.

    Also returns how far that took any design from what was given, as a share of an objective's
    range. That is infinite if a design had to be given up.
    """
    verdict = _verdict(problem, given.variables)
    checked = _as_secured(verdict)
    meant = given.violation == 0
    is_near = np.isfinite(verdict.bounds).all(axis=1) & (verdict.bounds > 0).any(axis=1)
    rows = np.flatnonzero(meant & is_near)
    sizes = ranges(given.objectives, np.abs(given.objectives).max(axis=0, initial=1e-300))
    real = problem.space.free & ~problem.space.discrete
    if len(rows) and 0 < np.count_nonzero(real) <= _MOST_VARIABLES:
        rows = rows[thin(given.objectives[rows], _MOST_MOVED)]
        moved = _moved(problem, given.variables[rows], verdict.bounds[rows])
        with np.errstate(all="ignore"):
            price = ((moved.objectives - checked.objectives[rows]) / sizes).max(axis=1)
        is_mended = (checked.violation[rows] > 0) & (moved.violation == 0)
        taken = is_mended | (moved.proved & (price <= _PRICE_OF_PROOF))
        for name, values in vars(checked).items():
            values[rows[taken]] = getattr(moved, name)[taken]
    with np.errstate(all="ignore"):
        shares = (checked.objectives - checked.slack - given.objectives) / sizes
    lost = np.where(checked.violation == 0, shares.max(axis=1), np.inf)
    return checked.front(), float(lost[meant].max(initial=0.0))


def _verdict(problem: Problem, designs: Floats) -> Verdict:
    assert problem.as_built is not None
    return problem.as_built.verdict(designs, problem.evaluate(designs))


def _as_secured(verdict: Verdict) -> Secured:
    results = verdict.results
    variables = results.variables.copy()
    return Secured(variables, results.objectives, results.violation, verdict.proved, verdict.slack)


def _moved(problem: Problem, designs: Floats, bounds: Floats) -> Secured:
    """Newton steps on the rewritten constraints, each shifted by what it lacks of its bound."""
    designs, bounds = designs.copy(), bounds.copy()
    for attempt in range(_ATTEMPTS):
        rows = np.flatnonzero(np.isfinite(bounds).all(axis=1) & (bounds > 0).any(axis=1))
        aims = bounds + _OVERSHOOT * _GROWTH**attempt * bounds.clip(min=0.0)
        for row in rows.tolist():
            cancellation.poll()
            design = designs[row : row + 1]
            shift = aims[row] - problem.evaluate(design).constraints
            cube = Cube(_around(problem, design[0]), partial(_shifted, problem, shift))
            with np.errstate(all="ignore"):
                found = cube.decode(repaired(cube, cube.encode(design)))
            designs[row] = found[0] if np.isfinite(found).all() else design[0]
        bounds[rows] = _verdict(problem, designs[rows]).bounds
    return _as_secured(_verdict(problem, designs))


def _shifted(problem: Problem, shift: Floats, designs: Floats) -> Floats:
    return problem.evaluate(designs).constraints + shift


def _around(problem: Problem, design: Floats) -> Space:
    """A box in which only real variables move, each on the scale of its own value."""
    space, tight = problem.space, problem.tight_space
    width = np.where(design != 0, np.abs(design), np.minimum(tight.upper - tight.lower, 1.0))
    width, plain = width * ~space.discrete, np.zeros(len(design), np.bool_)
    return Space(
        lower=np.maximum(design - width, space.lower),
        upper=np.minimum(design + width, space.upper),
        integer=plain,
        choice_start=np.zeros(len(design) + 1, np.int64),
        choices=np.empty(0),
        log=plain,
        unordered=plain,
        permutations=np.empty((0, 2), np.int64),
    )
