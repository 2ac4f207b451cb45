"""Calling a server whose certificate is known, at an address that the certificate does not name."""

import re
import socket
import ssl
from pathlib import Path

_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----[\w\s+/=]*-----END CERTIFICATE-----")


def certificates_in(path: Path) -> str:
    """As PEM, without the private key that the file may also hold."""
    return b"\n".join(_CERTIFICATE.findall(path.read_bytes())).decode()


def certified_name(address: str, certificate: str, timeout: float) -> str | None:
    """A name that the server's certificate bears. Raises OSError unless it is `certificate`."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.set_alpn_protocols(["h2"])
    context.load_verify_locations(cadata=certificate)
    host, _, port = address.rpartition(":")
    with (
        socket.create_connection((host.strip("[]"), int(port)), timeout) as plain,
        context.wrap_socket(plain) as encrypted,
    ):
        presented = encrypted.getpeercert() or {}
    names = [*presented.get("subjectAltName", ()), *(part[0] for part in presented["subject"])]
    hosts = [str(name[1]) for name in names if name[0] in ("DNS", "IP Address", "commonName")]
    return hosts[0].replace("*", "any") if hosts else None
