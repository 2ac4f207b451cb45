"""What an operator can set. Each field is a `paretod serve` flag and a PARETOD_* variable."""

from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from paretod_service.machine import usable_cores


@dataclass(frozen=True, kw_only=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 50051  # 0 takes any free port.
    http_port: int | None = 8080  # 0 takes any free port, and None serves no HTTP.
    data_dir: Path = field(default_factory=lambda: platformdirs.user_data_path("paretod"))
    retention_days: float | None = None  # None keeps finished runs for ever.
    database_url: str | None = field(default=None, repr=False)  # It takes the place of data_dir.
    advertise: str | None = None
    replica_lease: float = 10.0  # Seconds.

    tokens: tuple[str, ...] = field(default=(), repr=False)
    user_file: Path | None = None
    allow_unauthenticated: bool = False  # Lets a server without tokens listen beyond loopback.
    tls_cert: Path | None = None
    tls_key: Path | None = None
    allow_origins: tuple[str, ...] = ()
    allow_hosts: tuple[str, ...] = ()

    threads: int = field(default_factory=usable_cores)
    max_running: int = 64
    max_queued: int = 1000
    memory_budget: int | None = None  # In MiB. None takes a share of the machine or container.
    max_watchers: int = 2000
    # A third of the minute after which nginx, and most load balancers, close a quiet stream.
    keepalive_seconds: float = 20.0

    plugins: tuple[str, ...] = ()  # Each is NAME=MODULE:FUNCTION.
    plugin_workers: int = field(default_factory=usable_cores)
    plugin_timeout: float = 3600.0
    dask_scheduler: str | None = None

    @property
    def has_tokens(self) -> bool:
        return bool(self.tokens or self.user_file)
