"""Who may call: bearer tokens, TLS, and the rule against an open port."""

import hashlib
import hmac
import ipaddress
import ssl
from collections.abc import Sequence

from grpc import StatusCode

from paretod_service.errors import ServiceError, StartError
from paretod_service.settings import Settings


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


class Tokens:
    """Compares digests, and all of them, so that timing shows neither a token nor its length."""

    def __init__(self, tokens: Sequence[str]) -> None:
        self._digests = [_digest(token) for token in tokens]

    def check(self, authorization: str | None) -> None:
        if not self._digests:
            return
        scheme, _, token = (authorization or "").partition(" ")
        offered = _digest(token.strip())
        matches = sum(hmac.compare_digest(offered, digest) for digest in self._digests)
        if not matches or scheme.lower() != "bearer":
            raise ServiceError(
                StatusCode.UNAUTHENTICATED,
                "BAD_TOKEN",
                f"the token is {'wrong' if authorization else 'missing'}; send one of this "
                "server's tokens in the header 'authorization: Bearer TOKEN'",
            )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_access_settings(settings: Settings) -> None:
    if not all(t and t.isascii() and t.isprintable() and " " not in t for t in settings.tokens):
        raise StartError("--token: a token must be printable ASCII without spaces, and not empty")
    if not (settings.tokens or settings.allow_unauthenticated or _is_loopback(settings.host)):
        raise StartError(
            f"--host {settings.host} lets other machines call, and there is no token; "
            "set --token, or pass --allow-unauthenticated if the network is trusted"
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
