"""`paretod serve` and `paretod warmup`."""

import gc
import logging
from typing import TYPE_CHECKING, Annotated, Literal

from paretod_service.cli.console import note, say
from paretod_service.cli.options import setting
from paretod_service.cli.serve_flags import (
    AccessFlags,
    CapacityFlags,
    PluginFlags,
    PortFlags,
    StoreFlags,
)
from paretod_service.kernels.compiling import announce_compiling
from paretod_service.logs import configure_logging
from paretod_service.settings import Settings

if TYPE_CHECKING:
    from paretod_service.server import Server

log = logging.getLogger(__name__)

LogLevel = Literal["debug", "info", "warning", "error"]


def serve(
    ports: PortFlags,
    store: StoreFlags,
    access: AccessFlags,
    capacity: CapacityFlags,
    plugins: PluginFlags,
    log_level: Annotated[
        LogLevel,
        setting("log-level", "LEVEL", "debug, info, warning or error.", case_sensitive=False),
    ] = "info",
) -> None:
    """Serve gRPC, HTTP and the dashboard until stopped."""
    groups = ports, store, access, capacity, plugins
    settings = Settings(**{name: it for group in groups for name, it in group.settings().items()})

    def announce_ready(started: "Server") -> None:
        gc.set_threshold(700)  # Back from the start-up setting: a server wants short pauses.
        http = started.http_address
        if http:
            log.info("the dashboard is at %s://%s/", "https" if settings.tls_cert else "http", http)
        say(f"paretod ready grpc={started.address}" + (f" http={http}" if http else ""))

    from paretod_service import server

    configure_logging(log_level)
    announce_compiling(log.info)
    server.serve(settings, announce_ready)


def warmup() -> None:
    """Compile every kernel now, so that no run has to wait for it."""
    from paretod_service.warmup.runs import warm_up

    announce_compiling(note)
    warm_up()
    say("Every kernel is ready.")
