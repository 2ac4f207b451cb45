"""The report's account of what tolerances do to the pick."""

from paretod import v1
from paretod.common.tables.numerals import exact
from paretod_service.report.markup import Markup, cut_note, joined, table, tag
from paretod_service.wording import as_built_verdict, describe_cause, number

_MOST_MARGINS = 200


def as_built_part(pick: v1.SelectSolutionResponse) -> Markup:
    if not pick.HasField("as_built"):
        return Markup()
    built = pick.as_built
    changed = [each for each in built.margins if each.worst != each.drawn]
    named = [(each.name, each) for each in built.objectives]
    named += [(f"Margin of {each.name}", each) for each in changed[:_MOST_MARGINS]]
    rows = [
        [
            name,
            number(each.drawn, 5),
            number(each.worst, 5) if each.worst == each.worst else "not known",
            describe_cause(each),
        ]
        for name, each in named
    ]
    badge = tag(f"span.badge.{'good' if built.proved else 'warn'}", as_built_verdict(built))
    return joined(
        [
            tag("h3", "As built ", badge),
            table(["", "As drawn", "At worst", "Mostly due to"], rows, "<>><"),
            cut_note(min(len(changed), _MOST_MARGINS), len(changed), "margins"),
        ]
    )


def tolerance_text(quantity: v1.Variable | v1.Definition | v1.Data) -> str:
    if quantity.plus_minus_percent:
        return f", within ±{exact(quantity.plus_minus_percent)}%"
    return f", within ±{exact(quantity.plus_minus)}" if quantity.plus_minus else ""
