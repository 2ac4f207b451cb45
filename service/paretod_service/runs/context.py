"""What all the runs of one server share."""

from dataclasses import dataclass

from paretod_service.backends import Backend
from paretod_service.compute.pool import ComputePool
from paretod_service.metrics import Metrics
from paretod_service.request_pool import RequestPool
from paretod_service.settings import Settings


@dataclass(frozen=True)
class Context:
    """`compute` does searches and costly calls. `request_pool` does what needs the server's state.

    Every handler has it, so it must hold nothing that leads to a user's runs or campaigns.
    """

    settings: Settings
    compute: ComputePool
    request_pool: RequestPool
    backend: Backend
    metrics: Metrics
