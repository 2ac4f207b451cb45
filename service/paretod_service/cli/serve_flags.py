"""The flags of `paretod serve`, in groups. Each group gives its part of the settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from paretod_engine.errors import InputError
from paretod_service.cli.options import read_tokens, setting
from paretod_service.settings import Settings


@dataclass(frozen=True)
class PortFlags:
    host: Annotated[str, setting("host", "ADDRESS", "Where to listen.")] = Settings.host
    port: Annotated[
        int, setting("port", "PORT", "For gRPC; 0 takes a free one.", min=0, max=65535)
    ] = Settings.port
    http_port: Annotated[
        int | None,
        setting("http-port", "PORT", "For HTTP; 0 takes a free one.", min=0, max=65535),
    ] = Settings.http_port
    no_http: Annotated[bool, setting("no-http", None, "Serve gRPC alone.")] = False

    def settings(self) -> dict[str, Any]:
        http_port = None if self.no_http else self.http_port
        return {"host": self.host, "port": self.port, "http_port": http_port}


@dataclass(frozen=True)
class StoreFlags:
    data_dir: Annotated[
        Path | None,
        setting("data-dir", "FOLDER", "Where runs are kept; your data folder if unset."),
    ] = None
    retention_days: Annotated[
        float | None, setting("retention-days", "DAYS", "Delete runs this long after they end.")
    ] = None
    database_url: Annotated[
        str | None,
        setting("database-url", "URL", "Keep runs in PostgreSQL instead, for replicas to share."),
    ] = None
    advertise: Annotated[
        str | None, setting("advertise", "HOST:PORT", "Where other replicas reach this one's gRPC.")
    ] = None
    replica_lease: Annotated[
        float,
        setting("replica-lease", "SECONDS", "A replica that is silent so long loses its runs."),
    ] = Settings.replica_lease

    def settings(self) -> dict[str, Any]:
        _check_span("--retention-days", self.retention_days)
        _check_span("--replica-lease", self.replica_lease)
        return _given(self, data_dir=self.data_dir and self.data_dir.expanduser())


@dataclass(frozen=True)
class AccessFlags:
    tokens: Annotated[
        list[str] | None, setting("token", "TOKEN", "A token that sees every run. Repeatable.")
    ] = None
    token_files: Annotated[
        list[Path] | None, setting("token-file", "FILE", "Such tokens, one a line. Repeatable.")
    ] = None
    user_file: Annotated[
        Path | None,
        setting("user-file", "FILE", "Lines of NAME TOKEN, for users who see only their own work."),
    ] = None
    allow_unauthenticated: Annotated[
        bool, setting("allow-unauthenticated", None, "Listen beyond loopback without a token.")
    ] = False
    tls_cert: Annotated[Path | None, setting("tls-cert", "FILE", "A PEM certificate chain.")] = None
    tls_key: Annotated[Path | None, setting("tls-key", "FILE", "Its PEM private key.")] = None
    allow_origins: Annotated[
        list[str] | None, setting("allow-origin", "ORIGIN", "A site that may call. Repeatable.")
    ] = None
    allow_hosts: Annotated[
        list[str] | None, setting("allow-host", "NAME", "A Host header to accept. Repeatable.")
    ] = None

    def settings(self) -> dict[str, Any]:
        from_files = (token for file in self.token_files or () for token in read_tokens(file))
        return _given(
            self,
            tokens=(*(self.tokens or ()), *from_files),
            token_files=None,
            allow_origins=_split_at_commas(self.allow_origins),
            allow_hosts=_split_at_commas(self.allow_hosts),
        )


@dataclass(frozen=True)
class CapacityFlags:
    threads: Annotated[
        int | None, setting("threads", "N", "Compute threads; one a core if unset.", min=1)
    ] = None
    max_running: Annotated[int, setting("max-running", "N", "Runs in progress at once.", min=1)] = (
        Settings.max_running
    )
    max_queued: Annotated[
        int, setting("max-queued", "N", "Runs that may wait their turn, for each user.", min=0)
    ] = Settings.max_queued
    memory_budget: Annotated[
        int | None,
        setting("memory-budget", "MIB", "For all runs; 60% of the memory if unset.", min=1),
    ] = None
    max_watchers: Annotated[
        int, setting("max-watchers", "N", "Open streams, for each user.", min=1)
    ] = Settings.max_watchers
    keepalive_seconds: Annotated[
        float, setting("keepalive", "SECONDS", "The longest silence on a stream.", min=0.1, max=1e6)
    ] = Settings.keepalive_seconds

    def settings(self) -> dict[str, Any]:
        _check_span("--keepalive", self.keepalive_seconds)
        return _given(self)


@dataclass(frozen=True)
class PluginFlags:
    plugins: Annotated[
        list[str] | None, setting("plugin", "NAME=MODULE:FUNCTION", "An evaluator. Repeatable.")
    ] = None
    plugin_workers: Annotated[
        int | None, setting("plugin-workers", "N", "Plug-in processes; one a core if unset.", min=1)
    ] = None
    plugin_timeout: Annotated[
        float, setting("plugin-timeout", "SECONDS", "The most that one evaluation may take.")
    ] = Settings.plugin_timeout
    dask_scheduler: Annotated[
        str | None, setting("dask-scheduler", "ADDRESS", "Run plug-ins and sweeps on this cluster.")
    ] = None

    def settings(self) -> dict[str, Any]:
        _check_span("--plugin-timeout", self.plugin_timeout)
        return _given(self, plugins=_split_at_commas(self.plugins))


def _given(flags: object, **converted: Any) -> dict[str, Any]:
    """What is unset is left out, since some defaults depend on the machine."""
    return {name: value for name, value in (vars(flags) | converted).items() if value is not None}


def _check_span(flag: str, span: float | None) -> None:
    if span is not None and not 0 < span < 1e9:
        raise InputError(flag, f"is {span}; give a number above 0 and below 1e9")


def _split_at_commas(values: list[str] | None) -> tuple[str, ...]:
    return tuple(part.strip() for value in values or () for part in value.split(",") if part)
