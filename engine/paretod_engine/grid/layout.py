"""From a request to a grid, and to the error bound that the grid supports."""

from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.errors import InputError
from paretod_engine.grid.axes import Axis, axes_of, radii
from paretod_engine.grid.cost import check_length
from paretod_engine.grid.points import Grid
from paretod_engine.grid.settings import EpsilonGaSettings, one_each
from paretod_engine.grid.sizing import Slopes, log_size, smallest_grid
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Layout:
    """`error` bounds each objective's distance from the grid's front to any design.

    Where there is no such bound it is None, and `obstacle` is a clause that says why.
    """

    grid: Grid
    radius: float
    asked: Floats | None
    slopes: Slopes | None
    assumed: bool  # The constants are the user's word, not derived.
    whole_space: bool  # Every design is a grid point.
    error: Floats | None
    obstacle: str
    warnings: list[Notice]

    def coarser_grid(self) -> Grid | None:
        """The smallest grid that gives the epsilon asked, if that is not this one."""
        if self.asked is None or self.slopes is None or self.obstacle:
            return None
        with np.errstate(all="ignore"):
            axes = axes_of(self.grid.space, self.slopes.held)
            divisions = smallest_grid(axes, self.slopes, self.asked)
        if log_size(divisions) >= log_size(self.grid.divisions.astype(np.float64)) - 1e-9:
            return None
        return Grid(self.grid.space, divisions.astype(np.int64))


def lay_out(problem: Problem, settings: EpsilonGaSettings, *, bounded: bool) -> Layout:
    problem.refuse_permutations("epsilon_ga")
    settings.check_against(problem)
    asked = one_each(settings.epsilon, problem.objective_count, "epsilon", "objective")
    given = one_each(settings.lipschitz, problem.objective_count, "lipschitz", "objective")
    slopes = None if given is None else Slopes(given)
    axes = axes_of(problem.space)
    obstacle = "the problem has constraints" if problem.constraint_names else ""

    with np.errstate(all="ignore"):
        if len(settings.divisions):
            divisions = _given_divisions(problem, axes, settings)
        else:
            divisions, slopes = _chosen_divisions(problem, axes, asked, slopes)
        warnings = check_length(problem, settings, log_size(divisions), bounded=bounded)
        radius = radii(axes, divisions)
        whole_space = not radius.any()
        if slopes is None and not (obstacle or whole_space):
            slopes, obstacle = _try_to_derive(problem, radius == 0)
        error = None if slopes is None or obstacle else slopes.error(radius)
    if error is not None and not np.isfinite(error).all():
        error, obstacle = None, "the Lipschitz constants are too large to give a finite one"
    return Layout(
        grid=Grid(problem.space, divisions.astype(np.int64)),
        radius=float(radius.max()),
        asked=asked,
        slopes=slopes,
        assumed=given is not None,
        whole_space=whole_space,
        error=np.zeros(problem.objective_count) if whole_space else error,
        obstacle=obstacle,
        warnings=warnings,
    )


def _given_divisions(problem: Problem, axes: list[Axis], settings: EpsilonGaSettings) -> Floats:
    wanted = one_each(settings.divisions, len(axes), "divisions", "variable")
    assert wanted is not None
    most = np.array([axis.most for axis in axes], np.float64)
    if len(wrong := np.flatnonzero(wanted < np.minimum(most, 1))):
        j = int(wrong[0])
        raise InputError(
            f"epsilon_ga.divisions[{min(j, len(settings.divisions) - 1)}]",
            f"is {wanted[j]:.0f} for {problem.variable_names[j]}; give at least 1, "
            "or fix the variable by making its bounds equal",
        )
    return np.where(problem.space.unordered, most, np.minimum(wanted, most))


def _chosen_divisions(
    problem: Problem, axes: list[Axis], asked: Floats | None, slopes: Slopes | None
) -> tuple[Floats, Slopes | None]:
    """Where no variable is continuous, the whole design space serves when nothing less can."""
    everything = np.array([axis.most for axis in axes], np.float64)
    discrete = np.isfinite(everything).all()
    if asked is None:
        if discrete:
            return everything, slopes
        raise InputError(
            "epsilon_ga.epsilon",
            "is missing; give the tolerance for each objective, or give divisions",
        )
    try:
        slopes = slopes or _derive(problem, None if discrete else problem.space.discrete)
    except InputError:
        if discrete:
            return everything, None
        raise
    return smallest_grid(axes_of(problem.space, slopes.held), slopes, asked), slopes


def _derive(problem: Problem, may_hold: Bools | None) -> Slopes:
    if problem.external:
        raise InputError(
            "epsilon_ga.lipschitz",
            "is missing, and there are no formulas to derive it from; give a constant for each "
            "objective, or give divisions for the exact front of that grid",
        )
    # Imported here so that a run with given constants never loads the interval kernels.
    from paretod_engine.grid.lipschitz import slope_bounds

    bounds = slope_bounds(problem, may_hold)
    return Slopes(bounds.max_norm, bounds.per_variable, bounds.held)


def _try_to_derive(problem: Problem, may_hold: Bools) -> tuple[Slopes | None, str]:
    if problem.external:
        return None, "no Lipschitz constants were given"
    try:
        return _derive(problem, may_hold), ""
    except InputError as error:
        without_fix = error.cause.rsplit("; ", 1)[0]
        return None, f"a Lipschitz constant {without_fix}"
