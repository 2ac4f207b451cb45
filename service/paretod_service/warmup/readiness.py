"""Gets the kernels to where a server's runs compute: its fork server, or else its own process."""

import asyncio
import gc
import logging

from paretod_service.compute.processes import ForkServer, ProcessGoneError
from paretod_service.compute.threads import on_thread
from paretod_service.errors import StartError
from paretod_service.kernels.helpers import compile_the_rest
from paretod_service.warmup import runs

_log = logging.getLogger(__name__)


async def get_ready(forks: ForkServer | None) -> bool:
    """Returns once a default run would not wait, and says whether every kernel is loaded."""
    if forks is None:
        complete = await on_thread(runs.get_ready)
    else:
        try:
            own = on_thread(runs.load_for_serving)
            complete = all(await asyncio.gather(on_thread(forks.start), own))
        except (ProcessGoneError, OSError) as error:
            raise StartError(f"worker processes cannot be started: {error}") from None
    gc.freeze()  # numba leaves many objects, and a full collection would stall every call.
    return complete


async def finish(forks: ForkServer | None) -> None:
    """If the helper fails, as it does without a cache to share, runs compile what they need."""
    await on_thread(compile_the_rest)
    loads = (forks.load_kernels, runs.load_for_serving) if forks else (runs.load_all,)
    if all([await on_thread(load) for load in loads]):
        gc.freeze()
        _log.info("every kernel is ready")
