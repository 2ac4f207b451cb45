"""`paretod problems`: the built-in problems, listed or written out."""

from typing import Annotated

import typer

from paretod import v1
from paretod_engine.errors import InputError, suggestion
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import aligned, say, say_json
from paretod_service.cli.options import Json
from paretod_service.files.spec_text import spec_yaml


def problems(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this one as a run file to edit.")
    ] = None,
    *,
    as_json: Json = False,
    connection: Connection,
) -> None:
    """List built-in problems and plug-ins, or print one to edit."""
    with connection.open() as client:
        known = client.list_problems()
    if name is None:
        _list(known, as_json)
        return
    by_name = {problem.name: problem for problem in known.problems}
    if name.lower() not in by_name:
        raise InputError(name, f"is not a built-in problem{suggestion(name, by_name)}")
    spec = v1.RunSpec(problem=by_name[name.lower()])
    if as_json:
        say_json(spec)
    else:
        say(*spec_yaml(spec, compact=False).splitlines())


def _list(known: v1.ListProblemsResponse, as_json: bool) -> None:
    if as_json:
        say_json(known)
        return
    rows = [["name", "variables", "objectives", "constraints"]]
    for problem in known.problems:
        variables = sum(variable.count or 1 for variable in problem.variables)
        counts = variables, len(problem.objectives), len(problem.constraints)
        rows.append([problem.name, *map(str, counts)])
    say(*aligned(rows, "<>>>"))
    if known.plugins:
        say("", f"Plug-ins: {', '.join(known.plugins)}")
