"""The one place where a user's bytes become text."""

import codecs
import sys
from pathlib import Path

from paretod.common.tables.errors import FileError, quoted
from paretod.common.tables.notices import warn

STANDARD_INPUT = "-"
MAX_FILE_BYTES = 2**30

# UTF-32's mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Only the bytes that are not UTF-8 are read as Windows-1252, since edited files mix the two.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(source: str, encoding: str | None = None) -> str:
    """The text of a file, or of standard input for "-"."""
    return decode(read_bytes(source), source, encoding)


def read_bytes(source: str) -> bytes:
    try:
        if source == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with Path(source).open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise FileError(source, f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise FileError(source, f"is past the limit of {MAX_FILE_BYTES:,} bytes")
    return data


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Believes a byte-order mark, then `encoding`, then the bytes themselves."""
    if data.startswith(_WORKBOOK_MARKS):
        raise FileError(source, "is a workbook or an archive, not text; save it as CSV")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        cause = f"{quoted(str(encoding))} is not an encoding; give one such as cp1251"
        raise FileError("--encoding", cause) from None
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        if known:
            cause = f"line {line} is not valid {known}; save the file as UTF-8"
            raise FileError(source, cause) from None
        text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        if "\0" not in text:
            # A code page cannot be told from its bytes. It changes only names, never numbers.
            warn(
                "encoding_guessed",
                f"{source}: line {line} is not UTF-8, so it is read as Windows-1252; if names look "
                "wrong, give --encoding (such as cp1251) or save it as UTF-8",
            )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError(source, f"is not text: line {line} holds a NUL; save it as UTF-8 text")
    return plain_lines(text)


def codec_of(data: bytes, encoding: str | None = None) -> str:
    """One in which text that is added to these bytes reads as `decode` would read them."""
    if marked := next((mark for mark, _ in _MARKS if data.startswith(mark)), None):
        # With its byte order spelt out, a codec leaves the mark as it is.
        orders = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
        return next(it for it in orders if "\ufeff".encode(it) == marked)
    is_utf8 = data.decode(errors="ignore").encode() == data
    return encoding or _unmarked_utf16(data) or ("utf-8" if is_utf8 else "cp1252")


def plain_lines(text: str) -> str:
    """Without byte-order marks and DOS's end-of-file mark, and with one kind of line end."""
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else None
