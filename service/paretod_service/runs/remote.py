"""The server's hold on a run's search, which is in one worker after another."""

from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from typing import Any, TypeVar, TypeVarTuple

from paretod_engine.problem import Problem
from paretod_service.compute.cores import Cores
from paretod_service.compute.worker import CrowdedOut, Worker, WorkerLost
from paretod_service.runs import computation
from paretod_service.runs.computation import Built, Earlier, Status, Turn
from paretod_service.runs.context import Context
from paretod_service.runs.observations import Observation
from paretod_service.runs.prepared import Prepared
from paretod_service.store.run import SavedRun

Result = TypeVar("Result")
Held = TypeVar("Held")
Arguments = TypeVarTuple("Arguments")

# Once a run must stop, its worker is killed if a step goes on for longer than the first of these.
# Loading, saving and reading a search are not left to a solver, and may take the second.
_STEP_SECONDS, _BOOKKEEPING_SECONDS = 1.2, 4.0


class RemoteSearch:
    """Lives on the event loop. A call raises WorkerLost if the search has to be built again.

    Attributes:
        status: As of the last turn.
        observed: The latest observation, which outlasts its worker.
        memory: The bytes that the run is expected to need, or has been seen to.
    """

    status: Status

    def __init__(
        self,
        saved: SavedRun,
        prepared: Prepared | None,
        context: Context,
        on_large: Callable[[], None],
    ) -> None:
        self.problem: Problem | None = None
        self.observed: Observation | None = None
        self.memory = saved.memory
        self._spec, self._start, self._owner = saved.spec, saved.start, saved.record.owner
        self._context, self._on_large = context, on_large
        self._built: Built | None = None
        self._room = 0
        self._hurried: bool | None = None  # If it is, whether it may still compile kernels.
        self._worker: Worker | None = None
        if prepared and (worker := prepared.take_worker()):
            self._adopt(worker)
            self._note(prepared.built)

    @property
    def is_built(self) -> bool:
        return self._built is not None

    @property
    def held(self) -> Any:
        """The search's Computation, if that is in the server."""
        return self._worker.shelf.held if self._worker else None

    async def build(self, earlier: Earlier) -> None:
        """Does nothing if the search is already where it belongs."""
        if self._built is None:
            await self._build(earlier, in_server=False)
        assert self._built
        # A sweep on a cluster needs the server's link to it.
        if self._cluster or (self._built.is_light and self.held is None):
            await self._build(earlier, in_server=True)

    @property
    def _cluster(self) -> Executor | None:
        is_swept = computation.is_sweep(self._spec) and not (self.problem and self.problem.external)
        return self._context.backend.cluster_shards if is_swept else None

    async def _build(self, earlier: Earlier, *, in_server: bool) -> None:
        self.release_worker()
        worker = self._context.compute.worker(self._owner, room=self._room, in_server=in_server)
        self._adopt(worker)
        if self._hurried is not None:
            seconds = _BOOKKEEPING_SECONDS if earlier.checkpoint else _STEP_SECONDS
            worker.hurry(seconds, may_compile=self._hurried or bool(earlier.checkpoint))
        cores = Cores(self._context.settings.threads, self._cluster if in_server else None)
        parts = self._spec, self.problem, self._start, cores, earlier
        self._note(await self._guarded(worker.hold(computation.build, *parts)))

    def _adopt(self, worker: Worker) -> None:
        self._worker, worker.on_large = worker, self._on_large

    def _note(self, built: Built) -> None:
        self._built, self.problem = built, built.problem
        self.memory = self.memory or built.memory
        self._note_turn(built.turn)

    def _note_turn(self, turn: Turn) -> None:
        self.status = turn.status
        self.observed = turn.observations[-1] if turn.observations else self.observed

    async def call(
        self, method: Callable[[Held, *Arguments], Result], *arguments: *Arguments
    ) -> Result:
        if self._worker is None:
            raise WorkerLost("the run is moving to another worker; call again")
        return await self._guarded(self._worker.call(method, *arguments))

    async def take_turn(self, method: Callable[..., Turn], *arguments: Any) -> Turn:
        self._note_turn(turn := await self.call(method, *arguments))
        return turn

    async def _guarded(self, call: Awaitable[Result]) -> Result:
        worker = self._worker
        assert worker
        try:
            return await call
        except CrowdedOut as error:
            self._room = error.room
            raise
        finally:
            self.memory = max(self.memory, worker.memory, self._room)

    def hurry(self, *, may_compile: bool) -> None:
        """The run must stop. With `may_compile`, a first wait for kernels is not cut short."""
        self._hurried = may_compile and self._hurried is not False
        if self._worker:
            self._worker.hurry(_STEP_SECONDS, may_compile=self._hurried)

    def wind_up(self) -> None:
        if self._worker and self._hurried is not None:
            self._worker.hurry(_BOOKKEEPING_SECONDS, may_compile=self._hurried)

    def release_worker(self) -> None:
        worker, self._worker, self._built = self._worker, None, None
        if worker:
            worker.release()

    def close(self) -> None:
        self.release_worker()
        self.problem = self.observed = None
