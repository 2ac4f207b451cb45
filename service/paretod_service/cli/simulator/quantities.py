"""The units after a program's values, so that 800 ms is never taken for more than 1.2 s."""

import re
import threading
import unicodedata
from decimal import Decimal
from typing import Self

from paretod.common.tables.units import is_symbol
from paretod_engine.errors import quoted
from paretod_service.cli.simulator.process import StopWorking

_PREFIXES = {"T": 12, "G": 9, "M": 6, "k": 3, "": 0, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12}
_BASES = "m", "g", "s", "N", "Nm", "Pa", "W", "Wh", "J", "V", "A", "Hz", "L", "F", "H", "Ohm", "B"
# Each unit's base, and how many of those it is.
_UNITS = {p + base: (base, Decimal(10) ** n) for p, n in _PREFIXES.items() for base in _BASES}
_UNITS |= {f"{p}iB": ("B", Decimal(1024) ** n) for n, p in enumerate("KMGT", 1)}
_UNITS |= {"min": ("s", Decimal(60)), "h": ("s", Decimal(3600)), "day": ("s", Decimal(86400))}
_UNITS |= {"t": _UNITS["Mg"], "bar": ("Pa", Decimal(10**5)), "KB": _UNITS["kB"], "ml": _UNITS["mL"]}
_WORDS = {"sec": "s", "second": "s", "msec": "ms", "millisecond": "ms", "usec": "us"}
_WORDS |= {"microsecond": "us", "minute": "min", "min": "min", "hour": "h", "hr": "h", "day": "day"}
_WORDS |= {"byte": "B", "ohm": "Ohm", "kg": "kg", "ksi": "ksi"}
_AFTER_NUMBER = re.compile(r" *[(\[]?((?:[^\W\d_]|\u00b0)[\w\u00b0/*^]*)(?![\w ]*[=:])")
_IN_LABEL = re.compile(r"(?:[(\[]|:) *([^()\[\]: ]+) *[)\]]?$")


class Quantity(float):
    """A value with the unit in which it was written, or with "" if none is known."""

    unit: str

    def __new__(cls, value: float, unit: str = "") -> Self:
        quantity = super().__new__(cls, value)
        quantity.unit = unit
        return quantity

    def to(self, unit: str) -> "Quantity":
        """Stays as it is unless both units are multiples of one base."""
        (base, size), (other, wanted) = _measure(self.unit), _measure(unit)
        if base != other or not base:
            return self
        return Quantity(float(Decimal(repr(float(self))) * size / wanted), unit)


def unit_after(text: str) -> str:
    """The unit at the start of the text that follows a number. A word before = is a label."""
    found = _AFTER_NUMBER.match(text.split("  ")[0] if text[:2] != "  " else "")
    return _known(found[1]) if found else ""


def unit_in(label: str) -> str:
    """As in "time (ms)" or "TIME:ms"."""
    found = _IN_LABEL.search(label)
    return _known(found[1]) if found else ""


def is_time(unit: str) -> bool:
    return _measure(unit)[0] == "s"


def _known(word: str) -> str:
    word = unicodedata.normalize("NFKC", word).replace("\u03bc", "u").replace("\u03a9", "Ohm")
    word = word.replace("^", "")
    if word.lower().removesuffix("s") in _WORDS:
        return _WORDS[word.lower().removesuffix("s")]
    return word if _measure(word)[0] or (is_symbol(word) and not word.isdigit()) else ""


def _measure(unit: str) -> tuple[str, Decimal]:
    """Its base and size, also for a power or a quotient such as N/mm2. No base if it is unknown."""
    bases, size = [], Decimal(1)
    for place, part in enumerate(unit.split("/")):
        name = part.rstrip("23")
        if name not in _UNITS:
            return "", size
        base, factor = _UNITS[name]
        bases.append(base + part[len(name) :])
        size *= factor ** (int(part[len(name) :][:1] or 1) * (-1 if place else 1))
    return "/".join(bases), size


class SameUnits:
    """Stops the work when a value's unit changes from one design to another.

    Converting to the first unit seen would let two workers choose differently, and failing the
    design would quietly cut one end off the front.
    """

    def __init__(self, program: str) -> None:
        self._program, self._lock = program, threading.Lock()
        self._first: dict[str, Quantity] = {}

    def check(self, name: str, value: float) -> None:
        if not isinstance(value, Quantity) or not value.unit:
            return
        with self._lock:
            first = self._first.setdefault(name, value)
        if first.unit == value.unit:
            return
        fix = "make the program print one unit"
        if value.to(first.unit).unit == first.unit:
            fix += f", or call the value {quoted(f'{name} ({first.unit})')} to have it converted"
        raise StopWorking(
            self._program,
            f"gave {quoted(name)} as {first:g} {first.unit} for one design and as {value:g} "
            f"{value.unit} for another; {fix}",
        )
