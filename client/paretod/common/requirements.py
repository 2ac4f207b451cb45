"""Requirements as people type them after --require, or give them to `select`."""

import math
import re

from paretod import v1
from paretod.common.tables.errors import quoted
from paretod.common.tables.numerals import readings
from paretod.errors import InvalidArgumentError

_OPERATOR = re.compile(
    r"(?i)(<=|>=|=<|=>|==|!=|<>|[<>=\u2264\u2265\u2260]|\s(?:is\s+)?at[\s_]+(?:most|least)[\s:])"
)
_SPELLINGS = {"=<": "<=", "\u2264": "<=", "=>": ">=", "\u2265": ">=", "==": "="}
_SPELLINGS |= {"<>": "!=", "\u2260": "!="}
_MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<"}
# A strict limit moves inwards by this share, just past what the server allows for rounding.
_STRICT = 4e-15


def parse_requirement(text: str, field: str = "--require") -> v1.Requirement:
    """Reads "mass <= 0.1", "2 <= ribs <= 5", "material = steel, brass" or "material != lead"."""
    try:
        return _parse(text)
    except ValueError as fix:
        raise InvalidArgumentError(f"{field}: is {quoted(text)}; {fix}", field=field) from None


def _parse(text: str) -> v1.Requirement:
    parts = _OPERATOR.split(text)
    sides, operators = [part.strip() for part in parts[::2]], list(map(_plain, parts[1::2]))
    if not operators or len(operators) > 2 or not all(sides):
        raise ValueError('write it as "mass <= 0.1", in quotes')
    if operators in (["="], ["!="]):
        several = re.split(r"\s*(?:\||,(?!\d))\s*|\s+or\s+", sides[1])
        key = "one_of" if operators == ["="] else "none_of"
        return v1.Requirement(name=_bare(sides[0]), **{key: list(map(_bare, several))})  # type: ignore[arg-type]
    if not set(operators) <= _MIRRORED.keys():
        raise ValueError("give each requirement by itself")
    if len(sides) == 3:
        name, limits = sides[1], [(_MIRRORED[operators[0]], sides[0]), (operators[1], sides[2])]
        if limits[0][0][0] == limits[1][0][0]:
            raise ValueError('write a range as "2 <= ribs <= 5"')
    elif readings(sides[0]) and not readings(sides[1]):
        name, limits = sides[1], [(_MIRRORED[operators[0]], sides[0])]
    else:
        name, limits = sides[0], [(operators[0], sides[1])]
    requirement = v1.Requirement(name=_bare(name))
    for operator, limit in limits:
        value = _number(limit)
        inwards = 0.0 if "=" in operator else max(abs(value) * _STRICT, math.ulp(0.0))
        if operator[0] == "<":
            requirement.at_most = value - inwards
        else:
            requirement.at_least = value + inwards
    return requirement


def _plain(operator: str) -> str:
    if "most" in operator.lower():
        return "<="
    return ">=" if "least" in operator.lower() else _SPELLINGS.get(operator, operator)


def _bare(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] in "'\"" else name


def _number(limit: str) -> float:
    meanings = readings(limit)
    if "%" in limit:
        fix = "write 70% as 0.7 if the values are fractions, and as 70 if they are not"
        raise ValueError(f"{quoted(limit)} is not a plain number; {fix}")
    if not meanings:
        raise ValueError(f"{quoted(limit)} is not a plain number; give one in the value's units")
    if "," in limit and len(set(meanings.values())) > 1:
        raise ValueError(f"{quoted(limit)} can be read in two ways; write it without a comma")
    return meanings.get("point", meanings.get("comma", math.nan))
