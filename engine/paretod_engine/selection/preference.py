"""A decision maker's priorities, in their own signs and units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from paretod_engine.errors import InputError, quoted
from paretod_engine.limits import MAX_REFERENCE_POINTS, check_limit
from paretod_engine.selection.requirements import MAX_REQUIREMENTS, Requirement, locate

if TYPE_CHECKING:
    from paretod_engine.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Wsfm:
    """The weighted stress function method."""

    minimax: bool = False


@dataclass(frozen=True, kw_only=True)
class Wmm:
    """The weighted metrics method. No `p`, or an infinite one, means Chebyshev."""

    p: float | None = None
    raw: bool = False


@dataclass(frozen=True, kw_only=True)
class ReferencePoint:
    """The design nearest to a target. No points means the ideal point."""

    points: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class Knee:
    """The design where the front bends most towards the ideal. It needs no weights."""


@dataclass(frozen=True, kw_only=True)
class Preference:
    """Empty weights are equal, and an empty ideal or nadir is taken from the front.

    `bounds` are requirements as a search takes them: an objective's place, and its least and
    greatest value. `for_search` fills them in.
    """

    weights: Sequence[float] = ()
    dispersion: float | None = None
    ideal: Sequence[float] = ()
    nadir: Sequence[float] = ()
    method: Wsfm | Wmm | ReferencePoint | Knee = Wsfm()
    requirements: Sequence[Requirement] = ()
    bounds: Sequence[tuple[int, float, float]] = ()

    def for_search(self, problem: "Problem", field: str) -> Self:
        """The checked preference that a Judge takes. A search can aim only at objectives."""
        self.check_for_pick(problem.maximize, field)
        names = {
            "objective": problem.objective_names,
            "variable": problem.variable_names,
            "output": problem.output_names,
            "constraint": problem.constraint_names,
        }
        bounds = list(self.bounds)
        for place, each in enumerate(self.requirements):
            path = f"{field}.requirements[{place}]"
            kind, column = locate(each.name, names, f"{path}.name")
            if kind != "objective" or each.one_of or each.none_of:
                raise InputError(
                    path,
                    f"a search is guided only by limits on objectives, and not by this one on the "
                    f"{kind} {quoted(each.name)}; make it a constraint, or require it at the pick",
                )
            bounds.append((column, each.low, each.high))
        return replace(self, requirements=(), bounds=tuple(bounds))

    def check(self, maximize: Sequence[bool], field: str) -> None:
        """As `check_for_pick`, for a search that takes no requirements."""
        self.check_for_pick(maximize, field)
        if self.requirements:
            cause = "cannot guide this search; make them constraints, or require them at the pick"
            raise InputError(f"{field}.requirements", cause)

    def check_for_pick(self, maximize: Sequence[bool], field: str) -> None:
        """Refuses what does not fit objectives with these directions, naming it under `field`."""
        count = len(maximize)
        if self.requirements:
            path = f"{field}.requirements"
            check_limit(path, len(self.requirements), MAX_REQUIREMENTS, "requirements")
            for place, requirement in enumerate(self.requirements):
                requirement.check(f"{path}[{place}]")
        for name in ("weights", "ideal", "nadir"):
            if len(values := getattr(self, name)):
                _check_vector(values, count, f"{field}.{name}")
        for column, weight in enumerate(self.weights):
            if weight < 0:
                raise InputError(
                    f"{field}.weights[{column}]",
                    f"is {weight}; give 0 or more, and use maximize where larger is better",
                )
        if len(self.weights) and not any(self.weights):
            raise InputError(f"{field}.weights", "are all zero; make at least one positive")
        if self.dispersion is not None and not 0 <= self.dispersion <= 1:
            raise InputError(
                f"{field}.dispersion", f"is {self.dispersion}; give a number from 0 to 1"
            )
        for column, (best, worst) in enumerate(zip(self.ideal, self.nadir, strict=False)):
            if best <= worst if maximize[column] else best >= worst:
                side, sense = ("above", "maximised") if maximize[column] else ("below", "minimised")
                raise InputError(
                    f"{field}.ideal[{column}]",
                    f"{best} is not better than the nadir, {worst}; this objective is {sense}, "
                    f"so give an ideal {side} the nadir",
                )
        method = self.method
        if isinstance(method, Wmm) and method.p is not None and not method.p >= 1:
            raise InputError(
                f"{field}.wmm.p", f"is {method.p}; give at least 1, or leave it out for Chebyshev"
            )
        if isinstance(method, ReferencePoint):
            path = f"{field}.reference_point.points"
            check_limit(path, len(method.points), MAX_REFERENCE_POINTS, "reference points")
            for row, point in enumerate(method.points):
                _check_vector(point, count, f"{path}[{row}].values")


def _check_vector(values: Sequence[float], count: int, field: str) -> None:
    if len(values) != count:
        raise InputError(
            field,
            f"has {len(values)} value{'s' * (len(values) != 1)} for {count} objectives; "
            "give one for each objective",
        )
    for column, value in enumerate(values):
        if not math.isfinite(value):
            raise InputError(f"{field}[{column}]", f"is {value}; give a finite number")
