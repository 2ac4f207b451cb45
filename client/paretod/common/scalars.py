"""Single values as people write them. Each reader raises ValueError with the cause and the fix."""

import decimal
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from google.protobuf.message import Message

from paretod.errors import InvalidArgumentError

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class MappingError(InvalidArgumentError):
    """`culprit` is the key or value at fault, from which a file's reader can tell the line.

    From `to_message`, `parts` has every error that was found, and `partial` all that could be read.
    """

    cause: str
    culprit: object
    parts: Sequence["MappingError"] = ()
    partial: Message | None = None


def refuse(path: str, cause: str, culprit: object) -> MappingError:
    error = MappingError(f"{path}: {cause}" if path else cause, field=path)
    error.cause, error.culprit = cause, culprit
    return error


def text(value: object) -> str:
    if not isinstance(value, str | numbers.Real):
        raise ValueError(f"is {shown(value)}; give text, in quotes")
    try:
        # JSON escapes spell characters past U+FFFF as pairs of surrogates.
        return str(value).encode("utf-16", "surrogatepass").decode("utf-16").strip()
    except UnicodeError:
        raise ValueError("holds half of a surrogate pair; give whole characters") from None


def truth(value: object) -> bool:
    found = _TRUTHS.get(str(value).strip().lower())
    if found is None:
        raise ValueError(f"is {shown(value)}; give true or false")
    return found


def real(value: Any) -> float:
    if isinstance(value, str):
        value = re.sub(r"(?i)^([-+]?)\.(inf|nan)$", r"\1\2", value.replace("\N{MINUS SIGN}", "-"))
    if not isinstance(value, bool | np.bool_):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    raise ValueError(f"is {shown(value)}; give a number{_comma_hint(value)}")


def whole(value: object, bits: int) -> int:
    try:
        number = decimal.Decimal(str(value))
        if 0 <= number < 2**bits and number == int(number):
            return int(number)
    except ArithmeticError:
        pass
    raise ValueError(
        f"is {shown(value)}; give a whole number from 0 to {2**bits - 1}{_comma_hint(value)}"
    )


def _comma_hint(value: object) -> str:
    if isinstance(value, str) and "," in value:
        return " without commas: write decimals as 0.5, thousands as 1000 and a list as [1, 2]"
    return ""


def shown(value: object) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple | np.ndarray):
        return "a list"
    words = "empty" if value is None else str(value)
    words = words if len(words) <= 60 else words[:60] + "..."
    return repr(words) if isinstance(value, str) else words
