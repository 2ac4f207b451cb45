"""`paretod select`: pick from a front that any tool has made."""

from pathlib import Path
from typing import Annotated

import typer

from paretod import v1
from paretod_service.cli import report
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import aligned, counted, note, number, say, say_json, warn
from paretod_service.cli.options import Decimal, Encoding
from paretod_service.cli.outputs import Plot, check_outputs, save_plot
from paretod_service.cli.priorities import Priorities, check_preference, describe, pick_warnings
from paretod_service.files.columns import TableFront, table_front
from paretod_service.files.export import directed
from paretod_service.files.table import Table, parse_table
from paretod_service.files.text import read_text


def select(
    source: Annotated[
        str, typer.Argument(metavar="FRONT.csv", help="CSV, TSV or plain numbers; - for stdin.")
    ],
    *,
    priorities: Priorities,
    objectives: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="By name or number; all numeric ones if unset."),
    ] = None,
    maximize: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMNS", help="The objectives in which larger is better."),
    ] = None,
    plot: Plot = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the response.")] = False,
    encoding: Encoding = None,
    decimal: Decimal = None,
    connection: Connection,
) -> None:
    """Pick the design that fits your weights from a file."""
    preference = priorities.preference()
    check_outputs(None, plot)
    table = parse_table(read_text(source, encoding), source, decimal)
    read = table_front(table, objectives, ",".join(maximize) if maximize else None)
    front = read.front
    with connection.open() as client:
        check_preference(client, preference, front.objective_names, front.maximize)
        pick = client.select(front, preference)
    warn(pick_warnings(pick))
    if plot:
        save_plot(plot, front, Path(source).name, pick)
    used = ", ".join(directed(front.objective_names, front.maximize))
    opening = f"{counted(len(front), 'design')}; objectives: {used}"
    labels = {name: table.rows[pick.index].cells[column] for name, column in read.others.items()}
    if as_json:
        note(opening)
        say_json(pick, **({"labels": labels} if labels else {}))
        return
    rows = [*report.objective_rows(front, pick.index), *([*pair, ""] for pair in labels.items())]
    where = f"design {pick.index + 1} (line {table.rows[pick.index].line})"
    say(opening, "", f"Pick: {where}, by {describe(preference)}", *report.indented(aligned(rows)))
    if pick.region:
        say("", f"Region: {counted(len(pick.region), 'design')}", *_region(table, read, pick))


def _region(table: Table, read: TableFront, pick: v1.SelectSolutionResponse) -> list[str]:
    labels = {name: column for name, column in read.others.items() if column not in table.numeric}
    names = directed(read.front.objective_names, read.front.maximize)
    rows = [["", "line", *names, *labels]]
    for member in pick.region:
        line, cells = table.rows[member.index]
        mark, values = ">" * (member.index == pick.index), map(number, member.solution.objectives)
        rows.append([mark, str(line), *values, *(cells[column] for column in labels.values())])
    return aligned(rows, ">" * (2 + len(names)))
