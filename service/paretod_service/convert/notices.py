"""Warnings in messages, which hold each one twice: as text, and with its code."""

from collections.abc import Iterable
from typing import Protocol

from google.protobuf.internal.containers import (
    RepeatedCompositeFieldContainer,
    RepeatedScalarFieldContainer,
)

from paretod import v1
from paretod_engine.notices import Notice


class Warned(Protocol):
    @property
    def warnings(self) -> RepeatedScalarFieldContainer[str]: ...

    @property
    def notices(self) -> RepeatedCompositeFieldContainer[v1.Notice]: ...


def add_notices(message: Warned, notices: Iterable[Notice]) -> None:
    """The only way to write `warnings`, so that `notices` always matches. Repeats are left out."""
    for notice in notices:
        if notice not in message.warnings:
            message.warnings.append(str(notice))
            message.notices.add(code=notice.code, message=str(notice))
