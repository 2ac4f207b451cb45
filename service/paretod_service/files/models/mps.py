"""MPS files, free or fixed. With several N rows they are also called MOP files."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from paretod_engine.cancellation import poll
from paretod_engine.errors import quoted
from paretod_engine.notices import Notice
from paretod_service.files.models.model import Goal, Model, ModelError, as_bound, unsupported

_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS sets"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "SCENARIOS": "several scenarios",
}
_WITH_A_VALUE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_SIDES = {"L": (-math.inf, 0.0), "G": (0.0, math.inf), "E": (0.0, 0.0), "N": (-math.inf, math.inf)}
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.I | re.A)


def is_mps(lines: Sequence[str]) -> bool:
    first = next((line for line in lines if line.strip() and line.lstrip()[0] != "*"), "")
    return first.upper().split()[:1] in (["NAME"], ["ROWS"], ["OBJSENSE"], ["OBJSENS"], ["OBJNAME"])


def read_mps(lines: Sequence[str]) -> Model:
    """Only names with spaces need the fixed columns, and those break a free reading."""
    try:
        return _Reader(_free_fields).read(lines)
    except ModelError as free:
        try:
            return _Reader(_fixed_fields).read(lines)
        except ModelError as fixed:
            raise (fixed if fixed.line > free.line > 0 else free) from None


def _free_fields(line: str) -> list[str]:
    fields = line.split()
    if "$" not in line:
        return fields
    return fields[: next((at for at, it in enumerate(fields) if it == "$"), None)]


def _fixed_fields(line: str) -> list[str]:
    gaps = line[:1] + line[3:4] + line[12:14] + line[22:24] + line[36:39] + line[47:49]
    fields = [text for start, stop in _FIXED_FIELDS if (text := line[start:stop].strip())]
    return line.split() if gaps.strip() else fields


class _Reader:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self._split, self._model, self._line = split, Model(), 0
        self._maximize = self._in_marker = False
        self._kinds: list[str] = []
        self._ranges: dict[int, float] = {}
        self._sets: dict[str, str] = {}  # The first name in each of RHS, RANGES and BOUNDS.
        self._unbounded: set[int] = set()  # Marked integers that BOUNDS does not name.
        self._has_lower: set[int] = set()
        self._sections: dict[str, Callable[[list[str]], object]] = {
            **dict.fromkeys(("NAME", "OBJNAME"), len),
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._range,
            "BOUNDS": self._bound,
        }

    def _error(self, cause: str) -> ModelError:
        return ModelError(cause, self._line)

    def read(self, lines: Sequence[str]) -> Model:
        section = ""
        for self._line, line in enumerate(lines, 1):
            if not self._line & 0x3FF:
                poll()
            if not (words := line.split()) or (
                words[0][0] == "*" and (line[0] == "*" or words[0] == "*")
            ):
                self._maximize |= line.upper().startswith("*SENSE:MAX")  # As PuLP writes it.
                continue
            word = words[0].upper()
            is_known = word in self._sections or word in _REFUSED or word == "ENDATA"
            takes_more = word in _WITH_A_VALUE and (word in _REFUSED or not self._model.columns)
            if is_known and (
                len(words) == 1 or (takes_more and (not line[0].isspace() or not self._kinds))
            ):
                if (section := word) == "ENDATA":
                    return self._finish()
                if len(words) > 1 and section.startswith("OBJSENS"):
                    self._sense(words[1:])
            elif section in _REFUSED:
                raise unsupported(f"{_REFUSED[section]} ({section})", self._line)
            elif not section or (
                len(words) == 1 and not line[0].isspace() and "OBJ" not in section
            ):
                raise self._error(f"{quoted(words[0])} is not a section that can be read")
            elif fields := self._split(line):
                self._sections[section](fields)
        raise ModelError("has no ENDATA, so it may have been cut short; copy it again")

    def _number(self, text: str) -> float:
        if not _NUMBER.fullmatch(text):
            raise self._error(f"{quoted(text)} is not a number")
        return float(text.replace("D", "e").replace("d", "e"))

    def _sense(self, fields: list[str]) -> None:
        if not re.fullmatch(r"(MAX|MIN)(IMI[SZ]E)?", word := fields[0].upper()):
            raise self._error(f"the sense is {quoted(fields[0])}; give MIN or MAX")
        self._maximize = word.startswith("MAX")

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind not in _SIDES or len(fields) not in ((2, 6) if kind == "N" else (2,)):
            raise self._error("a row is N, L, G or E, and then its name")
        row = self._model.add_row(fields[1], *_SIDES[kind], self._line)
        self._kinds.append(kind)
        if kind == "N":
            priority, weight, *_ = [*map(self._number, fields[2:])] or (0.0, 1.0)
            self._model.goals[row] = Goal(row, priority=priority, weight=weight)

    def _pairs(self, fields: list[str]) -> list[tuple[int, float]]:
        if len(fields) not in (2, 4):
            raise self._error("give a name, and then one or two rows, each with its value")
        rows = self._model.rows
        if unknown := [name for name in fields[::2] if name not in rows]:
            raise self._error(f"the row {quoted(unknown[0])} is not under ROWS")
        return [(rows[fields[at]], self._number(fields[at + 1])) for at in range(0, len(fields), 2)]

    def _column(self, fields: list[str]) -> None:
        model, marker = self._model, fields[-1].strip("'\"").upper()
        if len(fields) > 1 and fields[-2].strip("'\"").upper() == "MARKER" and marker.isalpha():
            if marker not in ("INTORG", "INTEND"):
                raise unsupported(f"SOS sets ({marker})", self._line)
            self._in_marker = marker == "INTORG"
            return
        column = model.column(fields[0], self._line)
        if self._in_marker:
            model.integers.add(column)
            self._unbounded.add(column)
        for row, value in self._pairs(fields[1:]):
            model.add_entry(row, column, value, self._line)

    def _is_first_set(self, section: str, name: str) -> bool:
        first = self._sets.setdefault(section, name)
        if name != first:
            text = f"{section} has several sets, and only {quoted(first)} was read."
            self._note("further_sets_left_out", text)
        return name == first

    def _note(self, code: str, text: str) -> None:
        if all(notice.code != code for notice in self._model.notices):
            self._model.notices.append(Notice(code, text))

    def _values(self, section: str, fields: list[str]) -> list[tuple[int, float]]:
        """The set's name may be left out."""
        pairs = self._pairs(fields[len(fields) % 2 :])
        return pairs if len(fields) % 2 == 0 or self._is_first_set(section, fields[0]) else []

    def _side(self, fields: list[str]) -> None:
        model = self._model
        for row, value in self._values("RHS", fields):
            if (kind := self._kinds[row]) == "N":
                model.goals[row].offset = 0.0 - value
            if kind in "GE":
                model.row_lower[row] = as_bound(value)
            if kind in "LE":
                model.row_upper[row] = as_bound(value)

    def _range(self, fields: list[str]) -> None:
        self._ranges.update(self._values("RANGES", fields))

    def _bound(self, fields: list[str]) -> None:
        model, kind, rest = self._model, fields[0].upper(), fields[1:]
        if kind in ("SC", "SI"):
            raise unsupported(f"semi-continuous variables ({kind})", self._line)
        needs_value = kind in ("UP", "LO", "FX", "LI", "UI")
        if (
            not (needs_value or kind in ("FR", "MI", "PL", "BV"))
            or not needs_value < len(rest) <= 3
        ):
            raise self._error("a bound is its kind, such as UP, its set, its column and its value")
        has_value = (
            needs_value
            or len(rest) == 3
            or (len(rest) == 2 and rest[1] not in model.columns and rest[0] in model.columns)
        )
        value = as_bound(self._number(rest.pop())) if has_value else 0.0
        if len(rest) == 2 and not self._is_first_set("BOUNDS", rest[0]):
            return
        if (column := model.columns.get(rest[-1])) is None:
            raise self._error(f"the column {quoted(rest[-1])} is not under COLUMNS")
        self._unbounded.discard(column)
        lower = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf, "BV": 0.0}
        upper = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf, "BV": 1.0}
        if kind in lower:
            model.lower[column] = lower[kind]
            self._has_lower.add(column)
        if kind in upper:
            model.upper[column] = upper[kind]
        if kind in ("LI", "UI", "BV"):
            model.integers.add(column)

    def _finish(self) -> Model:
        model = self._model
        names = list(model.columns)
        for row, width in self._ranges.items():
            if self._kinds[row] == "L" or (self._kinds[row] == "E" and width < 0):
                model.row_lower[row] = model.row_upper[row] - as_bound(abs(width))
            elif self._kinds[row] != "N":
                model.row_upper[row] = model.row_lower[row] + as_bound(abs(width))
        for column in sorted(self._unbounded):
            model.upper[column] = 1.0
            text = f"Integers without bounds, such as {quoted(names[column])}, were read as 0 or 1."
            self._note("bound_guessed", text)
        for column in np.flatnonzero(np.array(model.upper) < 0).tolist():
            if column not in self._has_lower:
                model.lower[column] = -math.inf
                text = (
                    f"{quoted(names[column])} has an upper bound below 0, so it got no lower one."
                )
                self._note("negative_upper_bound", text)
        keys = np.sort(np.array(model.entries[0]) * len(names) + np.array(model.entries[1]))
        if len(twice := keys[1:][keys[1:] == keys[:-1]]):
            row, column = divmod(int(twice[0]), len(names))
            cause = f"{quoted(names[column])} is in the row {quoted(list(model.rows)[row])} twice"
            raise ModelError(f"{cause}; add the two values into one")
        model.set_sense(maximize=self._maximize)
        return model
