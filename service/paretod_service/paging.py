"""Opaque page tokens, and pages that fit in a message."""

import base64
import json
from collections.abc import Iterable
from typing import TypeVar

from google.protobuf.message import Message

from paretod_engine.errors import InputError

Item = TypeVar("Item", bound=Message)


def page_token(scope: str, *position: int) -> str:
    """`scope` names the listing, so that a token from another one is refused."""
    return base64.urlsafe_b64encode(json.dumps([scope, *position]).encode()).decode()


def read_page_token(token: str, scope: str, length: int) -> list[int]:
    try:
        found, *position = json.loads(base64.urlsafe_b64decode(token[:400]))
        whole = all(type(number) is int and 0 <= number < 2**63 for number in position)
        if found == scope and whole and len(position) == length:
            return list(position)
    except (ValueError, TypeError):
        pass
    raise InputError(
        "page_token", "is not from this listing; pass the last next_page_token, or leave it empty"
    )


def fitting(items: Iterable[Item], budget: int) -> list[Item]:
    """The leading items that fit in `budget` bytes, and at least one."""
    page: list[Item] = []
    for item in items:
        budget -= item.ByteSize() + 5
        if budget < 0 and page:
            break
        page.append(item)
    return page
