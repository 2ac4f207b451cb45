"""A design as text for a program: on one line, or filled into `{{name}}` in its input files."""

import itertools
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence

from paretod import v1
from paretod.common.shapes import index_lengths
from paretod.common.tables.numerals import exact, short
from paretod_engine.errors import InputError, quoted, suggestion

# Only braces around a name count, so C's {{1, 2}} and JSON are left alone.
_PLACEHOLDER = re.compile(
    r"\{\{(?P<escape>!)? *(?P<name>[^\W\d]\w{0,200}(?:\[\d{1,9}(?:,\d{1,9}){0,2}\])?) *"
    r"(?::(?P<form>[^{}\n]{0,40}))?\}\}"
)
_PLAIN_WORD = re.compile(r"[\w.+-]+")

Value = float | str


class Inputs:
    """Knows which columns of a design each name stands for."""

    def __init__(self, variables: Sequence[v1.Variable]) -> None:
        self._variables: list[v1.Variable] = []  # One for each column.
        self._columns: dict[str, range] = {}
        for variable in variables:
            start = len(self._variables)
            lengths = index_lengths(variable)
            self._variables += [variable] * math.prod(lengths)
            self._columns[variable.name] = range(start, len(self._variables))
            indices = itertools.product(*(range(1, length + 1) for length in lengths))
            for column, index in enumerate(indices if lengths else (), start):
                name = f"{variable.name}[{','.join(map(str, index))}]"
                self._columns[name] = range(column, column + 1)

    def values(self, design: Sequence[float]) -> list[Value]:
        """An option becomes its text."""
        pairs = zip(self._variables, design, strict=True)
        return [v.options[int(value) - 1] if v.options else value for v, value in pairs]

    def line(self, values: Sequence[Value]) -> str:
        """An option that is not one plain word stands in double quotes."""
        return " ".join(
            json.dumps(value, ensure_ascii=False)
            if isinstance(value, str) and not _PLAIN_WORD.fullmatch(value)
            else _text(value, None)
            for value in values
        )

    def fill(self, template: str, values: Sequence[Value]) -> str:
        """A vector's name gives all its elements, between spaces."""

        def filled(found: re.Match[str]) -> str:
            if found["escape"]:
                return found[0].replace("!", "", 1)
            return " ".join(
                _text(values[j], found["form"], short) for j in self._columns[found["name"]]
            )

        return _PLACEHOLDER.sub(filled, template)

    def check(self, template: str, source: str) -> set[int]:
        """Refuses a placeholder that cannot be filled, and returns the columns that are used."""
        used: set[int] = set()
        for found in _PLACEHOLDER.finditer(template):
            if found["escape"]:
                continue
            if fault := self._fault(found["name"], found["form"]):
                line = template.count("\n", 0, found.start()) + 1
                raise InputError(source, f"line {line}: {quoted(found[0])} {fault}")
            used.update(self._columns[found["name"]])
        return used

    def unused(self, used: set[int]) -> Iterator[str]:
        """The variables of which no column is among these."""
        for name, columns in self._columns.items():
            if "[" not in name and used.isdisjoint(columns):
                yield name

    def _fault(self, name: str, form: str | None) -> str:
        if name not in self._columns:
            escape = f"; to keep the braces as they are, write {{{{!{name}}}}}"
            return f"names no variable{suggestion(name, self._columns) or escape}"
        if form is None:
            return ""
        variable = self._variables[self._columns[name][0]]
        numbers = (variable.lower, variable.step, *variable.choices)
        listed = (variable.step or variable.choices) and all(x % 1 == 0 for x in numbers)
        whole = variable.integer or variable.permutation or listed
        try:
            _text("text" if variable.options else 1.0 if whole else 0.5, form)
            if not re.search(r"\d{4}", form):
                return ""
        except ValueError:
            pass
        example = "<12" if variable.options else "10.4f or .6e"
        return f"has a format that does not suit {name}; give one such as {example}, or none"


def has_placeholder(text: str) -> bool:
    return bool(_PLACEHOLDER.search(text))


def _text(value: Value, form: str | None, plain: Callable[[float], str] = exact) -> str:
    if isinstance(value, str):
        return format(value, form or "")
    if not form:
        return plain(value)
    return format(int(value) if form.endswith("d") and value % 1 == 0 else value, form)
