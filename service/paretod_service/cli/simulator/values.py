"""The values that a program wrote: a line of numbers, JSON, or `NAME = value` among other text."""

import contextlib
import csv
import json
import re
import unicodedata
from collections.abc import Iterator

from paretod import EvaluationError
from paretod.common.tables.units import is_symbol, is_unit
from paretod_engine.errors import quoted
from paretod_service.cli.simulator.quantities import Quantity, is_time, unit_after, unit_in

# Fortran writes 1.0D-3, and drops the letter from an exponent of three digits: 1.0-103.
_NUMBER = re.compile(r"(?i)[-+]?(?:\d+\.?\d*|\.\d+)(?:[edq][-+]?\d+)?")
_BARE_EXPONENT = re.compile(r"(\.\d{1,40})([-+]\d{3})(?![\d.])")
# XFOIL writes 0.447 e 6, and others 0.447 E+06.
_SPACED_EXPONENT = re.compile(r"(?<=\d) +[eEdD](?: +(?=[-+]?\d)|(?=[-+]\d))([-+]?\d{1,3})(?![\w.])")
# What makes the digits before it doubtful.
_DOUBTFUL = re.compile(
    r"""(?ix)
      [.,:'_]\d | \s*[-+*/^x\u00d7]?\s*\.?\d             # 1,5 or 12:30 or 1 500 or 1/2 or 2 x 10^3
    | (?:[fpnu\u00b5\u03bcmkgt]|meg)(?![^\W\d])          # SPICE's 4.7k and 4k7
    | [ed][-+]?$ | \ *[ed]\ ?[-+]?\d+(?![\d.]*\ *[=:]) | \.?\#  # a broken exponent, or 1.#INF
    """
)
_NO_NUMBER = re.compile(r"(?i)[-+]?(?:nan|inf|\*)")
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_UNIT = re.compile(r" *(?:\((?!\d+\))[^()]*\)|\[(?!\d+\])[^\[\]]*\]|:[^\s:]+)$")
_COUNTER = re.compile(r"\d+ +")
_SECOND_PART = re.compile(r" *[a-z]+,? *\d[\d.]*(.*)")
_LONGEST_LABEL = 200


def line_of_numbers(text: str) -> list[float] | None:
    """The last line that is not blank, if it holds nothing but numbers."""
    words = re.findall(r"[^\s,;\[\]()]+", last_line(text))
    try:
        return [float(_in_python(word)) for word in words] or None
    except ValueError:
        return None


def last_line(text: str) -> str:
    return "".join(text.strip().splitlines()[-1:]).strip()


def _in_python(word: str) -> str:
    return re.sub(r"(?<=[\d.])[dDqQ](?=[-+]?\d)", "e", _BARE_EXPONENT.sub(r"\1e\2", word))


class NamedValues:
    """Every labelled value in one text. Of a label that is repeated, the last value counts."""

    def __init__(self, text: str) -> None:
        text = _TERMINAL_CODE.sub("", text).replace("\N{MINUS SIGN}", "-")
        pairs = list(_pairs(text))
        # These readings could be wrong, so they serve only for a name that is not found otherwise.
        looser = [(label[n.end() :], text) for label, text in pairs if (n := _COUNTER.match(label))]
        self._readings = _Labels(pairs), _Labels([*looser, *_last_row_with_text(text)])

    @property
    def labels(self) -> list[str]:
        return [label for label, text in self._readings[0].written.items() if _NUMBER.match(text)]

    def get(self, name: str) -> Quantity | None:
        """Converts it to the unit in the name, if that has one.

        Raises EvaluationError where the value is there, but is doubtful or not a number.
        """
        for reading in self._readings:
            labels = reading.matching(name)
            values = {_value(label, reading.written[label]).to(unit_in(name)) for label in labels}
            if len(values) > 1:
                either = " or ".join(map(quoted, labels[:3]))
                fix = "use one of them as its name"
                raise EvaluationError(f"{quoted(name)} could be {either}; {fix}")
            if values:
                return values.pop()
        return None


class _Labels:
    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        self.written = dict(pairs)
        self._spellings: dict[str, list[str]] = {}
        self._short: dict[str, list[str]] = {}
        for label in self.written:
            self._spellings.setdefault(_folded(label), []).append(label)
            for short in {_UNIT.sub("", label), label.rpartition(".")[2]} - {label}:
                self._short.setdefault(_folded(short), []).append(label)

    def matching(self, name: str) -> list[str]:
        """Prefers the exact name, then any case, then the name without a unit or a JSON path."""
        labels = [name] if name in self.written else None
        for spelling in (_folded(name), _folded(_UNIT.sub("", name))):
            labels = labels or self._spellings.get(spelling) or self._short.get(spelling)
        return labels or []


def _folded(label: str) -> str:
    label = re.sub(r"\((\d+)\)", r"[\1]", unicodedata.normalize("NFKC", label))
    return re.sub(r"[\s_.-]+", "", label.casefold())


def _value(label: str, written: str) -> Quantity:
    number = _NUMBER.match(plain := _in_python(written))
    rest = plain[number.end() :] if number else ""
    if not number or _DOUBTFUL.match(rest) or _has_two_parts(rest):
        raise EvaluationError(f"{quoted(label)} is {quoted(written, 30)}, which is no plain number")
    return Quantity(float(number[0]), unit_after(rest) or unit_in(label))


def _has_two_parts(rest: str) -> bool:
    """Whether the text after a number goes on as in "2 min 30 s"."""
    second = _SECOND_PART.match(rest)
    first = re.sub(r"\d.*", "", rest)
    return bool(second and is_time(unit_after(first)) and is_time(unit_after(second[1])))


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    """Each label, with the text that follows it."""
    if (document := _json_object(text)) is not None:
        yield from _leaves(document, "")
        return
    for line in text.splitlines():
        if (document := _json_object(line)) is not None:
            yield from _leaves(document, "")
        elif "=" in line or ":" in line:
            yield from _labelled(line)
    yield from _last_row(text)


def _last_row(text: str) -> Iterator[tuple[str, str]]:
    """Where the text ends in a table, its last row under the headings."""
    if not (numbers := line_of_numbers(text)):
        return
    lines = (line for line in reversed(text.splitlines()) if line.strip(" \t-="))
    header = next((line for line in lines if not line_of_numbers(line)), "").strip("#% \t")
    for gap in (r"[,;\t]", r"\s+"):
        labels = [cell.strip(' "') for cell in re.split(gap, header)]
        if len(labels) == len(numbers) and "=" not in header:
            yield from zip(labels, map(repr, numbers), strict=True)
            return


def _last_row_with_text(text: str) -> Iterator[tuple[str, str]]:
    """The same for a table in which some columns hold words, such as a step's status."""
    lines = [line.strip("#%| ") for line in text.splitlines() if line.strip(" \t-=+|:,;`")]
    if len(lines) < 2 or "=" in lines[-1]:
        return
    for gap in ("\t", ";", "|", ",", "  ", " "):
        last = _cells(lines[-1], gap)
        numbers = sum(map(_starts_with_number, last))
        # A sentence has a number here and there too.
        if len(last) < 2 or not numbers or (gap == " " and 2 * numbers < len(last)):
            continue
        for cells in (_cells(line, gap) for line in reversed(lines[:-1])):
            if len(cells) != len(last):
                break
            is_units = 2 * sum(map(is_unit, cells)) > len(cells)
            if not (is_units or any(map(_starts_with_number, cells))):
                yield from zip(cells, last, strict=True)
                return


def _cells(line: str, gap: str) -> list[str]:
    if gap.startswith(" "):
        return re.split(f"{gap}+", line)
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=gap), [])]
    except csv.Error:
        return []


def _starts_with_number(cell: str) -> bool:
    return bool(_NUMBER.match(cell))


def _json_object(text: str) -> dict[str, object] | None:
    if text.lstrip().startswith("{"):
        with contextlib.suppress(ValueError, RecursionError):
            document: dict[str, object] = json.loads(text, parse_int=str, parse_float=str)
            return document
    return None


def _leaves(node: object, path: str, depth: int = 0) -> Iterator[tuple[str, str]]:
    if depth > 20:
        return
    if isinstance(node, dict):
        for key, item in node.items():
            yield from _leaves(item, f"{path}.{key}" if path else key, depth + 1)
    elif isinstance(node, list) and len(node) == 1:
        yield from _leaves(node[0], path, depth + 1)
    elif isinstance(node, list):
        for index, item in enumerate(node, 1):
            yield from _leaves(item, f"{path}[{index}]", depth + 1)
    else:
        yield path, node if isinstance(node, str) else json.dumps(node)


def _labelled(line: str) -> Iterator[tuple[str, str]]:
    """A label is all the words before its sign, so "allowed stress = 9" does not give `stress`."""
    parts = re.split(r"(:?=>?|:)", _SPACED_EXPONENT.sub(r"e\1", line))
    for place in range(1, len(parts), 2):
        before, sign = parts[place - 1][-_LONGEST_LABEL:], parts[place]
        written = "".join(parts[place + 1 : place + 4])[:_LONGEST_LABEL].lstrip(" \t\"'")
        # A colon also ends headings, which must not hide a value that was given earlier.
        if sign == ":" and not (_NUMBER.match(written) or _NO_NUMBER.match(written)):
            continue
        if label := _label(before, follows_sign=place > 1):
            yield label, written.rstrip()
            # NAME:UNIT=value. After a space the second word is a label, as in "INFO: mass = 2".
            name = parts[place - 3][-_LONGEST_LABEL:] if place > 1 else ""
            is_joined = before == label and " " not in label
            if (
                sign != ":"
                and name
                and parts[place - 2] == ":"
                and (is_joined or unit_in(f"({label})"))
            ):
                yield f"{_label(name, follows_sign=place > 3)}:{label}", written.rstrip()


def _label(before: str, *, follows_sign: bool) -> str:
    words = before.split()
    if follows_sign and len(words) > 1 and _NUMBER.match(words[0]):
        # The previous value, and perhaps its unit.
        unit = len(words) > 2 and words[0][-1] not in ",;" and is_symbol(words[1])
        before = " ".join(words[1 + unit :])
    before = re.split(r"[,;|{](?![^()\[\]]*[)\]])|^\s*(?:\[[^\]]*\]\s*)+", before)[-1]
    return before.strip(" \t.\"'#*->!")
