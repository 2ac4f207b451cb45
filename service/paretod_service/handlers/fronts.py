"""RPCs that read a front, or pick from one."""

from collections.abc import Awaitable, Callable
from functools import partial

from grpc import StatusCode

from paretod import v1
from paretod_engine.errors import InputError, NoSolutionError
from paretod_service.convert.front import inline_front
from paretod_service.convert.selection import pick
from paretod_service.convert.whole_front import WholeFront
from paretod_service.errors import ServiceError
from paretod_service.handlers.base import Handlers
from paretod_service.paging import page_token, read_page_token

# Up to this many solutions, a pick costs less than handing it to a thread would.
_SMALL_FRONT = 500
# Past this many, it takes long enough to be kept from holding up other calls.
_LARGE_FRONT = 20_000


class FrontHandlers(Handlers):
    async def select_solution(self, request: v1.SelectSolutionRequest) -> v1.SelectSolutionResponse:
        if request.HasField("front"):
            if len(request.front.solutions) <= _SMALL_FRONT:
                return _pick_inline(request)
            return await self._pool(len(request.front.solutions))(_pick_inline, request)
        if not request.HasField("run_id"):
            raise InputError("front", "is missing; give a front, or the run_id of a run")
        front = await self._registry.front(request.run_id)
        if not front.designs:
            raise NoSolutionError(
                "run_id", "this run has no designs; wait for a snapshot with some"
            )
        if len(front.designs) <= _SMALL_FRONT and front.details_at_hand:
            return pick(front, request)
        return await self._pool(len(front.designs))(pick, front, request)

    def _pool(self, designs: int) -> Callable[..., Awaitable[v1.SelectSolutionResponse]]:
        request_pool = self._context.request_pool
        return request_pool.costly if designs > _LARGE_FRONT else request_pool

    async def get_front(self, request: v1.GetFrontRequest) -> v1.GetFrontResponse:
        front, start = await self._front_and_start(request)
        total = len(front.designs)
        response = v1.GetFrontResponse(total_solutions=total, sequence=front.sequence)

        page = partial(
            front.write_page,
            response.front,
            slice(start, start + (request.page_size or total)),
            details=request.details,
            is_first=not request.page_token,
        )
        if (stop := await self._context.request_pool(page)) < total:
            self._registry.keep_front(request.run_id, front)
            response.next_page_token = page_token(request.run_id, front.sequence, stop)
        return response

    async def _front_and_start(self, request: v1.GetFrontRequest) -> tuple[WholeFront, int]:
        registry, run_id = self._registry, request.run_id
        if not request.page_token:
            return await registry.front(run_id), 0
        sequence, start = read_page_token(request.page_token, run_id, 2)
        front = await registry.front(run_id, sequence)
        if front.sequence != sequence:
            cause = "the front has moved on since the first page; start again without a token"
            raise ServiceError(StatusCode.ABORTED, "FRONT_CHANGED", cause, "page_token")
        return front, start


def _pick_inline(request: v1.SelectSolutionRequest) -> v1.SelectSolutionResponse:
    front = request.front
    if not front.solutions:
        raise InputError("front.solutions", "is empty; give at least one solution")
    if front.none_feasible:
        raise NoSolutionError(
            "front.none_feasible", "no design is feasible; relax the constraints, or search longer"
        )
    return pick(inline_front(front), request)
