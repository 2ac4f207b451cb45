"""Tolerances on the command line: the flag that gives them, and what they do to a pick."""

import math
from typing import Annotated

import numpy as np
import typer

from paretod import RunResult, v1
from paretod_engine.errors import InputError
from paretod_service.cli.console import aligned, number
from paretod_service.cli.display import indented
from paretod_service.files.export import directed
from paretod_service.wording import as_built_verdict, describe_cause

PlusMinus = Annotated[
    str | None,
    typer.Option(metavar="1%", help="The tolerance of every real variable that has none."),
]
_MOST_ROWS = 20


def add_plus_minus(problem: v1.Problem, text: str | None) -> None:
    """`text` is a percentage such as 1%, or else an amount in the variables' own units."""
    if text is None:
        return
    try:
        size = float(text.strip().removesuffix("%"))
    except ValueError:
        size = math.nan
    if not 0 < size < math.inf:
        raise InputError("--plus-minus", f"is {text!r}; give a number above 0, such as 1% or 0.05")
    if problem.builtin and not (problem.variable_count or problem.objective_count):
        from paretod_service.convert.problem import builtin_problems

        named = (each for each in builtin_problems() if each.name == problem.builtin.lower())
        problem.CopyFrom(next(named, problem))
    real = [
        variable
        for variable in problem.variables
        if not (variable.integer or variable.choices or variable.options or variable.permutation)
    ]
    if not real:
        raise InputError(
            "--plus-minus",
            "applies to the real variables that the run file lists, and there are none; write "
            "plus_minus or plus_minus_percent beside each quantity that has a tolerance",
        )
    field = "plus_minus_percent" if text.strip().endswith("%") else "plus_minus"
    for variable in real:
        if not (variable.HasField("plus_minus") or variable.HasField("plus_minus_percent")):
            setattr(variable, field, size)


def has_tolerances(problem: v1.Problem) -> bool:
    quantities: list[v1.Variable | v1.Definition | v1.Data]
    quantities = [*problem.variables, *problem.definitions, *problem.data]
    return any(each.plus_minus or each.plus_minus_percent for each in quantities)


def as_built_lines(pick: v1.SelectSolutionResponse) -> list[str]:
    """The pick's objectives, and its margins that tolerances change, the most changed first."""
    if not pick.HasField("as_built"):
        return []
    changed = [each for each in pick.as_built.margins if each.worst != each.drawn]
    changed.sort(key=lambda each: each.worst / each.drawn if each.drawn > 0 else 0.0)
    named = [(each.name, each) for each in pick.as_built.objectives]
    named += [(f"margin of {each.name}", each) for each in changed[:_MOST_ROWS]]
    rows = [["", "as drawn", "at worst", "mostly due to"]]
    for name, each in named:
        worst = number(each.worst, 5) if each.worst == each.worst else "not known"
        rows.append([name, number(each.drawn, 5), worst, describe_cause(each)])
    lines = aligned(rows, "<>><")
    if len(changed) > _MOST_ROWS:
        lines.append(f"and {len(changed) - _MOST_ROWS:,} more margins")
    return ["", f"As built ({as_built_verdict(pick.as_built).lower()}):", *indented(lines)]


def cost_lines(result: RunResult, pick: v1.SelectSolutionResponse) -> list[str]:
    """Beside the pick stands the design without tolerances that beats it most evenly."""
    front, drawn = result.front, result.front_without_tolerances
    if drawn is None:
        return []
    signs = np.where(front.maximize, -1.0, 1.0)
    ours, theirs = front.objectives * signs, drawn.objectives * signs
    sizes = np.ptp(np.vstack([ours, theirs]), axis=0)
    beside = ((theirs - ours[pick.index]) / np.where(sizes > 0, sizes, 1.0)).max(axis=1).argmin()
    columns = np.array([ours[pick.index], theirs[beside], ours.min(axis=0), theirs.min(axis=0)])
    rows = [["", "the pick", "without them", "the best", "without them"]]
    for name, values in zip(
        directed(front.objective_names, front.maximize), (columns * signs).T.tolist(), strict=True
    ):
        rows.append([name, *(number(value + 0.0, 5) for value in values)])
    return ["", "What the tolerances cost:", *indented(aligned(rows, "<>>>>"))]
