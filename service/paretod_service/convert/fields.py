"""The engine spells its settings as the protos do, so most fields cross without being named."""

from typing import Any

from google.protobuf.message import Message

from paretod.common.key_hints import is_repeated


def set_fields(message: Message, *, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    """The fields that the caller set, as keyword arguments. The engine has the defaults."""
    return {
        field.name: tuple(value) if is_repeated(field) else value
        for field, value in message.ListFields()
        if field.name not in skip
    }
