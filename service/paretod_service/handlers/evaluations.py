"""RPCs for runs that a client evaluates."""

from functools import partial

from paretod import v1
from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_service.convert.notices import add_notices
from paretod_service.convert.results import complete, contradictions
from paretod_service.errors import stopping, wrong_run
from paretod_service.handlers.base import Handlers
from paretod_service.limits import MAX_LEASE_SECONDS, PAYLOAD_BYTES
from paretod_service.paging import fitting, page_token, read_page_token
from paretod_service.runs.external_run import ExternalRun
from paretod_service.runs.ledger import Leased, Ledger
from paretod_service.runs.live import LiveRun
from paretod_service.runs.signal import Signal
from paretod_service.store.database import StoreError

_LEASE_SECONDS = 60.0
_FEW = 1000  # Candidates that can be copied into a response without holding up other calls.
_EVALUATIONS_PER_PAGE = 1000
_MOST_EVALUATIONS_PER_PAGE = 20_000


class EvaluationHandlers(Handlers):
    async def ask(self, request: v1.AskRequest) -> v1.AskResponse:
        seconds = _ask_seconds(request)
        problem, run = await self._client_evaluated(request.run_id)
        return await self._ask(request.run_id, run, problem, request, seconds)

    async def _ask(
        self,
        run_id: str,
        run: ExternalRun | None,
        problem: Problem,
        request: v1.AskRequest,
        seconds: float,
    ) -> v1.AskResponse:
        count = min(request.max_count or 1, PAYLOAD_BYTES // (8 * problem.variable_count + 24))
        leased = await _lease(run, count, seconds) if run else {}
        state = await self._state(run_id)
        if run and run.ended.is_set() and state == v1.RUN_STATE_RUNNING:
            raise stopping()
        respond = partial(v1.AskResponse, state=state, lease_seconds=seconds)
        if request.packed:
            variables = b"".join(leased.values())
            return respond(packed=v1.PackedCandidates(ids=list(leased), variables=variables))
        respond = partial(respond, candidates=await run.ledger.candidates(leased) if run else [])
        return respond() if len(leased) <= _FEW else await self._context.request_pool(respond)

    async def tell(self, request: v1.TellRequest) -> v1.TellResponse:
        """A result that comes after the run's end is still kept, for export and for ResumeRun."""
        run_id, asks = request.run_id, request.HasField("ask")
        seconds = _ask_seconds(request.ask, "ask.")
        if request.ask.run_id not in ("", run_id):
            raise InputError("ask.run_id", "is not the run of these results; leave it empty")
        problem, _ = await self._client_evaluated(run_id)
        checked = await (await self._ledger(run_id)).check(request, problem)
        # Looked up again: a run that was resumed during the check has a new ledger.
        ledger, run = await self._ledger(run_id), self._live(run_id)
        # Where new designs are about to be stored, their flush serves for these results too.
        shares_flush = asks and run is not None and run.posts_after(len(checked.ids))
        kept, accepted, _ = await ledger.record(checked, sync=not shares_flush)
        response = v1.TellResponse(accepted=accepted)
        if accepted < len(checked.ids):
            add_notices(response, await self._context.request_pool(contradictions, checked, kept))
        if not asks:
            response.state = await self._state(run_id)
            return response
        asked = await self._ask(run_id, self._live(run_id), problem, request.ask, seconds)
        if shares_flush:
            await ledger.stored.flush()
        return v1.TellResponse(
            accepted=accepted,
            state=asked.state,
            ask=asked,
            warnings=response.warnings,
            notices=response.notices,
        )

    async def renew_leases(self, request: v1.RenewLeasesRequest) -> v1.RenewLeasesResponse:
        seconds = _lease_seconds(request)
        _, run = await self._client_evaluated(request.run_id)
        if run:
            run.renew(request.ids[:], seconds)
            await run.ledger.keep_leases()
        return v1.RenewLeasesResponse(state=await self._state(request.run_id))

    async def list_evaluations(
        self, request: v1.ListEvaluationsRequest
    ) -> v1.ListEvaluationsResponse:
        run_id, token = request.run_id, request.page_token
        problem = await self._registry.problem(run_id)
        if not problem.external:
            raise wrong_run(
                "evaluations of formulas are not kept, since the seed repeats them; "
                "use GetFront, with nsga2.keep_archive for every non-dominated design"
            )
        (after,) = read_page_token(token, run_id, 1) if token else (0,)
        size = min(request.page_size or _EVALUATIONS_PER_PAGE, _MOST_EVALUATIONS_PER_PAGE)
        response = v1.ListEvaluationsResponse(
            variable_names=problem.variable_names,
            objective_names=problem.objective_names,
            constraint_names=problem.constraint_names,
            output_names=problem.output_names,
        )
        budget = PAYLOAD_BYTES - response.ByteSize()
        stored = (await self._registry.stored(run_id)).evaluations
        if request.pending and not token:
            response.pending.extend(await stored.pending(budget // 2))
            budget = PAYLOAD_BYTES - response.ByteSize()
        page = await stored.results_after(after, problem.measured, size, budget)
        if problem.mixed or problem.output_names:
            width = sum(len(problem.names_of(part)) for part in problem.measured._fields)
            page = page[: budget // (8 * width) + 1]
            await self._context.request_pool(complete, page, problem)
            page = fitting(page, budget)
        response.evaluations.extend(page)
        if page and await stored.results_after(page[-1].id, problem.measured):
            response.next_page_token = page_token(run_id, page[-1].id)
        return response

    async def _client_evaluated(self, run_id: str) -> tuple[Problem, ExternalRun | None]:
        spec = await self._registry.spec(run_id)
        if not spec.problem.client_evaluated:
            raise wrong_run(
                "the server evaluates this run; Ask and Tell need problem.client_evaluated"
            )
        return await self._registry.problem(run_id), self._live(run_id)

    def _live(self, run_id: str) -> ExternalRun | None:
        run = self._registry.live(run_id)
        return run if isinstance(run, ExternalRun) else None

    async def _ledger(self, run_id: str) -> Ledger:
        """That of the live run, or else one that only stores."""
        if run := self._live(run_id):
            return run.ledger
        stored = await self._registry.stored(run_id)
        return Ledger(stored.evaluations, {}, self._context, Signal())

    async def _state(self, run_id: str) -> v1.RunState:
        run = await self._registry.live_or_ended(run_id)
        return run.journal.state if isinstance(run, LiveRun) else run.record.state


async def _lease(run: ExternalRun, count: int, seconds: float) -> Leased:
    if leased := await run.ask(count, seconds):
        try:
            await run.ledger.keep_leases()
        except StoreError:
            run.renew(list(leased), 0)
            raise
    return leased


def _ask_seconds(request: v1.AskRequest, prefix: str = "") -> float:
    if (seconds := _lease_seconds(request, prefix)) == 0:
        raise InputError(f"{prefix}lease_seconds", "is 0; give more, or leave it out")
    return seconds


def _lease_seconds(request: v1.AskRequest | v1.RenewLeasesRequest, prefix: str = "") -> float:
    seconds = request.lease_seconds if request.HasField("lease_seconds") else _LEASE_SECONDS
    if not 0 <= seconds <= MAX_LEASE_SECONDS:
        raise InputError(
            f"{prefix}lease_seconds", f"is {seconds}; give 0 to {MAX_LEASE_SECONDS:,.0f}"
        )
    return seconds
