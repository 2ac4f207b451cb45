"""`paretod serve` and `paretod warmup`."""

import gc
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from paretod_engine.errors import InputError
from paretod_service.cli.console import note, say
from paretod_service.cli.options import read_tokens, setting
from paretod_service.kernels.compiling import announce_compiling
from paretod_service.logs import configure_logging
from paretod_service.settings import Settings

if TYPE_CHECKING:
    from paretod_service.server import Server

log = logging.getLogger(__name__)

LogLevel = Literal["debug", "info", "warning", "error"]


def serve(
    host: Annotated[str, setting("host", "ADDRESS", "Where to listen.")] = Settings.host,
    port: Annotated[
        int, setting("port", "PORT", "For gRPC; 0 takes a free one.", min=0, max=65535)
    ] = Settings.port,
    http_port: Annotated[
        int | None,
        setting("http-port", "PORT", "For HTTP; 0 takes a free one.", min=0, max=65535),
    ] = Settings.http_port,
    no_http: Annotated[bool, setting("no-http", None, "Serve gRPC alone.")] = False,
    data_dir: Annotated[
        Path | None,
        setting("data-dir", "FOLDER", "Where runs are kept; your data folder if unset."),
    ] = None,
    retention_days: Annotated[
        float | None, setting("retention-days", "DAYS", "Delete runs this long after they end.")
    ] = None,
    tokens: Annotated[
        list[str] | None, setting("token", "TOKEN", "A bearer token to accept. Repeatable.")
    ] = None,
    token_files: Annotated[
        list[Path] | None, setting("token-file", "FILE", "Tokens, one a line. Repeatable.")
    ] = None,
    allow_unauthenticated: Annotated[
        bool, setting("allow-unauthenticated", None, "Listen beyond loopback without a token.")
    ] = False,
    tls_cert: Annotated[
        Path | None, setting("tls-cert", "FILE", "A PEM certificate chain.")
    ] = None,
    tls_key: Annotated[Path | None, setting("tls-key", "FILE", "Its PEM private key.")] = None,
    allow_origins: Annotated[
        list[str] | None, setting("allow-origin", "ORIGIN", "A site that may call. Repeatable.")
    ] = None,
    allow_hosts: Annotated[
        list[str] | None, setting("allow-host", "NAME", "A Host header to accept. Repeatable.")
    ] = None,
    threads: Annotated[
        int | None, setting("threads", "N", "Compute threads; one a core if unset.", min=1)
    ] = None,
    max_running: Annotated[
        int, setting("max-running", "N", "Runs in progress at once.", min=1)
    ] = Settings.max_running,
    max_queued: Annotated[
        int, setting("max-queued", "N", "Runs that may wait their turn.", min=0)
    ] = Settings.max_queued,
    memory_budget: Annotated[
        int | None,
        setting("memory-budget", "MIB", "For all runs; 60% of the memory if unset.", min=1),
    ] = None,
    max_watchers: Annotated[
        int, setting("max-watchers", "N", "Open streams.", min=1)
    ] = Settings.max_watchers,
    keepalive: Annotated[
        float, setting("keepalive", "SECONDS", "The longest silence on a stream.", min=0.1, max=1e6)
    ] = Settings.keepalive_seconds,
    plugins: Annotated[
        list[str] | None, setting("plugin", "NAME=MODULE:FUNCTION", "An evaluator. Repeatable.")
    ] = None,
    plugin_workers: Annotated[
        int | None, setting("plugin-workers", "N", "Plug-in processes; one a core if unset.", min=1)
    ] = None,
    plugin_timeout: Annotated[
        float, setting("plugin-timeout", "SECONDS", "The most that one evaluation may take.")
    ] = Settings.plugin_timeout,
    dask_scheduler: Annotated[
        str | None, setting("dask-scheduler", "ADDRESS", "Run plug-ins and sweeps on this cluster.")
    ] = None,
    log_level: Annotated[
        LogLevel,
        setting("log-level", "LEVEL", "debug, info, warning or error.", case_sensitive=False),
    ] = "info",
) -> None:
    """Serve gRPC, HTTP and the dashboard until stopped."""
    for flag, span in (
        ("--retention-days", retention_days),
        ("--plugin-timeout", plugin_timeout),
        ("--keepalive", keepalive),
    ):
        if span is not None and not 0 < span < 1e9:
            raise InputError(flag, f"is {span}; give a number above 0 and below 1e9")
    # The defaults of these depend on the machine, so Settings works them out.
    optional: dict[str, Any] = {
        "data_dir": data_dir and data_dir.expanduser(),
        "threads": threads,
        "plugin_workers": plugin_workers,
    }
    settings = Settings(
        host=host,
        port=port,
        http_port=None if no_http else http_port,
        retention_days=retention_days,
        tokens=(*(tokens or ()), *(t for file in token_files or () for t in read_tokens(file))),
        allow_unauthenticated=allow_unauthenticated,
        tls_cert=tls_cert,
        tls_key=tls_key,
        allow_origins=_split_at_commas(allow_origins),
        allow_hosts=_split_at_commas(allow_hosts),
        max_running=max_running,
        max_queued=max_queued,
        memory_budget=memory_budget,
        max_watchers=max_watchers,
        keepalive_seconds=keepalive,
        plugins=_split_at_commas(plugins),
        plugin_timeout=plugin_timeout,
        dask_scheduler=dask_scheduler,
        **{name: value for name, value in optional.items() if value is not None},
    )

    def announce_ready(started: "Server") -> None:
        gc.set_threshold(700)  # Back from the start-up setting: a server wants short pauses.
        http = started.http_address
        if http:
            log.info("the dashboard is at %s://%s/", "https" if tls_cert else "http", http)
        say(f"paretod ready grpc={started.address}" + (f" http={http}" if http else ""))

    from paretod_service import server

    configure_logging(log_level)
    announce_compiling(log.info)
    server.serve(settings, announce_ready)


def warmup() -> None:
    """Compile every kernel now, so that no run has to wait for it."""
    from paretod_service.kernels.warmup import warm_up

    announce_compiling(note)
    warm_up()
    say("Every kernel is ready.")


def _split_at_commas(values: list[str] | None) -> tuple[str, ...]:
    return tuple(part.strip() for value in values or () for part in value.split(",") if part)
