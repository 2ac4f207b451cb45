"""HTML from parts. Any string that was not made here is escaped, so users' names stay text."""

import html
import re
from collections.abc import Iterable, Sequence

# Control characters, and the marks that would reverse the direction of the text that follows.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class Markup(str):
    """Text that is HTML already."""


def tag(element: str, /, *children: str, **attributes: object) -> Markup:
    """An element. "p.note" has the class note, and underscores in attributes become hyphens."""
    name, *classes = element.split(".")
    pairs = ({"class": " ".join(classes)} if classes else {}) | attributes
    opening = "".join(f' {k.replace("_", "-")}="{_escaped(str(v))}"' for k, v in pairs.items())
    return Markup(f"<{name}{opening}>{joined(children)}</{name}>")


def joined(parts: Iterable[str]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else _escaped(part) for part in parts))


def table(
    head: Sequence[str], rows: Sequence[Sequence[str]], sides: str, marked: int | None = None
) -> Markup:
    """`sides` has "<" or ">" for each column. The row at `marked` stands out."""

    def line(cell: str, cells: Sequence[str], style: str = "") -> Markup:
        styles = (".right" * (side == ">") for side in sides)
        return tag(f"tr{style}", *(tag(cell + s, c) for s, c in zip(styles, cells, strict=True)))

    body = (line("td", row, ".marked" * (place == marked)) for place, row in enumerate(rows))
    return tag("div.scroll", tag("table", tag("thead", line("th", head)), tag("tbody", *body)))


def cut_note(shown: int, total: int, what: str) -> Markup:
    """Says that a list was cut, if it was."""
    return (
        tag("p.muted", f"These are {shown:,} of {total:,} {what}.") if shown < total else Markup()
    )


def _escaped(text: str) -> str:
    return html.escape(_UNSAFE.sub("\ufffd", text))
