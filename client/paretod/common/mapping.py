"""Plain dicts to messages: the proto's JSON mapping, read the way people write it.

The field's type decides what a value means, so "1e-3" is a number where a number is wanted and
6000 is text where a formula is. Run files and the client's dicts both come through here.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from paretod.common import data as _data
from paretod.common.key_hints import fields_of, folded, is_repeated, unknown_key
from paretod.common.labels import Labelled, labels_of, misplaced_options
from paretod.common.scalars import MappingError, real, refuse, shown, text, truth, whole
from paretod.common.shorthand import is_word, meant_variable_field

AnyMessage = TypeVar("AnyMessage", bound=Message)
Fields = Mapping[str, Any]

_WORD_HINTS = {
    "choices": ", or list them all under options if they are names",
    "variables": "; an option is given by its position, from 1",
}
_INTEGER_BITS = {FieldDescriptor.CPPTYPE_UINT32: 32, FieldDescriptor.CPPTYPE_UINT64: 64}
_MAX_ERRORS = 20


def to_message(
    kind: type[AnyMessage],
    value: AnyMessage | Fields,
    path: str = "",
    *,
    folder: _data.Folder | None = None,
) -> AnyMessage:
    """Raises one MappingError that lists all the faults.

    Args:
        kind: The type of the message.
        value: Its fields, or the message itself.
        path: Where it stands in its request, for errors.
        folder: Where data files are. With None, no file is opened.
    """
    if isinstance(value, kind):
        return value
    message, filler = kind(), _Filler(folder)
    with suppress(_EnoughError):
        filler.fill(message, value, path, value)
    if not filler.errors:
        return message
    first, *others = filler.errors
    error = refuse(first.field, "\n".join([first.cause, *map(str, others)]), first.culprit)
    error.parts, error.partial = filler.errors, message if len(others) + 1 < _MAX_ERRORS else None
    raise error


def enum_number(enum: EnumDescriptor, value: object) -> int:
    """Takes a number, or a name with or without its type's prefix."""
    prefix = folded(enum.name)
    choices = {folded(each.name).removeprefix(prefix): each.number for each in enum.values}
    choices |= {str(each.number): each.number for each in enum.values}
    name = folded(str(value)).removeprefix(prefix)
    if name not in choices:
        named = [choice for choice in choices if choice.isalpha() and choices[choice]]
        raise ValueError(f"is {shown(value)}; choose from {', '.join(named)}")
    return choices[name]


class _EnoughError(Exception):
    """So many errors have been found that more would not be read."""


class _Filler:
    def __init__(self, folder: _data.Folder | None) -> None:
        self.errors: list[MappingError] = []
        self._files = _data.DataFiles(folder)
        self._labelled: dict[str, Labelled] = {}

    def _note(self, error: MappingError) -> None:
        self.errors.append(error)
        if len(self.errors) == _MAX_ERRORS:
            raise _EnoughError

    def fill(self, message: Message, value: object, path: str, culprit: object) -> None:
        descriptor: Any = message.DESCRIPTOR
        if isinstance(value, type(message)):
            message.CopyFrom(value)
            return
        if not isinstance(value, Mapping):
            example = "builtin" if descriptor.name == "Problem" else descriptor.fields[0].name
            cause = f"is {shown(value)}; give keys with values, such as {{{example}: ...}}"
            self._note(refuse(path, cause, culprit))
            return
        if descriptor.name == "Problem":
            value = _data.with_bounds_as_data(value)
        is_data = descriptor.name == "Data"
        given: dict[str, str] = {}
        apart: dict[str, tuple[object, Any]] = {}
        for key, item in value.items():
            if is_data and folded(str(key)) in ("values", *_data.FILE_KEYS):
                apart |= {} if item is None else {folded(str(key)): (key, item)}
                continue
            try:
                self._set_key(message, key, item, path, given)
            except MappingError as error:
                self._note(error)
        if apart:
            try:
                self._set_values(message, apart, path)
            except MappingError as error:
                self._note(error)
        if descriptor.name == "Problem" and self._labelled:
            for misplaced in misplaced_options(message, self._labelled):
                self._note(misplaced)

    def _set_key(
        self, message: Message, key: object, item: object, path: str, given: dict[str, str]
    ) -> None:
        descriptor: Any = message.DESCRIPTOR
        field = fields_of(descriptor).get(folded(str(key)))
        if field and descriptor.name == "Variable":
            field = descriptor.fields_by_name[meant_variable_field(field.name, item)]
        name = field.name if field else repr(str(key)[:60])[1:-1]
        here = f"{path}.{name}" if path else name
        if field is None:
            extra = _data.FILE_KEYS if descriptor.name == "Data" else ()
            raise refuse(here, unknown_key(descriptor, str(key), extra), key)
        if item is None:
            return
        slot = field.containing_oneof.name if field.containing_oneof else field.name
        if slot in given:
            clash = "is given twice" if given[slot] == name else f"excludes {given[slot]}"
            raise refuse(here, f"{clash}; keep one of them", key)
        given[slot] = name
        is_data = descriptor.name == "Problem" and name == "data"
        self._set(message, field, _data.entries_of(item) if is_data else item, here, key)

    def _set(
        self, message: Message, field: FieldDescriptor, value: object, path: str, key: object
    ) -> None:
        # A key with nothing after it, such as `wmm:`, asks for the defaults.
        blank = isinstance(value, str) and not value
        current = getattr(message, field.name)
        if is_repeated(field):
            listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
            listed = listed and getattr(value, "ndim", 1) > 0
            items: Any = value if listed else [] if blank else [value]
            for index, item in enumerate(items):
                culprit = item if isinstance(item, str) else key
                if field.message_type:
                    self.fill(current.add(), item, f"{path}[{index}]", culprit)
                else:
                    current.append(_scalar(field, item, f"{path}[{index}]", culprit))
        elif field.message_type:
            current.SetInParent()
            self.fill(current, {} if blank else value, path, key)
        elif not blank:
            setattr(message, field.name, _scalar(field, value, path, key))

    def _set_values(self, data: Any, given: dict[str, tuple[object, Any]], path: str) -> None:
        """A `shape` folds a flat list, and must agree with any other."""
        key, values = given.pop("values", (None, None))
        if values is not None and given:
            other, (other_key, _) = next(iter(given.items()))
            raise refuse(f"{path}.{other}", "excludes values; keep one of them", other_key)
        if values is None:
            key, (array, labels) = next(iter(given.values()))[0], self._files.read(given, path)
        else:
            array, labels = _data.array_of(values, f"{path}.values", key), labels_of(values)
        if any(labels) and len(data.shape) in (0, array.ndim):
            self._labelled[data.name] = Labelled(labels, path, key)
        if array.ndim > 1 and len(data.shape) == array.ndim and tuple(data.shape) != array.shape:
            found = " x ".join(map(str, array.shape))
            raise refuse(f"{path}.shape", f"does not match the values, which are {found}", key)
        if array.ndim > 1 and not data.shape:
            data.shape.extend(array.shape)
        data.values.extend(array.ravel().tolist())


def _scalar(field: FieldDescriptor, value: object, path: str, culprit: object) -> object:
    try:
        if field.enum_type:
            return enum_number(field.enum_type, value)
        if field.cpp_type == field.CPPTYPE_STRING:
            return text(value)
        if field.cpp_type == field.CPPTYPE_BOOL:
            return truth(value)
        if field.cpp_type == field.CPPTYPE_DOUBLE:
            return real(value)
        return whole(value, _INTEGER_BITS[field.cpp_type])
    except ValueError as error:
        hint = _WORD_HINTS.get(field.name, "") if is_word(value) else ""
        raise refuse(path, f"{error}{hint}", culprit) from None
