"""A decision maker's priorities, in their own signs and units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from paretod_engine.errors import InputError, quoted
from paretod_engine.limits import MAX_OBJECTIVES, check_limit
from paretod_engine.selection.methods.base import Method
from paretod_engine.selection.methods.wsfm import Wsfm
from paretod_engine.selection.requirements import MAX_REQUIREMENTS, Requirement, locate

if TYPE_CHECKING:
    from paretod_engine.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Preference:
    """Empty weights are equal, and an empty ideal or nadir is taken from the front.

    `bounds` are requirements as a search takes them: an objective's place, and its least and
    greatest value. `logged` holds the places of the objectives that `log`, or the problem, puts on
    a logarithmic scale. `for_search` fills both in.
    """

    weights: Sequence[float] = ()
    dispersion: float | None = None
    ideal: Sequence[float] = ()
    nadir: Sequence[float] = ()
    method: Method = Wsfm()  # noqa: RUF009  It is frozen.
    requirements: Sequence[Requirement] = ()
    bounds: Sequence[tuple[int, float, float]] = ()
    log: Sequence[str] = ()
    logged: Sequence[int] = ()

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
        declared = [column for column, log in enumerate(problem.log) if log]
        logged = self.with_logs(problem.objective_names, declared, field)
        return replace(logged, requirements=(), bounds=tuple(bounds))

    def with_logs(self, names: Sequence[str], declared: Sequence[int], field: str) -> Self:
        """Moves the objectives that `log` names, and the `declared` ones, into `logged`."""
        if not (self.log or declared):
            return self
        logged = sorted({*self.logged, *declared, *self.log_places(names, field)})
        for path, values in self._vectors().items():
            for column in logged:
                if values[column] <= 0 and path != "weights":
                    raise InputError(
                        f"{field}.{path}[{column}]",
                        f"is {values[column]}, and {quoted(names[column])} is on a log scale; "
                        "give a value above 0",
                    )
        return replace(self, log=(), logged=tuple(logged))

    def log_places(self, names: Sequence[str], field: str) -> list[int]:
        """The places of the objectives that `log` names."""
        check_limit(f"{field}.log", len(self.log), MAX_OBJECTIVES, "names")
        return [
            locate(name, {"objective": names}, f"{field}.log[{place}]")[1]
            for place, name in enumerate(self.log)
        ]

    def _vectors(self) -> dict[str, Sequence[float]]:
        """Whatever was given with a value for each objective, by its path."""
        own = {name: getattr(self, name) for name in ("weights", "ideal", "nadir")}
        given = {name: values for name, values in own.items() if len(values)}
        return given | {f"{self.method.name}.{path}": v for path, v in self.method.targets.items()}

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
        self.method.check(f"{field}.{self.method.name}")
        for path, values in self._vectors().items():
            _check_vector(values, count, f"{field}.{path}")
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
