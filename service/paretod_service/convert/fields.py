"""The engine spells its settings as the protos do, so most fields cross without being named."""

from typing import Any

from google.protobuf.message import Message


def set_fields(message: Message, *, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    """The fields that the caller set, as keyword arguments. The engine has the defaults."""
    return {
        field.name: tuple(value) if field.is_repeated else value
        for field, value in message.ListFields()
        if field.name not in skip
    }
