"""Plain dicts to messages: the proto's JSON mapping, read the way people write it.

The field's type decides what a value means, so "1e-3" is a number where a number is wanted and
6000 is text where a formula is. Run files and the client's dicts both come through here.
"""

import decimal
import difflib
import functools
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from paretod._shorthand import is_word, meant_variable_field
from paretod.errors import InvalidArgumentError

AnyMessage = TypeVar("AnyMessage", bound=Message)
Fields = Mapping[str, Any]

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WORD_HINTS = {
    "choices": ", or list them all under options if they are names",
    "variables": "; an option is given by its position, from 1",
}
_INTEGER_BITS = {FieldDescriptor.CPPTYPE_UINT32: 32, FieldDescriptor.CPPTYPE_UINT64: 64}


class MappingError(InvalidArgumentError):
    """`culprit` is the key or value at fault, from which a file's reader can tell the line."""

    cause: str
    culprit: object


def to_message(kind: type[AnyMessage], value: AnyMessage | Fields, path: str = "") -> AnyMessage:
    if isinstance(value, kind):
        return value
    message = kind()
    _fill(message, value, path, value)
    return message


def enum_number(enum: EnumDescriptor, value: object) -> int:
    """Takes a number, or a name with or without its type's prefix."""
    prefix = _folded(enum.name)
    choices = {_folded(each.name).removeprefix(prefix): each.number for each in enum.values}
    choices |= {str(each.number): each.number for each in enum.values}
    name = _folded(str(value)).removeprefix(prefix)
    if name not in choices:
        named = [choice for choice in choices if choice.isalpha() and choices[choice]]
        raise ValueError(f"is {_shown(value)}; choose from {', '.join(named)}")
    return choices[name]


def _refuse(path: str, cause: str, culprit: object) -> MappingError:
    error = MappingError(f"{path}: {cause}" if path else cause, field=path)
    error.cause, error.culprit = cause, culprit
    return error


def _fill(message: Message, value: object, path: str, culprit: object) -> None:
    descriptor: Any = message.DESCRIPTOR
    if isinstance(value, type(message)):
        message.CopyFrom(value)
        return
    if not isinstance(value, Mapping):
        example = "builtin" if descriptor.name == "Problem" else descriptor.fields[0].name
        cause = f"is {_shown(value)}; give keys with values, such as {{{example}: ...}}"
        raise _refuse(path, cause, culprit)
    given: dict[str, str] = {}
    for key, item in value.items():
        field = _fields(descriptor).get(_folded(str(key)))
        if field and descriptor.name == "Variable":
            field = descriptor.fields_by_name[meant_variable_field(field.name, item)]
        name = field.name if field else repr(str(key)[:60])[1:-1]
        here = f"{path}.{name}" if path else name
        if field is None:
            raise _refuse(here, _unknown_key(descriptor, str(key)), key)
        if item is None:
            continue
        slot = field.containing_oneof.name if field.containing_oneof else field.name
        if slot in given:
            clash = "is given twice" if given[slot] == name else f"excludes {given[slot]}"
            raise _refuse(here, f"{clash}; keep one of them", key)
        given[slot] = name
        _set(message, field, item, here, key)


def _set(message: Message, field: FieldDescriptor, value: object, path: str, key: object) -> None:
    # A key with nothing after it, such as `wmm:`, asks for the defaults.
    blank = isinstance(value, str) and not value
    current = getattr(message, field.name)
    if field.is_repeated:
        listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
        listed = listed and getattr(value, "ndim", 1) > 0
        items: Any = value if listed else [] if blank else [value]
        for index, item in enumerate(items):
            culprit = item if isinstance(item, str) else key
            if field.message_type:
                _fill(current.add(), item, f"{path}[{index}]", culprit)
            else:
                current.append(_scalar(field, item, f"{path}[{index}]", culprit))
    elif field.message_type:
        current.SetInParent()
        _fill(current, {} if blank else value, path, key)
    elif not blank:
        setattr(message, field.name, _scalar(field, value, path, key))


def _scalar(field: FieldDescriptor, value: object, path: str, culprit: object) -> object:
    try:
        if field.enum_type:
            return enum_number(field.enum_type, value)
        if field.cpp_type == field.CPPTYPE_STRING:
            return _text(value)
        if field.cpp_type == field.CPPTYPE_BOOL:
            return _truth(value)
        if field.cpp_type == field.CPPTYPE_DOUBLE:
            return _real(value)
        return _whole(value, _INTEGER_BITS[field.cpp_type])
    except ValueError as error:
        hint = _WORD_HINTS.get(field.name, "") if is_word(value) else ""
        raise _refuse(path, f"{error}{hint}", culprit) from None


def _text(value: object) -> str:
    if not isinstance(value, str | numbers.Real):
        raise ValueError(f"is {_shown(value)}; give text, in quotes")
    try:
        # JSON escapes spell characters past U+FFFF as pairs of surrogates.
        return str(value).encode("utf-16", "surrogatepass").decode("utf-16").strip()
    except UnicodeError:
        raise ValueError("holds half of a surrogate pair; give whole characters") from None


def _truth(value: object) -> bool:
    truth = _TRUTHS.get(str(value).strip().lower())
    if truth is None:
        raise ValueError(f"is {_shown(value)}; give true or false")
    return truth


def _real(value: Any) -> float:
    if isinstance(value, str):
        value = re.sub(r"(?i)^([-+]?)\.(inf|nan)$", r"\1\2", value.replace("\N{MINUS SIGN}", "-"))
    if not isinstance(value, bool | np.bool_):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    raise ValueError(f"is {_shown(value)}; give a number{_comma_hint(value)}")


def _whole(value: object, bits: int) -> int:
    try:
        number = decimal.Decimal(str(value))
        if 0 <= number < 2**bits and number == int(number):
            return int(number)
    except ArithmeticError:
        pass
    raise ValueError(
        f"is {_shown(value)}; give a whole number from 0 to {2**bits - 1}{_comma_hint(value)}"
    )


def _comma_hint(value: object) -> str:
    if isinstance(value, str) and "," in value:
        return " without commas: write decimals as 0.5, thousands as 1000 and a list as [1, 2]"
    return ""


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple | np.ndarray):
        return "a list"
    text = "empty" if value is None else str(value)
    text = text if len(text) <= 60 else text[:60] + "..."
    return repr(text) if isinstance(value, str) else text


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


@functools.cache
def _fields(descriptor: Descriptor) -> dict[str, FieldDescriptor]:
    return {_folded(field.name): field for field in descriptor.fields}


def _unknown_key(descriptor: Descriptor, key: str) -> str:
    fields, folded = _fields(descriptor), _folded(key[:100])
    if close := difflib.get_close_matches(folded, fields, n=1, cutoff=0.8):
        return f"is not a known key; did you mean {fields[close[0]].name!r}?"
    for field in descriptor.fields:
        if field.message_type and folded in _fields(field.message_type):
            return f"is not a known key here; it belongs under {field.name!r}"
    near = difflib.get_close_matches(folded, fields, n=1, cutoff=0.55)
    guess = f"did you mean {fields[near[0]].name!r}? The" if near else "the"
    return f"is not a known key; {guess} keys here are {', '.join(descriptor.fields_by_name)}"
