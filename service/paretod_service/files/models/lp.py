"""LP files as CPLEX, Gurobi, HiGHS, Pyomo and PuLP write them, with one objective or several."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paretod_engine.cancellation import poll
from paretod_engine.errors import quoted
from paretod_service.files.models.model import Goal, Model, ModelError, as_bound, unsupported

_SECTIONS = {
    "objectives": r"(?:m(?:in|ax)(?:imi[sz]e|imum)?)(?:\s+multi-objectives?)?",
    "constraints": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints|user\s+cuts",
    "general_constraints": r"general\s+constraints?|gencons",
    "bounds": r"bounds?",
    "integers": r"generals?|gen|integers?",
    "binaries": r"binary|binaries|bin",
    "semi_continuous": r"semi-continuous|semis?",
    "sos": r"sos",
    "pwlobj": r"pwlobj",
    "end": r"end",
}
_REFUSED = {
    "general_constraints": "general constraints",
    "semi_continuous": "semi-continuous variables",
    "sos": "SOS sets",
    "pwlobj": "piecewise linear objectives",
}
_KEYWORD = re.compile(
    rf"\s*(?:{'|'.join(f'(?P<{name}>{form})' for name, form in _SECTIONS.items())})(?=\s|$)", re.I
)
# A name may hold anything between its own brackets, as in flow[a-b,2].
_PLAIN = r"[^\s+\-*^<>=:\[\]]"
_NAME = rf"{_PLAIN}++(?:\[[^\s\]]*+\]{_PLAIN}*+)*+"
_TOKEN = re.compile(
    rf"(?P<label>{_NAME})\s*:|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<arrow>->)|(?P<sign>[+-])|(?P<comparison>[<>]=?|=[<>=]?)|(?P<name>{_NAME})|(?P<other>\S)"
)
_ATTRIBUTES = ("priority", "weight", "abstol", "reltol")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def read_lp(lines: Sequence[str]) -> Model:
    return _Reader(lines).read()


class _Reader:
    def __init__(self, lines: Sequence[str]) -> None:
        self._model, self._last_line = Model(), 0
        self._tokens = self._tokenise(lines)
        self._next = next(self._tokens)

    def _tokenise(self, lines: Sequence[str]) -> Iterator[_Token]:
        has_begun = False
        for number, whole in enumerate(lines, 1):
            poll()
            line, start = whole.partition("\\")[0], 0
            if (found := _KEYWORD.match(line)) and self._is_heading(found, has_begun):
                has_begun, start = True, found.end()
                yield _Token("section", f"{found.lastgroup} {found[0].strip().lower()}", number)
            for token in _TOKEN.finditer(line, start):
                kind = token.lastgroup or ""
                yield _Token(kind, token[kind], number)
        while True:
            yield _Token("section", "nothing", len(lines))

    def _is_heading(self, found: re.Match[str], has_begun: bool) -> bool:
        """A variable or a row may have a heading's name, but then is indented or has more to it."""
        rest, is_indented = found.string[found.end() :].strip(), found[0][0].isspace()
        if found.lastgroup == "objectives" or not has_begun:
            return not has_begun
        if rest:
            return not is_indented and rest[0] not in ":<>=+-" and rest.lower() != "free"
        return not (is_indented and found[0].strip() in self._model.columns)

    def _take(self) -> _Token:
        token, self._next = self._next, next(self._tokens)
        self._last_line = token.line
        return token

    def _unexpected(self, wanted: str) -> ModelError:
        kind, text, line = self._next
        if text in ("[", "^", "*") or kind == "arrow":
            return unsupported("indicator constraints" if text == "->" else "quadratic terms", line)
        seen = "the section ends" if kind == "section" else f"there is {quoted(text)}"
        return ModelError(f"{wanted} should come next, and {seen}", line)

    def read(self) -> Model:
        if not self._next.text.startswith("objectives "):
            raise ModelError(
                "is neither an MPS file, which starts with NAME or ROWS, nor an LP file in CPLEX's "
                "format, which starts with Minimize or Maximize"
            )
        heading = self._take().text
        while self._next.kind != "section":
            self._objective(is_alone="multi" not in heading)
        self._model.set_sense(maximize=" max" in heading)
        while (section := self._take().text.split()[0]) != "end":
            if section == "nothing":
                raise ModelError("has no End, so it may have been cut short; copy it again")
            while self._next.kind != "section":
                if section in _REFUSED:
                    raise unsupported(_REFUSED[section], self._next.line)
                getattr(self, f"_one_of_{section}")()
        return self._model

    def _row(self, stem: str) -> int:
        model, line = self._model, self._next.line
        name = self._take().text if self._next.kind == "label" else ""
        return model.add_row(name or f"{stem}{len(model.rows) + 1}", -math.inf, math.inf, line)

    def _objective(self, *, is_alone: bool) -> None:
        row = self._row("objective")
        goal = self._model.goals[row] = Goal(row)
        while not is_alone and self._next.text.lower() in _ATTRIBUTES:
            name = self._take().text.lower()
            self._comparison()
            value = self._value()
            if name in _ATTRIBUTES[:2]:
                setattr(goal, name, value)
        goal.offset = self._sum(row)[0]
        if self._next.kind not in ("label", "section"):
            raise self._unexpected("+ or -")

    def _sign(self) -> float:
        sign = 1.0
        while self._next.kind == "sign":
            sign *= -1.0 if self._take().text == "-" else 1.0
        return sign

    def _is_infinity(self) -> bool:
        return self._next.kind == "name" and self._next.text.lower() in ("inf", "infinity")

    def _value(self) -> float:
        sign = self._sign()
        if self._next.kind != "number" and not self._is_infinity():
            raise self._unexpected("a number")
        return as_bound(sign * float(self._take().text))

    def _sum(self, row: int) -> tuple[float, int]:
        """Reads terms into the row. It gives their constant, and how many have a variable."""
        model, constant, count, is_first = self._model, 0.0, 0, True
        while self._next.kind == "sign" or (is_first and self._next.kind in ("name", "number")):
            value, is_first = self._sign(), False
            if has_number := self._next.kind == "number" or self._is_infinity():
                value *= float(self._take().text)
            if self._next.kind == "name":
                _, name, line = self._take()
                model.add_entry(row, model.column(name, line), value, line)
                count += 1
            elif has_number:
                constant += value
            else:
                raise self._unexpected("a number or a variable")
        return constant, count

    def _comparison(self) -> str:
        if self._next.kind != "comparison":
            raise self._unexpected("<=, >= or =")
        text = self._take().text
        return "<" if "<" in text else ">" if ">" in text else "="

    def _one_of_constraints(self) -> None:
        model, row = self._model, self._row("R")
        constant, count = self._sum(row)
        limits = [(self._comparison(), 0.0)]
        if count == 0:  # The limit comes first, as in -5 <= x + y <= 5.
            limits = [(_turned(limits[0][0]), as_bound(constant))]
            constant = self._sum(row)[0]
            if self._next.kind == "comparison":
                limits.append((self._comparison(), self._value()))
        else:
            limits = [(limits[0][0], self._value())]
        if self._next.line == self._last_line and self._next.kind not in ("label", "section"):
            raise self._unexpected("a new line, since only a number may follow the comparison,")
        for way, value in limits:
            _limit(model.row_lower, model.row_upper, row, way, value - constant)

    def _variable(self) -> int:
        if self._next.kind != "name":
            raise self._unexpected("a variable")
        return self._model.column(*self._take()[1:])

    def _one_of_bounds(self) -> None:
        model, limits = self._model, []
        if self._next.kind != "name" or self._is_infinity():
            value = self._value()
            limits.append((_turned(self._comparison()), value))
        column = self._variable()
        if not limits and self._next.text.lower() == "free":
            self._take()
            limits = [(">", -math.inf), ("<", math.inf)]
        elif not limits or self._next.kind == "comparison":
            limits.append((self._comparison(), self._value()))
        for way, value in limits:
            _limit(model.lower, model.upper, column, way, value)

    def _one_of_integers(self) -> None:
        self._model.integers.add(self._variable())

    def _one_of_binaries(self) -> None:
        model, column = self._model, self._variable()
        model.integers.add(column)
        model.lower[column] = max(model.lower[column], 0.0)
        model.upper[column] = min(model.upper[column], 1.0)


def _turned(way: str) -> str:
    return {"<": ">", ">": "<"}.get(way, way)


def _limit(lower: list[float], upper: list[float], place: int, way: str, value: float) -> None:
    if way != "<":
        lower[place] = value
    if way != ">":
        upper[place] = value
