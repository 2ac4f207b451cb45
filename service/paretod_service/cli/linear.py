"""The command line's flags and lines for linear models."""

import shlex
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import typer

from paretod import ParetoFront, v1
from paretod.common.model_files import is_model_file
from paretod.common.tables.text import read_bytes
from paretod.common.wording import PRICES_MEAN, describe_rates, price_rows
from paretod_engine.errors import InputError
from paretod_service.cli import display
from paretod_service.cli.console import aligned, warn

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
        # A total, such as one of emissions, is usually the longest row.
        lengths, names = np.diff(matrix.row_starts), matrix.constraint_names
        example = shlex.quote(names[int(lengths.argmax())]) if names else "ROW"
        raise InputError(
            source,
            f"has {'one objective' if matrix.objectives else 'no objective'}, and a trade-off "
            f"needs two; make a constraint an objective, as in --objective {example}",
        )
    return response.spec


def set_complete(spec: v1.RunSpec) -> None:
    if (named := spec.WhichOneof("algorithm")) not in (None, "linear"):
        raise InputError("--complete", f"belongs to the linear search, and the file names {named}")
    spec.linear.complete = True
    spec.linear.ClearField("points")


def price_lines(front: ParetoFront, pick: v1.SelectSolutionResponse) -> list[str]:
    """The dearest constraints, and the rates at which the objectives trade."""
    names, lines = front.objective_names, []
    if rows := price_rows(pick):
        table = aligned([["", *names], *rows[:_MOST_PRICES]], "<" + ">" * len(names))
        table += [f"and {len(rows) - _MOST_PRICES:,} more"] * (len(rows) > _MOST_PRICES)
        lines += ["", f"{PRICES_MEAN}:", *display.indented(table)]
    rates = describe_rates(names, pick.rates)
    return lines + ["", rates] * bool(rates)
