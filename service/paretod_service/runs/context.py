"""What all the runs of one server share."""

from dataclasses import dataclass

from paretod_service.backends import Backend
from paretod_service.chores import Chores
from paretod_service.metrics import Metrics
from paretod_service.pools import Pool
from paretod_service.settings import Settings
from paretod_service.store.database import Database


@dataclass(frozen=True)
class Context:
    """`compute` does the runs' slices. `chores` does callers' work, which must not wait on them."""

    settings: Settings
    database: Database
    compute: Pool
    chores: Chores
    backend: Backend
    metrics: Metrics
