"""This replica's lease on its runs."""

import asyncio
import logging
import math
import re
import socket
import time
from collections.abc import Callable

from paretod_service.errors import StartError
from paretod_service.settings import Settings
from paretod_service.store.database import RunMoved, StoreError
from paretod_service.store.replicas import Replicas
from paretod_service.tls import certificates_in

_log = logging.getLogger(__name__)

_ADDRESS = re.compile(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+):([0-9]{1,5})", re.ASCII)


class Lease:
    """Timed here from before each renewal was sent, so it ends no later than in the database."""

    def __init__(
        self, replicas: Replicas, settings: Settings, port: int, on_lost: Callable[[], None]
    ) -> None:
        self.seconds, self.address = settings.replica_lease, _advertised(settings, port)
        self._certificate = certificates_in(settings.tls_cert) if settings.tls_cert else ""
        self.ready = False  # Each renewal tells the others whether to give it runs.
        self._replicas, self._on_lost = replicas, on_lost
        self._renewing = asyncio.Lock()
        self._end = -math.inf
        self._unbroken_since = math.inf
        self._failure: StoreError | None = None

    @property
    def held(self) -> bool:
        return time.monotonic() < self._end

    @property
    def is_steady(self) -> bool:
        """After an outage every lease has ended. Others get time to renew theirs."""
        return self.held and time.monotonic() - self._unbroken_since > self.seconds / 2

    def check(self) -> None:
        """Raises unless what this replica knows of its runs is sure to be the latest."""
        if self._failure:
            raise self._failure.with_traceback(None)
        if not self.held:
            raise RunMoved("this replica is waiting for the database; call again shortly")

    async def renew(self) -> None:
        async with self._renewing:
            await self._renew()

    async def _renew(self) -> None:
        started = time.monotonic()
        try:
            if not await self._replicas.renew(self.seconds, ready=self.ready):
                if self._end > -math.inf:
                    _log.warning("this replica was silent for too long, and has lost its runs")
                self._end = -math.inf
                self._on_lost()
                await self._replicas.join(self.address, self._certificate, self.seconds)
        except StoreError as error:
            if not self._failure:
                _log.error("the database is unavailable: %s", error.__cause__ or error.message)
            self._failure = error
            return
        if self._failure:
            _log.info("the database is back")
        if self._failure or not self.held:
            self._unbroken_since = time.monotonic()
        self._end, self._failure = started + self.seconds, None


def _advertised(settings: Settings, port: int) -> str:
    if given := settings.advertise:
        if not ((match := _ADDRESS.fullmatch(given)) and 0 < int(match[2]) < 65536):
            raise StartError(f"--advertise: {given!r} is not HOST:PORT, such as 10.0.0.5:50051")
        return given
    host = settings.host.strip("[]")
    if host in ("0.0.0.0", "::"):
        try:
            host = socket.gethostbyname(socket.gethostname())  # In a container, its own address.
        except OSError:
            host = "127.0.0.1"
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
