"""What all the runs of one server share."""

from dataclasses import dataclass

from paretod_service.backends import Backend
from paretod_service.metrics import Metrics
from paretod_service.pools import Pool
from paretod_service.request_pool import RequestPool
from paretod_service.settings import Settings
from paretod_service.store.database import Database


@dataclass(frozen=True)
class Context:
    """`compute` does the runs' slices. `request_pool` does callers' work, which cannot wait."""

    settings: Settings
    database: Database
    compute: Pool
    request_pool: RequestPool
    backend: Backend
    metrics: Metrics
