"""Refuses a request that would take too much memory once parsed, without parsing it.

Two bytes on the wire can stand for a message of a hundred bytes, so a limit on size is not enough.
"""

import functools
from typing import Any, NamedTuple

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from paretod.common.key_hints import is_repeated
from paretod_engine.cancellation import poll
from paretod_service.errors import at_capacity
from paretod_service.limits import MAX_PARSED_BYTES

# Messages up to this size are parsed in a few milliseconds, into at most about 30 MB.
SMALL_WIRE_BYTES = 256 << 10

# Sizes in protobuf's C runtime, allowing for arrays that grow by doubling.
_MESSAGE_BYTES, _FIELD_BYTES, _STRING_BYTES, _NUMBER_BYTES = 32, 16, 32, 16
# Sizes in Python, with the message that each object then becomes.
_JSON_BYTES = {b"{": 200, b"[": 64, b",": 32}

_VARINT, _DELIMITED = 0, 2
_FIXED_WIDTHS = {1: 8, 5: 4}
_FIELDS_PER_POLL = 4096


class _Cost(NamedTuple):
    each: int = 0  # For each time that the field occurs.
    per_byte: int = 0  # For each byte of a packed list of integers.
    inner: Descriptor | None = None  # Its type, if what is inside can expand too.


def check_json(text: bytes) -> None:
    """Punctuation inside strings counts too, so this can only overestimate."""
    if sum(size * text.count(mark) for mark, size in _JSON_BYTES.items()) > MAX_PARSED_BYTES:
        raise _refusal("send less in one call, or use binary protobuf")


def check_wire(wire: bytes, kind: Descriptor) -> None:
    """Raises ValueError if the bytes are not a message."""
    if len(wire) <= SMALL_WIRE_BYTES:
        return
    try:
        _room_after(wire, 0, len(wire), kind, MAX_PARSED_BYTES)
    except (IndexError, KeyError):
        raise ValueError("its fields are cut short or of no known type") from None


def _room_after(wire: bytes, at: int, end: int, kind: Descriptor, room: int) -> int:
    """What is left of `room` once the message in wire[at:end] is parsed."""
    costs, unknown, fields = _costs(kind), _Cost(), 0
    while at < end:
        tag, at = (wire[at], at + 1) if wire[at] < 0x80 else _varint(wire, at)
        each, per_byte, inner = costs.get(tag >> 3, unknown)
        if tag & 7 == _DELIMITED:
            length, at = (wire[at], at + 1) if wire[at] < 0x80 else _varint(wire, at)
            if at + length > end:
                raise IndexError
            if inner and length:
                room = _room_after(wire, at, at + length, inner, room)
            room -= per_byte * length
            at += length
        elif tag & 7 == _VARINT:
            _, at = _varint(wire, at)
        else:
            at += _FIXED_WIDTHS[tag & 7]
        # A field that takes no memory still takes time to step over.
        room -= each or _NUMBER_BYTES
        if room < 0:
            raise _refusal("send less in one call")
        fields += 1
        if fields % _FIELDS_PER_POLL == 0:
            poll()
    return room


def _varint(wire: bytes, at: int) -> tuple[int, int]:
    """The number that starts here, and where it ends."""
    number = 0
    for place in range(10):
        number |= (wire[at + place] & 0x7F) << 7 * place
        if wire[at + place] < 0x80:
            return number, at + place + 1
    raise IndexError


@functools.cache
def _costs(kind: Descriptor) -> dict[int, _Cost]:
    return {field.number: cost for field in kind.fields if any(cost := _cost(field))}


def _cost(field: Any) -> _Cost:
    if inner := field.message_type:
        size = _MESSAGE_BYTES + _FIELD_BYTES * len(inner.fields)
        return _Cost(size, inner=inner if _costs(inner) else None)
    if not is_repeated(field) or field.type == FieldDescriptor.TYPE_DOUBLE:
        return _Cost()
    if field.cpp_type == FieldDescriptor.CPPTYPE_STRING:
        return _Cost(_STRING_BYTES)
    return _Cost(_NUMBER_BYTES, per_byte=_NUMBER_BYTES)


def _refusal(fix: str) -> Exception:
    return at_capacity(
        f"the request has so many entries that it would take more than {MAX_PARSED_BYTES >> 20} "
        f"MiB once read, which is the limit; {fix}"
    )
