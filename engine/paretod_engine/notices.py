"""A warning with a stable code, so that nothing has to recognise it by its text."""

from typing import Self


class Notice(str):
    """The text of a warning. docs/notices.md lists every `code`."""

    code: str

    def __new__(cls, code: str, message: str) -> Self:
        notice = super().__new__(cls, message)
        notice.code = code
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))
