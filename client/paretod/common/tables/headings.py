"""What a column's heading says: its name, and perhaps which way is better."""

import re
from collections.abc import Sequence
from typing import NamedTuple

VIOLATION_HEADING = "violation (total)"
# The column that a front has if some of its designs were only sampled, and the words in it.
AS_BUILT_HEADING, AS_BUILT_MARKS = "as built", ("proved", "only sampled")

_DIRECTED = re.compile(
    r"(?is)(?P<name>.*\S)[ _]*(?P<bracket>[(\[\uff08])\s*(?P<direction>min|max)"
    r"(?P<ending>imi[sz]e)?\s*[)\]\uff09]\s*"
)
# A spreadsheet would run these as formulas, and a reader would skip a first cell with # or %.
_ACTIVE = re.compile(r"'*\s*[-=+@\t\r#%\uff1d\uff0b\uff0d\uff20]|'*//")


class Heading(NamedTuple):
    name: str
    maximize: bool | None  # None if the heading has no mark such as (min) or (max).


def heading(text: str, *, squares: bool = False) -> Heading:
    """Square brackets mostly hold units, so [min] is a direction only with `squares`."""
    marked = _DIRECTED.fullmatch(text)
    if not marked:
        return Heading(unguarded(text), None)
    larger = marked["direction"].lower() == "max"
    if marked["bracket"] == "[" and not (squares or larger or marked["ending"]):
        return Heading(unguarded(text), None)
    return Heading(unguarded(marked["name"]), larger)


def headings(texts: Sequence[str]) -> list[Heading]:
    """Those of one table, in which a [max] shows that [min] is not minutes."""
    squares = any(heading(text).maximize and text.rstrip().endswith("]") for text in texts)
    return [heading(text, squares=squares) for text in texts]


def guarded(text: str) -> str:
    """An apostrophe in front keeps a cell text."""
    return f"'{text}" if _ACTIVE.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text
