"""Fronts, results and picks as text for a terminal, and as HTML for a notebook."""

import html
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from paretod import v1
from paretod._frames import Column, columns_of
from paretod.common.front_arrays import FrontArrays
from paretod.common.wording import (
    counted,
    describe_rates,
    describe_trade,
    directed,
    distinct_trades,
    named_value,
    number,
    numbered,
    printable,
)

_ROWS_AT_EACH_END = 5
_MOST_COLUMNS = 4  # Of each kind but objectives, in a front.
_MOST_ROWS = 30  # Of each kind but objectives, in a pick.
_GAP = "..."


class View(NamedTuple):
    """A heading, a table and notes. Every part is plain text, whoever wrote it."""

    heading: str
    rows: list[list[str]]
    alignment: str  # "<" or ">" for each column.
    notes: list[str]
    header: Sequence[str] = ()

    def text(self) -> str:
        rows = [list(map(printable, row)) for row in [self.header, *self.rows] if row]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(_padded, row, widths, self.alignment)).rstrip() for row in rows]
        return "\n".join([printable(self.heading), *table, *map(printable, self.notes)])

    def html(self) -> str:
        def escaped(text: str) -> str:
            # Markup between dollar signs keeps a notebook from typesetting a name as mathematics.
            return html.escape(printable(text)).replace("$", "<span>$</span>")

        def row(cells: Sequence[str], tag: str) -> str:
            sides = ("left" if side == "<" else "right" for side in self.alignment)
            return "<tr>{}</tr>".format(
                "".join(
                    f'<{tag} style="text-align:{side}">{escaped(cell)}</{tag}>'
                    for cell, side in zip(cells, sides, strict=True)
                )
            )

        head = f"<thead>{row(self.header, 'th')}</thead>" if self.header else ""
        body = "".join(row(cells, "td") for cells in self.rows)
        notes = "".join(f"<p>{escaped(note)}</p>" for note in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escaped(self.heading)}</b></p>'
            f"<table>{head}<tbody>{body}</tbody></table>{notes}</div>"
        )


def _width(text: str) -> int:
    shown = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in shown)


def _padded(text: str, width: int, side: str) -> str:
    padding = " " * (width - _width(text))
    return text + padding if side == "<" else padding + text


def _cell(value: float, options: Sequence[str] = ()) -> str:
    shown = named_value(options, value)
    return shown if isinstance(shown, str) else number(shown)


def front_view(front: FrontArrays) -> View:
    columns = columns_of(front, directions=True)
    shown: list[Column] = []
    for kind in dict.fromkeys(column.kind for column in columns):
        alike = [column for column in columns if column.kind == kind]
        shown += alike if kind == "objective" else alike[:_MOST_COLUMNS]
    count, end = len(front), _ROWS_AT_EACH_END
    places = [*range(end), *range(count - end, count)] if count > 2 * end + 1 else range(count)
    rows = [[str(i), *(_cell(float(c.values[i]), c.options) for c in shown)] for i in places]
    if len(rows) < count:
        rows.insert(end, [_GAP] * (1 + len(shown)))
    notes = [
        "No design is feasible. These miss the constraints by the least."
    ] * front.none_feasible
    if hidden := len(columns) - len(shown):
        notes.append(f"to_pandas() has {counted(hidden, 'more column')}.")
    header = ["", *(column.heading for column in shown)]
    return View(counted(count, "design"), rows, ">" * len(header), notes, header)


def result_view(last: v1.Snapshot, front: FrontArrays) -> View:
    view = front_view(front)
    failed = f", of which {last.failed_evaluations:,} failed" * bool(last.failed_evaluations)
    effort = f"{counted(last.evaluations, 'evaluation')}{failed}"
    view.notes.extend(filter(None, [last.guarantee.statement]))
    view.notes.extend(f"Warning: {warning}" for warning in last.warnings)
    return view._replace(
        heading=f"Run {last.run_id}: {view.heading} from {effort} ({last.stop_reason})"
    )


def pick_view(pick: v1.SelectSolutionResponse) -> View:
    names, design = pick.names, pick.solution
    objectives = numbered(names.objective_names, "f", len(design.objectives))
    maximize = list(names.maximize) or [False] * len(objectives)
    options = {each.variable: each.options for each in names.variable_options}
    variables = numbered(names.variable_names, "x", len(design.variables))

    def values(kind: str, labels: Sequence[str], numbers: Sequence[float]) -> list[list[str]]:
        named = options if kind == "variable" else {}
        pairs = zip(labels, numbers, strict=False)
        return [[kind, label, _cell(value, named.get(label, ())), ""] for label, value in pairs]

    # Those that bind come first, so that they are never among the rows left out.
    margins = sorted(pick.margins, key=lambda margin: not margin.binds)
    rows = values("objective", directed(objectives, maximize), design.objectives)
    for part in (
        values("variable", variables, design.variables),
        values("output", pick.output_names, design.outputs),
        [["margin", it.name, number(it.margin), "binds" * it.binds] for it in margins],
    ):
        rows += part[:_MOST_ROWS]
        if len(part) > _MOST_ROWS:
            rows.append([part[0][0], f"and {len(part) - _MOST_ROWS:,} more", "", ""])

    notes = []
    if pick.HasField("remaining"):
        notes.append(f"The requirements leave {counted(pick.remaining, 'design')}.")
    if pick.region:
        notes.append(f"Its region has {counted(len(pick.region), 'design')}.")
    for trade in distinct_trades(pick):
        gains, losses = map(
            ", ".join, describe_trade(trade, objectives, maximize, design.objectives)
        )
        notes.append(f"Index {trade.index} gains {gains}" + f", for {losses}" * bool(losses) + ".")
    notes += filter(None, [describe_rates(objectives, pick.rates)])
    notes += (f"Warning: {warning}" for warning in pick.warnings)
    return View(f"Pick: index {pick.index}", rows, "<<><", notes)


def show_picks_by_name() -> None:
    """A pick must stay the generated message, which cannot be subclassed, so its class is changed.

    Only a pick that has `names` prints differently. Client.select asks for them.
    """
    kind, plain = v1.SelectSolutionResponse, v1.SelectSolutionResponse.__repr__

    def as_text(pick: v1.SelectSolutionResponse) -> str:
        return pick_view(pick).text() if pick.HasField("names") else plain(pick)

    def as_html(pick: v1.SelectSolutionResponse) -> str | None:
        return pick_view(pick).html() if pick.HasField("names") else None

    for name, method in (("__repr__", as_text), ("__str__", as_text), ("_repr_html_", as_html)):
        setattr(kind, name, method)
