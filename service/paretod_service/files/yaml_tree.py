"""YAML to dicts, lists and text that remembers its line.

Scalars stay text, because only the field that they land in knows whether `no` is a name or `1e-3`
a number. The tree is built from the parser's events, so a hostile file is refused as it is read.
"""

import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from paretod_engine import cancellation
from paretod_engine.errors import InputError, quoted
from paretod_engine.limits import MAX_DATA_VALUES
from paretod_service.files.number_lists import LongLists, comma_doubt

MAX_CHARACTERS = 4_000_000
MAX_CHARACTERS_WITH_NUMBERS = 32_000_000  # With long lists of plain numbers.
MAX_VALUES = 100_000
MAX_DEPTH = 20

WHOLE_FILE = "run file"
_QUOTE_FORMULA = (
    'inside {...}, a formula with commas or brackets needs quotes: formula: "min(x[1], y)"'
)


class Located(str):
    line: int


def refuse(field: str, cause: str, line: int | None) -> InputError:
    return InputError(field or WHOLE_FILE, f"{cause} (line {line})" if line else cause)


class _NotAListError(Exception):
    """What looked like a long list of numbers stands within a text."""


def too_long() -> InputError:
    cause = (
        f"is past the limit of {MAX_CHARACTERS:,} characters, or {MAX_CHARACTERS_WITH_NUMBERS:,} "
        f"with up to {MAX_DATA_VALUES:,} numbers in long lists; shorten it, or put data in a file"
    )
    return refuse("", cause, None)


def read_yaml(text: str) -> Any:
    lists = LongLists(text)
    try:
        return _read(lists.text, lists)
    except _NotAListError:
        return _read(text, LongLists(""))


def _read(text: str, lists: LongLists) -> Any:
    if len(text) > MAX_CHARACTERS:
        raise too_long()
    try:
        return _Builder(text, lists).document()
    except MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except InputError:
        raise
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        # The reader refuses control characters; the scanner trips on bad escapes and directives.
        position = getattr(error, "position", None)
        line = None if position is None else text.count("\n", 0, position) + 1
        cause = f"is not valid YAML: {quoted(str(error).partition(chr(10))[0], 100)}"
        raise refuse("", cause, line) from None


def _syntax_error(error: MarkedYAMLError, text: str) -> InputError:
    mark = error.problem_mark or error.context_mark
    line = text.split("\n")[mark.line : mark.line + 1]
    before = "".join(line)[: mark.column + 1]
    if "\t" in before:
        fix = "YAML does not allow tabs here; use spaces"
    elif re.search(r"(?m)^[ \t]*(//|/\*)", text[: mark.index]):
        fix = "comments start with #, not with // or /*"
    elif "flow" in str(error.context) and re.search(r"(?i)formula\s*:\s*[^\s\"']", before[-1000:]):
        fix = _QUOTE_FORMULA
    else:
        fix = f"{error.problem}; check the indentation, brackets and quotes"
        if error.context_mark and error.context_mark.line < mark.line:
            fix += f" from line {error.context_mark.line + 1} on"
    return refuse("", f"is not valid YAML: {fix[:300]}", mark.line + 1)


class _Builder:
    def __init__(self, text: str, lists: LongLists) -> None:
        self._text, self._lists = text, lists
        self._events: Iterator[Any] = YAML(typ="base", pure=True).parse(text)
        # An alias costs as much as what it stands for, which is what defuses an alias bomb.
        self._anchors: dict[str, tuple[Any, int, int, int]] = {}
        self._values = self._characters = self._numbers = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, events.DocumentStartEvent):
                tree = self._node(next(self._events), "", 0)
                if tree and found:
                    raise refuse("", "holds a second document; keep one run a file", _line(event))
                found = found or tree
        return found

    def _node(self, event: Any, path: str, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise refuse("", f"is nested more than {MAX_DEPTH} deep; flatten it", _line(event))
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                cause = f"the alias {quoted(event.anchor)} has no anchor before it; quote the text"
                raise refuse(path, cause, _line(event))
            anchored, values, characters, numbers = self._anchors[event.anchor]
            self._spend(values, characters, event, numbers)
            return anchored
        if event.tag and not re.fullmatch(
            r"(tag:yaml.org,2002:|!!)(str|int|float|bool|map|seq)", str(event.tag)
        ):
            raise refuse(path, f"has the tag {quoted(str(event.tag))}; remove it", _line(event))
        values, characters, numbers = self._values, self._characters, self._numbers
        self._spend(1, len(getattr(event, "value", "")), event)
        if isinstance(event, events.ScalarEvent):
            if self._lists.mark in event.value:
                raise _NotAListError
            node: Any = _scalar(event, path)
        elif isinstance(event, events.SequenceStartEvent):
            node = self._sequence(event, path, depth + 1)
        else:
            node = self._mapping(path, depth + 1, bool(event.flow_style))
        if event.anchor:
            spent = self._values - values, self._characters - characters, self._numbers - numbers
            self._anchors[event.anchor] = node, *spent
        return node

    def _sequence(self, start: Any, path: str, depth: int) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), events.SequenceEndEvent):
            is_plain = isinstance(event, events.ScalarEvent) and not event.style
            if is_plain and (numbers := self._lists.numbers.get(event.value)):
                self._spend(1, 0, event, len(numbers))
                items += numbers
            else:
                items.append(self._node(event, f"{path}[{len(items)}]", depth))
        if start.flow_style and all(isinstance(item, Located) for item in items):
            inside = self._text[start.end_mark.index : event.start_mark.index]
            if doubt := comma_doubt(re.sub(r"#.*|\"[^\"]*\"|'[^']*'", "", inside)):
                raise refuse(path, doubt, _line(start))
        return items

    def _mapping(self, path: str, depth: int, flow: bool) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self._until(events.MappingEndEvent):
            key = self._node(event, path, depth)
            if not isinstance(key, Located):
                raise refuse(path, "has a key that is not a name; quote the text", _line(event))
            name = quoted(key)[1:-1]
            here = f"{path}.{name}" if path else name
            if key in own:
                raise refuse(here, "is given twice; keep one of them", key.line)
            value = own[key] = self._node(next(self._events), here, depth)
            if flow and value == "" and len(own) > 1:
                _check_stray_comma(path, *list(own.items())[-2], key)
        inherited = own.pop("<<", [])
        for parent in inherited if isinstance(inherited, list) else [inherited]:
            if not isinstance(parent, dict):
                raise refuse(path, "<< needs the alias of a mapping", _line(event))
            own = parent | own
        return own

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _spend(self, values: int, characters: int, event: Any, numbers: int = 0) -> None:
        cancellation.poll()
        self._numbers += numbers
        if self._numbers > MAX_DATA_VALUES:
            raise too_long()
        self._values += values
        self._characters += characters
        if self._values > MAX_VALUES or self._characters > MAX_CHARACTERS:
            raise refuse(
                "",
                f"is past the limit of {MAX_VALUES:,} values or {MAX_CHARACTERS:,} characters, "
                "with aliases spelt out; use vectors (count), families (for_each) or data files",
                _line(event),
            )


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: Any, path: str) -> Located | None:
    is_null = event.value in ("~", "null", "Null", "NULL") and not event.style and not event.tag
    if is_null and not (path.lower().endswith(".name") and event.value.isalpha()):
        return None
    text = Located(event.value)
    text.line = _line(event)
    return text


def _check_stray_comma(path: str, key: str, value: Any, remainder: Located) -> None:
    """Inside braces a comma ends the value, and what follows it looks like a key on its own."""
    if not isinstance(value, str):
        return
    field = f"{path}.{quoted(key)[1:-1]}".lstrip(".")
    if value.count("(") > value.count(")"):
        raise refuse(field, f"is cut at its comma; {_QUOTE_FORMULA}", remainder.line)
    if re.fullmatch("(?i)for[ _-]?each", key):
        cause = 'is cut at its comma; inside {...} it needs quotes: "i in 1..3, j in 1..4"'
        raise refuse(field, cause, remainder.line)
    if value[-1:].isdigit() and remainder[:1].isdigit():
        cause = (
            f"{quoted(f'{value},{remainder}')} is cut at its comma; write decimals as 0.5, "
            "thousands as 1000 and a list as [1, 2]"
        )
        raise refuse(field, cause, remainder.line)
