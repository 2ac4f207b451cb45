"""Who may call: bearer tokens, users, TLS, and the rule against an open port."""

import hashlib
import ipaddress
import logging
import ssl
from pathlib import Path

from grpc import StatusCode

from paretod.common.tables.errors import FileError
from paretod.common.tables.text import read_text
from paretod_service.caller import Caller
from paretod_service.errors import ServiceError, StartError
from paretod_service.settings import Settings

_log = logging.getLogger(__name__)

_TOKEN_RULE = "a token must be printable ASCII without spaces, and not empty"
_LONGEST_NAME = 100


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _is_token(text: str) -> bool:
    return bool(text) and text.isascii() and text.isprintable() and " " not in text


class Tokens:
    """Looks up digests, so that timing shows neither a token nor its length."""

    def __init__(self, settings: Settings) -> None:
        self._required, self._user_file = settings.has_tokens, settings.user_file
        self._operators = dict.fromkeys(map(_digest, settings.tokens), "")
        self._names = self._read()
        if self._user_file and self._names == self._operators:
            raise StartError(
                f"--user-file: {self._user_file} holds no user; write lines of NAME TOKEN"
            )

    def _read(self) -> dict[bytes, str]:
        return _with_users(self._operators, self._user_file) if self._user_file else self._operators

    def reread(self) -> None:
        """A user file with a mistake in it changes nothing. One without users removes them all."""
        try:
            self._names = self._read()
        except StartError as error:
            _log.error("the users stay as they were: %s", error)
        else:
            _log.info("user file read", extra={"users": len(set(self._names.values()) - {""})})

    def caller(self, authorization: str | None) -> Caller:
        if not self._required:
            return Caller()
        scheme, _, token = (authorization or "").partition(" ")
        name = self._names.get(_digest(token.strip()))
        if name is None or scheme.lower() != "bearer":
            raise _bad_token("wrong" if authorization else "missing")
        return Caller(name, authorization)

    def check_again(self, caller: Caller) -> None:
        """For a stream, which may outlast its token."""
        if self.caller(caller.authorization).name != caller.name:
            raise _bad_token("wrong")


def _bad_token(fault: str) -> ServiceError:
    return ServiceError(
        StatusCode.UNAUTHENTICATED,
        "BAD_TOKEN",
        f"the token is {fault}; send one of this server's tokens in the header "
        "'authorization: Bearer TOKEN'",
    )


def _with_users(operators: dict[bytes, str], path: Path) -> dict[bytes, str]:
    """Reads lines of NAME TOKEN. Errors quote nothing of a line, since it may be all token."""
    try:
        lines = [line.split() for line in read_text(str(path)).split("\n")]
    except (FileError, OSError) as error:
        raise StartError(f"--user-file: {error}") from None
    names = dict(operators)
    for number, words in enumerate(lines, 1):
        if not words or words[0].startswith("#"):
            continue
        name, token, fault = words[0], words[-1], ""
        if len(words) != 2:
            fault = "write a name without spaces, then a space, then the token"
        elif not name.isprintable() or len(name) > _LONGEST_NAME:
            fault = f"a name must be at most {_LONGEST_NAME} printable characters"
        elif not _is_token(token):
            fault = _TOKEN_RULE
        elif names.setdefault(_digest(token), name) != name:
            fault = "its token is also another user's, or a --token; give each their own"
        if fault:
            raise StartError(f"--user-file: {path}, line {number}: {fault}")
    return names


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_access_settings(settings: Settings) -> None:
    if not all(map(_is_token, settings.tokens)):
        raise StartError(f"--token: {_TOKEN_RULE}")
    if not (settings.has_tokens or settings.allow_unauthenticated or _is_loopback(settings.host)):
        raise StartError(
            f"--host {settings.host} lets other machines call, and there is no token; "
            "set --token or --user-file, or pass --allow-unauthenticated if the network is trusted"
        )
    if (settings.tls_cert is None) != (settings.tls_key is None):
        raise StartError("--tls-cert and --tls-key go together; give both or neither")
    if settings.tls_cert:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
        except OSError as error:
            raise StartError(
                f"--tls-cert and --tls-key cannot be used ({error}); "
                "give a PEM certificate chain and its unencrypted PEM key"
            ) from error
