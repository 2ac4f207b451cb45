"""The listening gRPC server."""

from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from paretod_service.api import SERVICE, Api
from paretod_service.errors import StartError
from paretod_service.limits import MAX_REQUEST_BYTES
from paretod_service.rpc.calls import ServiceHandlers
from paretod_service.rpc.reflection import reflection_services
from paretod_service.settings import Settings

_OPTIONS = (
    # Or a second server would share the port without a word.
    ("grpc.so_reuseport", 0),
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
    # Clients may ping a quiet stream as often as they like.
    ("grpc.http2.min_ping_interval_without_data_ms", 1000),
    ("grpc.http2.max_ping_strikes", 0),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
    # gRPC would otherwise refuse a burst of more than a thousand calls.
    ("grpc.server.max_pending_requests", 100_000),
    ("grpc.server.max_pending_requests_hard_limit", 100_000),
)


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host and "[" not in host else f"{host}:{port}"


class GrpcPort:
    def __init__(self, api: Api, settings: Settings) -> None:
        # Pings keep nginx from closing a quiet stream. They also show when a caller has vanished
        # without closing its connection, so that its Optimize stops.
        pings = ("grpc.keepalive_time_ms", round(1000 * settings.keepalive_seconds))
        self._server = grpc.aio.server(options=(*_OPTIONS, pings))
        self._health: Any = health.aio.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        reflection = reflection_services(api, [SERVICE.full_name, health.SERVICE_NAME])
        handlers = [grpc.method_handlers_generic_handler(*each) for each in reflection.items()]
        self._server.add_generic_rpc_handlers([ServiceHandlers(api), *handlers])
        self.port = self._bind(settings)

    def _bind(self, settings: Settings) -> int:
        wanted = address(settings.host, settings.port)
        try:
            if not (settings.tls_cert and settings.tls_key):
                return self._server.add_insecure_port(wanted)
            pair = (settings.tls_key.read_bytes(), settings.tls_cert.read_bytes())
            return self._server.add_secure_port(wanted, grpc.ssl_server_credentials([pair]))
        except RuntimeError:
            raise StartError(
                f"cannot listen on {wanted}: it is in use, or not an address of this machine; "
                "choose another --port or --host"
            ) from None

    async def start(self) -> None:
        await self.set_serving(False)
        await self._server.start()

    async def set_serving(self, serving: bool) -> None:
        statuses = health_pb2.HealthCheckResponse
        for service in ("", SERVICE.full_name):
            await self._health.set(service, statuses.SERVING if serving else statuses.NOT_SERVING)

    async def stop(self, grace: float) -> None:
        await self._server.stop(grace)
