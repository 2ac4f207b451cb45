"""From what the user typed to a RunSpec."""

from pathlib import Path
from typing import TYPE_CHECKING

from paretod import v1
from paretod.common.model_files import is_model_file
from paretod.common.tables.text import STANDARD_INPUT, read_text
from paretod_engine.errors import InputError, suggestion
from paretod_service.cli.linear import Rows, load_model

if TYPE_CHECKING:
    from paretod_engine.problem import Problem


def load_spec(source: str, encoding: str | None, rows: Rows | None = None) -> v1.RunSpec:
    """A file of that name wins over a built-in."""
    from paretod_engine.problem.builtins import BUILTIN_NAMES

    (rows := rows or Rows()).check(source)
    if source.strip().lower() in BUILTIN_NAMES and not Path(source).is_file():
        return v1.RunSpec(problem=v1.Problem(builtin=source.strip().lower()))
    if source != STANDARD_INPUT and not Path(source).exists():
        nearby = [str(path) for path in Path(source).parent.glob("*.[yj]*")]
        fix = suggestion(source, [*BUILTIN_NAMES, *nearby]) or "; `paretod problems` lists those"
        raise InputError(source, f"is neither a file nor a built-in problem{fix}")
    if is_model_file(source):
        return load_model(source, rows)

    from paretod_service.files.run_file import parse_run_text

    text = read_text(source, encoding)
    try:
        return parse_run_text(text, Path(source).parent)
    except InputError as error:
        raise InputError(source, str(error).removeprefix("run file: ")) from None


def set_budget(spec: v1.RunSpec, budget: int | None) -> None:
    """A Bayesian search is sized by its evaluations, so there a budget may also raise them."""
    if budget is not None:
        spec.limits.max_evaluations = budget
        if spec.HasField("bayesian"):
            spec.bayesian.evaluations = min(budget, 2**32 - 1)


def checked_problem(message: v1.Problem) -> "Problem":
    """For the names of a problem before any front has them. This loads the engine."""
    from paretod_service.convert.problem import to_problem

    return to_problem(message)
