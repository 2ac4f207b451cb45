"""Numbers as spreadsheets and simulators spell them: 1,5 and 1.234,5 and $1,200 and 1.0D-3."""

import re
from collections.abc import Iterable
from typing import Literal

DecimalMark = Literal["point", "comma"]

# What stands in a cell that has no value: blanks, placeholders and spreadsheets' errors.
_MISSING = re.compile(
    r"(?i)|[-+\u2212]?(nan|inf|infinity|\u221e)|n/?a|n\.a\.|null|none|[-?\u2013\u2014]+"
    r"|#(n/a|#+|[\w/]+[!?])"
)
_SIMPLE = re.compile(r"-?[0-9]{1,99}([.,][0-9]{1,99})?([eE][-+]?[0-9]{1,4})?")  # A short cut.
_CURRENCY = "[$\u00a3\u00a5\u20ac\u20b9]"
# Typographic and full-width minus signs, spaces, apostrophes and marks.
_PLAIN = str.maketrans("\u2212\u2013\uff0d\u202f\u2009\u2019\uff0e\uff0c", "---  '.,")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(
        rf"(?P<open>\()?(?:{_CURRENCY} ?)?(?P<sign>[-+])?(?:{_CURRENCY} ?)?"
        rf"(?:(?P<whole>\d+|{grouped})|(?=\.\d))(?:[{decimal}](?P<fraction>\d+)|(?<=\d)\.(?!\d))?"
        rf"(?:[eEdD](?P<exponent>[-+]?\d{{1,4}}))?(?P<minus>-)?"
        rf"(?: ?(?:(?P<percent>%)|{_CURRENCY}))?(?(open)\))"
    )


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _pattern(".", ","),
    "comma": _pattern(",", "."),
}


def readings(cell: str) -> dict[DecimalMark, float]:
    """The cell's value under each decimal mark that makes sense of it."""
    # Spreadsheets keep a number as text by writing '1.5 or ="1.5".
    text = cell.translate(_PLAIN).removeprefix("=").strip("'\"") if len(cell) < 400 else ""
    values = {}
    for mark, pattern in _PATTERNS.items():
        if parts := pattern.fullmatch(text):
            whole = "".join(filter(str.isdigit, parts["whole"] or "0"))
            exponent = int(parts["exponent"] or 0) - 2 * bool(parts["percent"])
            negative = parts["sign"] == "-" or parts["open"] or parts["minus"]
            values[mark] = float(
                f"{'-' * bool(negative)}{whole}.{parts['fraction'] or 0}e{exponent}"
            )
    return values


def is_number(cell: str) -> bool:
    return bool(_SIMPLE.fullmatch(cell) or readings(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def proven_marks(cells: Iterable[dict[DecimalMark, float]]) -> set[DecimalMark]:
    """The marks that some cell cannot do without, as 0.5 needs the point."""
    return {mark for cell in cells if len(cell) == 1 for mark in cell}


def exact(value: float) -> str:
    """The shortest text that reads back as the same double. Whole numbers have no fraction."""
    return repr(value).removesuffix(".0")


def short(value: float) -> str:
    """As `exact`, in at most 20 characters: Abaqus and CalculiX cut a longer field without a word.

    That keeps at least 13 digits.
    """
    text, digits = exact(value), 17
    while len(text) > 20:
        digits -= 1
        text = exact(float(f"{value:.{digits}g}"))
    return text
