"""`paretod select`: pick from a front that any tool has made."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from paretod import ParetoFront, v1
from paretod.common.tables.front import TableFront, table_front
from paretod.common.tables.front_message import front_message
from paretod.common.tables.notices import add_to, collecting
from paretod.common.tables.reading import read_table
from paretod.common.tables.text import read_bytes
from paretod_engine.errors import InputError
from paretod_service.cli import display
from paretod_service.cli.campaigns.sources import LocalCampaign, TableFlags
from paretod_service.cli.campaigns.suggest import select_experiment
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import aligned, counted, note, number, say, say_json, warn
from paretod_service.cli.options import Decimal, Encoding
from paretod_service.cli.outputs import Plot, Report, check_outputs, save_plot, save_report
from paretod_service.cli.priorities import Priorities, choose, requirement_lines, trade_lines
from paretod_service.files.export import directed
from paretod_service.wording import describe_method

_MOST_LABELS = 120


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The flags that say how to read the file."""

    objectives: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="By name or number; guessed if unset."),
    ] = None
    maximize: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMNS", help="The objectives in which larger is better."),
    ] = None
    minimize: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMNS", help="Smaller is better, even if the name ends in (max)."),
    ] = None
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by name or number.")
    ] = None
    header: Annotated[
        bool | None, typer.Option(help="Whether a first row of numbers, such as 0,1, holds names.")
    ] = None
    all_rows: Annotated[
        bool, typer.Option("--all-rows", help="Keep rows marked as failed or infeasible.")
    ] = False
    encoding: Encoding = None
    decimal: Decimal = None

    def front(self, source: str) -> TableFront:
        table = read_table(
            read_bytes(source),
            source,
            encoding=self.encoding,
            decimal=self.decimal,
            sheet=self.sheet,
            header=self.header,
        )
        larger, smaller = (",".join(each or ()) or None for each in (self.maximize, self.minimize))
        return table_front(table, self.objectives, larger, smaller, all_rows=self.all_rows)

    def campaign(self, problem: str, source: str) -> LocalCampaign:
        shared = {name: getattr(self, name) for name in ("sheet", "encoding", "decimal")}
        if self != Reading(**shared):
            raise InputError("--problem", "says what the columns are; remove the flags about them")
        campaign = LocalCampaign(problem, TableFlags(**shared))
        campaign.read(source)
        return campaign

    def flags(self) -> list[str]:
        """Those that were given, except the ones about columns, which a report spells out."""
        values = {name: getattr(self, name) for name in ("sheet", "encoding", "decimal")}
        flags = [f"--{name}={value}" for name, value in values.items() if value]
        flags += {True: ["--header"], False: ["--no-header"], None: []}[self.header]
        return flags + ["--all-rows"] * self.all_rows


def select(
    source: Annotated[
        str,
        typer.Argument(metavar="FRONT.csv", help="CSV, TSV, .xlsx or plain numbers; - for stdin."),
    ],
    *,
    priorities: Priorities,
    problem: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Read it as the experiments of this run file."),
    ] = None,
    reading: Reading,
    plot: Plot = None,
    page: Report = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the response.")] = False,
    connection: Connection,
) -> None:
    """Pick the design that fits your weights from a file."""
    check_outputs(None, plot, page)
    if problem:
        campaign = reading.campaign(problem, source)
        select_experiment(campaign, priorities, connection, plot=plot, page=page, as_json=as_json)
        return
    with collecting(log=True) as notices:
        read = reading.front(source)
    front, name = ParetoFront(**vars(read.front)), Path(source).name
    preference = priorities.preference(front.objective_names)
    with connection.open() as client:
        whole = preference.requirements or page
        sent = front_message(read, preference.requirements) if whole else front
        pick = choose(client, sent, preference, front.objective_names, read.places)
        if page:
            save_report(
                page, client.report(sent, preference, file_name=name, file_flags=reading.flags())
            )
    warn(pick.warnings)
    if plot:
        save_plot(plot, front, name, pick)
    used = ", ".join(directed(front.objective_names, front.maximize))
    opening = f"{counted(len(front), 'design')}; objectives: {used}"
    if as_json:
        note(opening)
        add_to(pick, notices)
        _say_response(read, pick)
    else:
        say(opening, "")
        _say_pick(read, front, pick, preference)


def _labels(read: TableFront, row: int) -> dict[str, str]:
    return {name: read.table.rows[row].cells[column] for name, column in read.others.items()}


def _say_response(read: TableFront, pick: v1.SelectSolutionResponse) -> None:
    """With rows counted as in the file, where some may have been left out."""
    labels = _labels(read, pick.index)
    members: list[Any] = [pick, *pick.region, *pick.trades]
    for member in members:
        member.index = read.places[member.index]
    say_json(pick, **({"labels": labels} if labels else {}))


def _say_pick(
    read: TableFront, front: ParetoFront, pick: v1.SelectSolutionResponse, preference: v1.Preference
) -> None:
    table, labels = read.table, _labels(read, pick.index)
    shown = list(labels.items())[:_MOST_LABELS]
    rows = [*display.objective_rows(front, pick.index), *([*pair, ""] for pair in shown)]
    hidden = len(labels) - len(shown)
    rest = [f"and {counted(hidden, 'more column')}, which --json gives"] * bool(hidden)
    where = f"design {read.places[pick.index] + 1} (line {table.rows[pick.index].line})"
    say(
        *requirement_lines(preference, pick),
        f"Pick: {where}, by {describe_method(preference)}",
        *display.indented(aligned(rows) + rest),
    )
    if trades := trade_lines(front, pick, read.places):
        say(*trades)
    if pick.region:
        say("", f"Region: {counted(len(pick.region), 'design')}", *_region(read, pick))


def _region(read: TableFront, pick: v1.SelectSolutionResponse) -> list[str]:
    table = read.table
    labels = {name: column for name, column in read.others.items() if column not in table.numeric}
    names = directed(read.front.objective_names, read.front.maximize)
    rows = [["", "line", *names, *labels]]
    for member in pick.region:
        line, cells = table.rows[member.index]
        mark, values = ">" * (member.index == pick.index), map(number, member.solution.objectives)
        rows.append([mark, str(line), *values, *(cells[column] for column in labels.values())])
    return aligned(rows, ">" * (2 + len(names)))
