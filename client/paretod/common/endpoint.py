"""Where a server is and how to reach it: address, TLS and token, checked once."""

import ipaddress
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc

from paretod.errors import InvalidArgumentError

DEFAULT_ADDRESS = "127.0.0.1:50051"

_ADDRESS = re.compile(r"(?:dns:///)?(?:\[(?P<v6>[^\]]+)\]|(?P<host>[\w.-]+)):(?P<port>\d{1,5})")


def _refuse(option: str, cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"{option}: {cause}", field=option)


@dataclass(frozen=True, kw_only=True)
class Endpoint:
    address: str
    token: str | None = field(default=None, repr=False)
    tls: bool = False
    tls_ca: str | os.PathLike[str] | None = None
    tls_server_name: str | None = None
    allow_plaintext_token: bool = False
    timeout: float | None = None
    reconnect_seconds: float = 600.0

    def __post_init__(self) -> None:
        parts = _ADDRESS.fullmatch(self.address)
        if not parts or not 0 < int(parts["port"]) < 65536:
            raise _refuse("address", f"is {self.address!r}; give HOST:PORT, as {DEFAULT_ADDRESS}")
        if self.timeout is not None and not 0 < self.timeout < 1e9:
            raise _refuse("timeout", f"is {self.timeout}; give seconds above 0, or None")
        if not self.reconnect_seconds >= 0:
            raise _refuse("reconnect_seconds", f"is {self.reconnect_seconds}; give 0 or more")
        if self.token is None:
            return
        if not re.fullmatch(r"[!-~]+", self.token):
            raise _refuse("token", "must be printable ASCII, without spaces, and not empty")
        if not (self._encrypted or self._loopback or self.allow_plaintext_token):
            raise _refuse(
                "token",
                f"would travel to {self.address} in clear text; use tls, or "
                "allow_plaintext_token on a network that you trust",
            )

    @property
    def _encrypted(self) -> bool:
        return self.tls or self.tls_ca is not None or self.tls_server_name is not None

    @property
    def _loopback(self) -> bool:
        host = self.address.removeprefix("dns:///").rpartition(":")[0].strip("[]")
        try:
            return ipaddress.ip_address(host).is_loopback
        except ValueError:
            return host.lower() == "localhost"

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        return (("authorization", f"Bearer {self.token}"),) if self.token else ()

    def open(self, library: Any) -> Any:
        """A channel from `grpc` or from `grpc.aio`."""
        options: dict[str, int | str] = {
            # Every response fits gRPC's default but a run's whole spec, which may be 64 MiB.
            "grpc.max_receive_message_length": 128 << 20,
            # Notice a server that has vanished, and find a restarted one within a second.
            "grpc.keepalive_time_ms": 60_000,
            "grpc.http2.max_pings_without_data": 0,
            "grpc.initial_reconnect_backoff_ms": 100,
            "grpc.max_reconnect_backoff_ms": 1000,
            "grpc.use_local_subchannel_pool": 1,
            # A proxy from the environment would carry loopback calls, and tokens, off the machine.
            "grpc.enable_http_proxy": int(not self._loopback),
        }
        if not self._encrypted:
            return library.insecure_channel(self.address, list(options.items()))
        if self.tls_server_name:
            options["grpc.ssl_target_name_override"] = self.tls_server_name
        credentials = grpc.ssl_channel_credentials(self._trusted_certificates())
        return library.secure_channel(self.address, credentials, list(options.items()))

    def _trusted_certificates(self) -> bytes | None:
        if self.tls_ca is None:
            return None
        try:
            certificates = Path(self.tls_ca).read_bytes()
        except OSError as error:
            raise _refuse("tls_ca", f"cannot read {self.tls_ca}: {error.strerror}") from None
        if b"-----BEGIN CERTIFICATE-----" not in certificates:
            raise _refuse("tls_ca", f"{self.tls_ca} holds no certificate; give a PEM file")
        return certificates
