"""Experiments, whose values go by name, as the engine's rows, and back."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import numpy as np

from paretod import v1
from paretod.common.tables.table import folded
from paretod_engine.arrays import Floats
from paretod_engine.cancellation import poll
from paretod_engine.errors import InputError, quoted, suggestion
from paretod_engine.formula.tokens import canonical
from paretod_engine.limits import MAX_NAME_LENGTH, check_limit
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.problem.values import Values
from paretod_engine.search.earlier import misfit, placeless
from paretod_engine.search.warm_start import Known
from paretod_service.convert.problem import to_problem
from paretod_service.limits import MAX_EXPERIMENTS

_NUMBERED = re.compile(r"(.*?)(\d{1,15})", re.DOTALL)


def measured_problem(message: v1.Problem) -> Problem:
    """What has no formula is measured, whoever the problem says evaluates it."""
    defined = {canonical(it.name) for it in message.definitions}
    stated = v1.Problem()
    stated.CopyFrom(message)
    stated.plugin = ""
    stated.client_evaluated = not message.HasField("matrix") and (
        not all(it.formula for it in message.objectives)
        or not all(it.formula for it in message.constraints)
        or any(not it.formula and canonical(it.name) not in defined for it in message.outputs)
    )
    return to_problem(stated)


class Names:
    """Finds a name's place: as it is spelt, or else without regard to case and spacing."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: place for place, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for place, name in enumerate(names):
            key = folded(name)
            self._folded[key] = None if key in self._folded else place

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._folded.get(folded(name))


class Columns:
    """Those of a table: the variables, and then the measured values."""

    def __init__(self, problem: Problem) -> None:
        self.problem, values = problem, Values(problem)
        self.names = Names([*problem.variable_names, *values.measured_names])
        self.computed = Names(values.names)
        self._options = {c: Names(options) for c, options in problem.variable_options.items()}
        self._others: dict[str, int] = {}

    def option_number(self, column: int, option: str) -> int:
        """Its place, from 1. Texts that are not among the options get places beyond them."""
        options = self._options[column]
        if (place := options.find(option)) is None:
            place = len(options.names) + self._others.setdefault(folded(option), len(self._others))
        return place + 1

    def rows(self, experiments: Sequence[v1.Experiment], field: str) -> tuple[Floats, list[str]]:
        """A row for each experiment, and the names that the problem lacks."""
        rows = np.full((len(experiments), len(self.names.names)), np.nan)
        unknown: set[str] = set()
        for row, experiment in enumerate(experiments):
            poll()
            for name, value in self._cells(experiment, f"{field}[{row}]"):
                if (column := self.names.find(name)) is None:
                    unknown.add(name)
                elif np.isnan(rows[row, column]):
                    rows[row, column] = value
                else:
                    cause = f"gives {quoted(self.names.names[column])} twice; keep one"
                    raise InputError(f"{field}[{row}].values", cause)
        count = self.problem.variable_count
        rows[:, :count] = self.problem.space.without_rounding(rows[:, :count]) + 0.0
        return rows, sorted(name for name in unknown if self.computed.find(name) is None)

    def _cells(self, experiment: v1.Experiment, field: str) -> Iterator[tuple[str, float]]:
        for name, value in experiment.values.items():
            if self.names.find(name) in self._options:
                # Once it was a number, as 60 is before the options become "60" and "ambient".
                yield from self._option(name, f"{value:.15g}")
            elif math.isinf(value):
                cause = f"{quoted(name)} is {value}; give a finite number, or set failed"
                raise InputError(f"{field}.values", cause)
            else:
                yield name, value
        for name, option in experiment.options.items():
            yield from self._option(name, option)

    def _option(self, name: str, option: str) -> Iterator[tuple[str, float]]:
        if (column := self.names.find(name)) in self._options and option:
            yield name, self.option_number(column or 0, option)
        elif option:
            try:
                yield name, number if math.isfinite(number := float(option)) else math.nan
            except ValueError:
                yield name, math.nan

    def known(self, experiments: Sequence[v1.Experiment]) -> tuple[Known, list[Notice]]:
        rows, unknown = self.rows(experiments, "experiments")
        variables, told = np.hsplit(rows, [self.problem.variable_count])
        failed = np.array([it.failed for it in experiments], np.bool_)
        told[failed] = np.nan
        known = Known(variables.copy(), told.copy(), np.isnan(told).all(axis=1) & ~failed)
        if not unknown:
            return known, []
        hint = suggestion(unknown[0], self.names.names) or "."
        listed = ", ".join(map(quoted, unknown[:5]))
        text = f"The problem has no {listed}, so that is not used{hint}"
        return known, [Notice("names_not_used", text)]

    def designs(self, experiments: Sequence[v1.Experiment]) -> Floats:
        """Designs to predict. They may lie outside the bounds, but not outside the options."""
        problem, space = self.problem, self.problem.space
        rows, unknown = self.rows(experiments, "designs")
        designs = rows[:, : problem.variable_count].copy()
        wrong = placeless(problem, designs) if problem.external else np.isnan(designs)
        wrong |= space.illegal(designs) & (space.unordered | space.permuted)
        if wrong.any():
            row, column = np.argwhere(wrong)[0].tolist()
            cause, name = misfit(problem, designs[row], column), problem.variable_names[column]
            spelt = [it for it in unknown if quoted(name) in suggestion(it, self.names.names)]
            hint = f"; is {quoted(spelt[0])} meant for it?" if spelt else ""
            raise InputError(f"designs[{row}]", cause + hint)
        return designs


def to_experiments(problem: Problem, designs: Floats, ids: Iterable[str]) -> list[v1.Experiment]:
    experiments = []
    for design, label in zip(designs.tolist(), ids, strict=False):
        experiments.append(experiment := v1.Experiment(id=label))
        for column, (name, value) in enumerate(zip(problem.variable_names, design, strict=True)):
            if options := problem.variable_options.get(column):
                experiment.options[name] = options[int(value) - 1]
            else:
                experiment.values[name] = value
    return experiments


def ids_of(experiments: Sequence[v1.Experiment], field: str = "experiments") -> list[str]:
    """A row without an id goes by its place, from 1, unless that is another row's id."""
    check_limit(field, len(experiments), MAX_EXPERIMENTS, "rows")
    rows: dict[str, int] = {}
    for row, experiment in enumerate(experiments):
        check_limit(f"{field}[{row}].id", len(experiment.id), MAX_NAME_LENGTH, "characters")
        if experiment.id and (other := rows.setdefault(experiment.id, row)) != row:
            cause = f"{quoted(experiment.id)} is also the id of row {other + 1}; change one"
            raise InputError(f"{field}[{row}].id", cause)
    spare = next_ids([*rows, str(len(experiments))])
    places = (str(row) for row in count(1))
    return [
        it.id or (next(spare) if place in rows else place)
        for it, place in zip(experiments, places, strict=False)
    ]


def next_ids(taken: Sequence[str], first: int = 1) -> Iterator[str]:
    """Counts on, so that "B-08" follows "B-07". With a `first` of 0, it starts at the last id."""
    numbered = [(it[1], it[2]) for it in map(_NUMBERED.fullmatch, taken) if it]
    stem, digits = numbered[-1] if numbered else ("", "")
    last = max((int(number) for other, number in numbered if other == stem), default=0)
    return (f"{stem}{number:0{len(digits)}}" for number in count(last + first))
