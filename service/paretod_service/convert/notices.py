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


def add_notices(message: Warned, notices: Iterable[Notice | v1.Notice]) -> None:
    """The only way to write `warnings`, so that `notices` always matches. Repeats are left out."""
    for notice in notices:
        text = str(notice) if isinstance(notice, Notice) else notice.message
        if text not in message.warnings:
            message.warnings.append(text)
            message.notices.add(code=notice.code, message=text)


def with_notices(snapshot: v1.Snapshot) -> v1.Snapshot:
    """Completes, in place, a snapshot that was stored before warnings had codes."""
    if not snapshot.notices:
        snapshot.notices.extend(
            v1.Notice(code="from_earlier_version", message=text) for text in snapshot.warnings
        )
    return snapshot
