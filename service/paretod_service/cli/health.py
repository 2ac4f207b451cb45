"""`paretod health`: a probe that needs no token, and loads none of the service."""

from pathlib import Path
from typing import Annotated, Any

import grpc
import typer

from paretod import UnavailableError
from paretod.common.endpoint import Endpoint
from paretod.errors import from_rpc_error
from paretod_engine.errors import InputError
from paretod_service.cli.connection import Server, Tls, TlsCa, TlsServerName, options_as_flags
from paretod_service.cli.console import say
from paretod_service.cli.options import setting
from paretod_service.settings import Settings
from paretod_service.tls import certificates_in, certified_name

_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def health(
    server: Server = None,
    host: Annotated[str, setting("host", "ADDRESS", "Without --server: as in serve.")] = (
        Settings.host
    ),
    port: Annotated[int, setting("port", "PORT", "Without --server: as in serve.")] = Settings.port,
    tls_cert: Annotated[
        Path | None, setting("tls-cert", "FILE", "Encrypt, trusting the server's own certificate.")
    ] = None,
    tls: Tls = False,
    tls_ca: TlsCa = None,
    tls_server_name: TlsServerName = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="How long to wait.")] = 5.0,
) -> None:
    """Exit with 0 if a server is serving, and with 1 if not."""
    from grpc_health.v1 import health_pb2, health_pb2_grpc

    host = _LOOPBACK_OF.get(host.strip("[]"), host.strip("[]"))
    address = server or (f"[{host}]:{port}" if ":" in host else f"{host}:{port}")
    with options_as_flags():
        Endpoint(address=address, timeout=timeout)
        if tls_cert and not (tls_ca or tls_server_name):
            tls_server_name = _certified_name(address, tls_cert, timeout)
        endpoint = Endpoint(
            address=address, tls=tls, tls_ca=tls_ca or tls_cert, tls_server_name=tls_server_name
        )
        channel = endpoint.open(grpc)
    with channel:
        try:
            stub: Any = health_pb2_grpc.HealthStub(channel)
            response = stub.Check(health_pb2.HealthCheckRequest(), timeout=timeout)
        except grpc.RpcError as error:
            raise from_rpc_error(error, address) from None
    say(response.ServingStatus.Name(response.status))
    raise typer.Exit(0 if response.status == response.SERVING else 1)


def _certified_name(address: str, certificate: Path, timeout: float) -> str | None:
    """A probe calls loopback, while the certificate bears the server's public name."""
    try:
        if not (trusted := certificates_in(certificate)):
            raise OSError("it holds no certificate")
    except OSError as error:
        raise InputError("--tls-cert", f"cannot be used ({error}); give a PEM file") from None
    try:
        return certified_name(address, trusted, timeout)
    except OSError as error:
        raise UnavailableError(f"the server at {address} is unavailable ({error})") from None
