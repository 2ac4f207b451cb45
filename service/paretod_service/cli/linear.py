"""The command line's flags and lines for linear models."""

import math
from dataclasses import dataclass
from typing import Annotated

import typer

from paretod import ParetoFront, v1
from paretod.common.model_files import is_model_file
from paretod.common.tables.text import read_bytes
from paretod_engine.errors import InputError
from paretod_service.cli import display
from paretod_service.cli.console import aligned, number, warn

_MOST_PRICES = 10
_FLAGS = {"objectives": "--objective", "maximize": "--maximize", "minimize": "--minimize"}


def _rows(flag: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(flag, metavar="ROW", help=text)
    return option


Complete = Annotated[bool, typer.Option("--complete", help="Find a linear model's whole front.")]
ObjectiveRows = Annotated[
    list[str] | None, _rows("--objective", "Make a model file's constraint an objective.")
]
MaximizedRows = Annotated[
    list[str] | None, _rows("--maximize", "Maximise this objective of a model file.")
]
MinimizedRows = Annotated[
    list[str] | None, _rows("--minimize", "Minimise it, whatever the file says.")
]


@dataclass(frozen=True)
class Rows:
    """The rows of a model file that flags name."""

    objectives: list[str] | None = None
    maximize: list[str] | None = None
    minimize: list[str] | None = None

    def check(self, source: str) -> None:
        for field, names in vars(self).items():
            if names and not is_model_file(source):
                cause = "names a row of an MPS, MOP or LP file; in a run file, edit its objectives"
                raise InputError(_FLAGS[field], cause)


def load_model(source: str, rows: Rows) -> v1.RunSpec:
    from paretod_service.files.models import parse_model

    try:
        response = parse_model(
            v1.ParseModelFileRequest(content=read_bytes(source), name=source, **vars(rows))
        )
    except InputError as error:
        raise InputError(_FLAGS.get(error.field, source), error.cause) from None
    warn(response.warnings)
    matrix = response.spec.problem.matrix
    if len(matrix.objectives) < 2:
        example = f" {matrix.constraint_names[0]}" if matrix.constraint_names else " ROW"
        raise InputError(
            source,
            f"has {'one objective' if matrix.objectives else 'no objective'}, and a trade-off "
            f"needs two; make a constraint an objective, as in --objective{example}",
        )
    return response.spec


def set_complete(spec: v1.RunSpec) -> None:
    if (named := spec.WhichOneof("algorithm")) not in (None, "linear"):
        raise InputError("--complete", f"belongs to the linear search, and the file names {named}")
    spec.linear.complete = True
    spec.linear.ClearField("points")


def _relaxed(margin: v1.Margin) -> str:
    """An equality can be relaxed in two ways, so its name says which is meant."""
    change = margin.price_direction
    return f"{margin.name} (right side {change:+})" if change else margin.name


def price_lines(front: ParetoFront, pick: v1.SelectSolutionResponse) -> list[str]:
    """The dearest constraints, and the rates at which the objectives trade."""
    names, lines = front.objective_names, []
    priced = [it for it in pick.margins if any(abs(price) > 0 for price in it.price)]
    priced.sort(key=lambda it: -abs(it.price[0]))
    if priced:
        rows = [
            [_relaxed(it), *(number(price, 4) for price in it.price)]
            for it in priced[:_MOST_PRICES]
        ]
        table = aligned([["", *names], *rows], "<" + ">" * len(names))
        table += [f"and {len(priced) - len(rows):,} more"] * (len(priced) > len(rows))
        lines += ["", "One more unit of room changes each objective, with the others held, by:"]
        lines += display.indented(table)
    pairs = zip(names[1:], pick.rates[1:], strict=False)
    if trades := [
        f"{number(abs(rate), 4)} of {name}" for name, rate in pairs if not math.isnan(rate)
    ]:
        lines += ["", f"Here one unit of {names[0]} trades for {' or '.join(trades)}."]
    return lines
