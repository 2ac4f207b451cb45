"""Units in a table: a row of them below the names, or one after each number, as in 9.7 kg."""

import re

from paretod.common.tables.numerals import is_number

_SYMBOL = (
    r"([GMkcmn\u00b5\u03bc]?(m|g|s|N|Nm|Pa|W|Wh|J|V|A|K|Hz|[lL]|t)|min|h|in|ft|lbs?|psi|bar|rpm|dB"
    r"|deg|\u00b0[CF]?|USD|EUR|GBP|CHF|1)\^?[23\u00b2\u00b3]?"
)
_SYMBOLS = re.compile(rf"{_SYMBOL}([/*]{_SYMBOL})*")
_UNIT_CELL = re.compile(rf"\W*|\(.*\)|\[.*\]|{_SYMBOLS.pattern}")
_PRICE = re.compile(r"(?P<unit>USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK) ?(?P<number>.{1,30})")
_QUANTITY = re.compile(
    r"(?P<number>[^a-zA-Z]*?\d(?:[eE][-+]?\d+)?)(?P<space> ?)"
    r"(?P<unit>(?:[^\W\d_]|\u00b0)[\w\u00b0\u00b7/*^$\u20ac-]{0,15})"
)


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    return bool(_UNIT_CELL.fullmatch(cell))


def quantity(cell: str) -> tuple[str, str] | None:
    """A cell's number and unit. Only a known symbol may touch its number, so "3rd" is a label."""
    if (price := _PRICE.fullmatch(cell)) and is_number(price["number"]):
        return price["number"], price["unit"]
    parts = _QUANTITY.fullmatch(cell) if len(cell) < 60 else None
    if not parts or not is_number(parts["number"]) or is_number(cell):
        return None
    if not parts["space"] and not _SYMBOLS.fullmatch(parts["unit"]):
        return None
    return parts["number"], parts["unit"]


def is_symbol(unit: str) -> bool:
    return bool(_SYMBOLS.fullmatch(unit))
