"""The report's account of the pick, and of the front that it came from."""

import numpy as np

from paretod import v1
from paretod.common.wording import PRICES_MEAN, describe_rates, price_rows
from paretod_service.convert.selection import to_preference
from paretod_service.report.as_built import as_built_part
from paretod_service.report.markup import Markup, cut_note, joined, table, tag
from paretod_service.report.plots import front_figure
from paretod_service.report.subject import Subject
from paretod_service.wording import (
    counted,
    describe_change,
    describe_method,
    describe_requirements,
    distinct_trades,
    number,
)

MOST_VALUES = 200  # Of one kind, for the pick.
_MOST_OPEN, _MOST_DESIGNS, _MOST_TABLE_VARIABLES = 24, 20, 6


def pick_section(subject: Subject) -> Markup:
    pick, preference = subject.pick, subject.preference
    required = [tag("li", text) for text in describe_requirements(preference)]
    requirements = [tag("h3", "Requirements"), tag("ul.chips", *required)] if required else []
    if pick is None:
        return tag("section", tag("h2", "No pick"), tag("p.notice", subject.refusal), *requirements)
    total = len(subject.designs)
    among = f"{pick.remaining:,} that meet the requirements" if required else f"{total:,}"
    method = to_preference(preference).method
    targets = ("; ".join(map(number, values)) for values in method.targets.values())
    return tag(
        "section",
        tag("h2", f"The pick: {subject.noun} {subject.label(pick.index)}"),
        tag(
            "p",
            f"It was chosen from {among}, by {describe_method(preference)}. ",
            method.explanation,
            *(f" The target is ({target})." for target in targets),
        ),
        *(tag("p.notice", warning) for warning in pick.warnings),
        _objectives(subject, pick),
        *requirements,
        tag("div.columns", _variables(subject, pick), _margins(pick), _outputs(pick)),
        as_built_part(pick),
        _prices(subject, pick),
        _trades(subject, pick),
    )


def _objectives(subject: Subject, pick: v1.SelectSolutionResponse) -> Markup:
    cards = []
    feasible = subject.designs.objectives[subject.designs.violation == 0]
    for i, (name, value) in enumerate(
        zip(subject.objectives, pick.solution.objectives, strict=True)
    ):
        low, high = float(feasible[:, i].min()), float(feasible[:, i].max())
        marks = np.array([low, value, high])
        start, mark, end = np.log(marks) if subject.log_axes[i] else marks / 2
        share = (mark - start) / (end - start) if end > start else 0.5
        ends = [f"best {_rounded(low)}", f"worst {_rounded(high)}"]
        if subject.maximize[i]:
            share, ends = 1 - share, [f"best {_rounded(high)}", f"worst {_rounded(low)}"]
        cards.append(
            tag(
                "li",
                tag("p", name, tag("span.muted", f" · {subject.direction(i)}")),
                tag("strong", _rounded(value, 6)),
                tag("div.range", tag("i", style=f"left:{100 * share:.1f}%")),
                tag("div.ends", *(tag("span", end) for end in ends)),
            )
        )
    return tag("ul.cards", *cards)


def _rounded(value: float, digits: int = 4) -> str:
    """Thousands are written out, where the usual form would have an exponent."""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e12 else number(value, digits)


def _listing(title: str, head: list[str], rows: list[list[str]], total: int) -> Markup:
    if not rows:
        return Markup()
    shown = _folded_table(head, rows, "<><"[: len(head)], total, title.lower())
    return tag("div", tag("h3", title), shown)


def _folded_table(
    head: list[str], rows: list[list[str]], sides: str, total: int, what: str
) -> Markup:
    """A long list would push the front far down the page, so most of it opens on a click."""
    if len(rows) <= _MOST_OPEN:
        return table(head, rows, sides)
    first, rest = rows[: _MOST_OPEN // 2], rows[_MOST_OPEN // 2 :]
    more = tag("summary.muted", f"{len(rest):,} more")
    folded = tag("details", more, table(head, rest, sides), cut_note(len(rows), total, what))
    return joined([table(head, first, sides), folded])


def _prices(subject: Subject, pick: v1.SelectSolutionResponse) -> Markup:
    rates, rows = describe_rates(subject.objectives, pick.rates), price_rows(pick)
    parts = [tag("p", rates)] * bool(rates)
    if rows:
        head, sides = ["Constraint", *subject.objectives], "<" + ">" * len(subject.objectives)
        shown = _folded_table(head, rows[:MOST_VALUES], sides, len(rows), "prices")
        parts += [tag("p.muted", f"{PRICES_MEAN}:"), shown]
    return joined([tag("h3", "Prices"), *parts] if parts else [])


def _variables(subject: Subject, pick: v1.SelectSolutionResponse) -> Markup:
    values = pick.solution.variables
    rows = [
        [subject.variables[column], subject.variable_text(column, value)]
        for column, value in enumerate(values[:MOST_VALUES])
    ]
    title = "Variables" if subject.problem else "Other columns"
    return _listing(title, ["Name", "Value"], rows, len(values))


def _margins(pick: v1.SelectSolutionResponse) -> Markup:
    """Those that bind come first, since they are what limits the design."""
    margins = sorted(pick.margins, key=lambda each: not each.binds)[:MOST_VALUES]
    rows = [
        [each.name, _rounded(each.margin), tag("span.badge.warn", "binds") if each.binds else ""]
        for each in margins
    ]
    return _listing("Constraints", ["Name", "Margin", ""], rows, len(pick.margins))


def _outputs(pick: v1.SelectSolutionResponse) -> Markup:
    pairs = list(zip(pick.output_names, pick.solution.outputs, strict=False))
    rows = [[name, number(value)] for name, value in pairs[:MOST_VALUES]]
    return _listing("Outputs", ["Name", "Value"], rows, len(pairs))


def _trades(subject: Subject, pick: v1.SelectSolutionResponse) -> Markup:
    if not (trades := distinct_trades(pick)):
        return Markup()

    def cell(objective: int, change: float) -> str:
        better = (change > 0) == subject.maximize[objective]
        amount = describe_change(change, pick.solution.objectives[objective])
        return tag("b.gain" if better else "span.loss", amount) if change else "0"

    rows = [
        [name, *(cell(i, trade.changes[i]) for trade in trades)]
        for i, name in enumerate(subject.objectives)
    ]
    head = [
        "Change in",
        *(f"{subject.noun.title()} {subject.label(trade.index)}" for trade in trades),
    ]
    hint = (
        "These are the nearest designs that do clearly better in some objective. Gains are in bold."
    )
    shown = table(head, rows, "<" + ">" * len(trades))
    return joined([tag("h3", "What it trades"), tag("p.muted", hint), shown])


def front_section(subject: Subject) -> Markup:
    designs, pick = subject.designs, subject.pick
    if not len(designs):
        return Markup()
    among = np.array(subject.remaining if len(subject.remaining) else range(len(designs)))
    spread = np.linspace(0, len(among) - 1, min(len(among), _MOST_DESIGNS)).round().astype(int)
    rows = sorted({*among[spread].tolist(), *([pick.index] if pick else [])})
    room = max(min(_MOST_TABLE_VARIABLES, 8 - len(subject.objectives)), 0)
    variables = subject.variables[:room]
    cells = [
        [
            subject.label(row),
            *(_rounded(value, 5) for value in designs.objectives[row].tolist()),
            *(
                subject.variable_text(i, v)
                for i, v in enumerate(designs.variables[row, :room].tolist())
            ),
        ]
        for row in rows
    ]
    head = [subject.noun.title(), *subject.objectives, *variables]
    return tag(
        "section",
        tag("h2", f"The front: {counted(len(designs), 'design')}"),
        front_figure(subject),
        table(head, cells, ">" * len(head), rows.index(pick.index) if pick else None),
        cut_note(len(rows), len(designs), "designs"),
    )
