"""Formula text to tokens. Other tools' and typesetters' symbols become ours here."""

import re
import unicodedata
from collections.abc import Container
from typing import NamedTuple

from paretod_engine import cancellation
from paretod_engine.errors import quoted

_MINUSES = "\N{MINUS SIGN}\N{EN DASH}"
_DOT = "\N{MIDDLE DOT}"
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SYNONYMS = {
    **dict.fromkeys(_MINUSES, "-"),
    **dict.fromkeys([".*", _DOT, *"\N{MULTIPLICATION SIGN}⋅\N{ASTERISK OPERATOR}"], "*"),
    **dict.fromkeys(["./", "÷"], "/"),
    **dict.fromkeys("≤⩽", "<="),
    **dict.fromkeys("≥⩾", ">="),
    **dict.fromkeys(["≠", "<>", "~="], "!="),
    "**": "^",
    "&&": "&",
    "||": "|",
    "~": "!",
}
_SYMBOLS = [*_SYNONYMS, "<=", ">=", "==", "!=", ".^", "..", *"-+*/^()[],<>=&|!:√∈"]
_OPENING = "\N{LEFT DOUBLE QUOTATION MARK}\N{LEFT SINGLE QUOTATION MARK}"
_CLOSING = "\N{RIGHT DOUBLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}"
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)"
    rf"(?:[eE][{_MINUSES}+-]?[0-9]+)?)"
    r"|(?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    rf"""|(?P<text>"[^"]*"|(?<![\w)\]])'[^']*'|[{_OPENING}][^{_CLOSING}]*[{_CLOSING}])"""
    rf"|(?P<symbol>{'|'.join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))})"
    r"|(?P<name>(?:(?:np|numpy|math)\.)?[A-Za-z_][A-Za-z0-9_]*)|(?P<other>\S))"
)
# No hint here says to drop a symbol that has a meaning elsewhere: that would change the value.
_HINTS = {
    "%": "for a remainder write mod(a, b), and for 5% write 0.05",
    ";": "separate arguments with commas, and write decimals with a point",
    "°": "angles are in radians; for a degrees write a * pi / 180",
    "'": "close the quote; for a product of vectors write sum(a * b)",
    "@": "for a product of vectors write sum(a * b)",
    '"': "close the quote",
    "∛": "write cbrt(a)",
    "∑": "write sum(i, first, last, term)",
    "∏": "write prod(i, first, last, factor)",
    "?": "write if(a < b, then, else)",
    "$": "a formula cannot refer to a cell; name a variable, a definition or data",
    "\\": "write plain text, such as sqrt(a) / b, not LaTeX",
    **dict.fromkeys("{}", "group with ( and )"),
}


class FormulaError(Exception):
    """A fault at an offset into the formula's text."""

    def __init__(self, offset: int, cause: str) -> None:
        super().__init__(cause)
        self.offset = offset
        self.cause = cause


class Token(NamedTuple):
    """`text` is in our own spelling. `start` and `end` are offsets into the formula."""

    kind: str
    text: str
    start: int
    end: int


def is_name(text: str) -> bool:
    return text.isidentifier()


def canonical(name: str) -> str:
    """One spelling for a name whose accents may or may not be separate characters."""
    return unicodedata.normalize("NFC", name)


def tokenize(text: str, names: Container[str]) -> list[Token]:
    """`names` are the problem's own: in one of those, a middle dot is a letter, not a product."""
    tokens: list[Token] = []
    indices: set[str] = set()
    offset, length = 0, len(text.rstrip().removesuffix(";").rstrip())
    whole_name_end = 0
    while offset < length and (match := _TOKEN.match(text, offset, length)):
        if len(tokens) % 1024 == 0:
            cancellation.poll()
        kind = str(match.lastgroup)
        start, offset = match.span(kind)
        if kind == "other" and not is_name(text[start]):
            raise FormulaError(start, _meaningless(text[start]))
        if kind in ("name", "other"):
            # After a split at a dot, the end of the longer name is already known.
            kind, offset = "name", max(offset, whole_name_end)
            while offset < length and is_name("_" + text[offset]):
                offset += 1
            whole_name_end = offset
            if (dot := text.find(_DOT, start, offset)) > 0:
                name = canonical(text[start : min(offset, start + 200)])
                opens_series = [token.text for token in tokens[-2:]] in (
                    ["sum", "("],
                    ["prod", "("],
                )
                if opens_series and text[offset : offset + 100].lstrip().startswith(","):
                    indices.add(name)
                offset = offset if name in names or name in indices else dot
        tokens.append(Token(kind, _spelling(kind, text[start:offset]), start, offset))
    return [*tokens, Token("end", "", length, length)]


def _spelling(kind: str, text: str) -> str:
    if kind == "symbol":
        return _SYNONYMS.get(text, text)
    if kind == "superscript":
        return text.translate(_SUPERSCRIPTS)
    if text.isascii():
        return text
    return re.sub(f"[{_MINUSES}]", "-", text) if kind == "number" else canonical(text)


def _meaningless(character: str) -> str:
    hint = _HINTS.get(character, "use names, numbers, functions and + - * / ^")
    if unicodedata.category(character) in ("Cf", "Cc"):
        hint = "it is invisible, so type this part again"
    return f"{quoted(character)} has no meaning here; {hint}"
