"""What runs on a worker of the cluster, and how it is packed for the journey."""

import functools
import logging
import pickle
import time
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Any

from paretod_service.backends.processes import AbandonedError, Call, Outcome, PluginProcesses

# A task costs Dask several milliseconds, so quick evaluations share one, up to about this long.
BATCH_SECONDS = 0.25

# Under Dask's logger, since that is the one that a worker prints.
_processes = PluginProcesses(logging.getLogger("distributed.paretod"))


class Parcel:
    """Unpickling it does the work, and gives the pickled result.

    Dask thus carries only bytes, for pickle.loads: the scheduler needs no paretod, and a worker
    that lacks it reports an ordinary error.
    """

    def __init__(self, work: Callable[[], object]) -> None:
        self._work = work

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (_version(), pickle.dumps(self._work))


@functools.cache
def _version() -> str:
    return metadata.version("paretod")


def _open(server_version: str, work: bytes) -> bytes:
    if server_version != _version():
        raise ImportError(f"it has paretod {_version()}, and the server has {server_version}")
    return pickle.dumps(pickle.loads(work)())


def evaluate_on_worker(calls: Sequence[Call]) -> tuple[list[Outcome], float]:
    """The outcomes, and the mean seconds of one. A batch that proves slow is cut short."""
    import distributed

    worker = distributed.get_worker()
    key = worker.get_current_task()

    def unwanted() -> bool:
        # Dask cannot interrupt a task. It only marks one whose result nobody wants.
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name == "closing"

    outcomes, started = [], time.monotonic()
    for call in calls:
        try:
            outcomes.append(_processes.evaluate(call, unwanted))
        except AbandonedError:
            raise distributed.Reschedule from None
        if time.monotonic() - started > 2 * BATCH_SECONDS:
            break
    return outcomes, (time.monotonic() - started) / len(outcomes)
