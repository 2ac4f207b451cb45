"""The client's methods, written once for Client and AsyncClient."""

import contextlib
import uuid
from collections.abc import AsyncGenerator, Callable, Iterable
from typing import Any

import grpc
import numpy as np
from numpy.typing import ArrayLike

from paretod import v1
from paretod._evaluation import Crew, Evaluate, check_workers
from paretod._mapping import Fields, enum_number, to_message
from paretod._transport import Transport, log
from paretod.errors import InvalidArgumentError, ParetodError, run_failed
from paretod.results import ParetoFront, RunResult

Spec = v1.RunSpec | Fields
Priorities = v1.Preference | Fields
OnSnapshot = Callable[[v1.Snapshot], object]

_MOST_DETAILS = 50_000_000  # Past so many values, a result leaves its details to `get_front`.
_FRONT_ATTEMPTS = 20


class Calls:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport

    async def optimize(
        self,
        spec: Spec,
        *,
        evaluate: Evaluate | None = None,
        workers: int = 1,
        on_snapshot: OnSnapshot | None = None,
    ) -> RunResult:
        """Runs a spec to its end. An interrupted call cancels the run.

        With `evaluate`, a function from one design to its objectives and then its constraints,
        the run is durable and `workers` designs are evaluated here at a time.
        """
        spec = to_message(v1.RunSpec, spec)
        if evaluate is not None:
            return await self._optimize_here(spec, evaluate, workers, on_snapshot)
        if spec.problem.client_evaluated:
            raise InvalidArgumentError(
                "evaluate: is missing, so this client-evaluated run would wait for ever; give a "
                "function, or use create_run and workers of your own",
                field="evaluate",
            )
        return await self._result(await _last(self.stream(spec), on_snapshot))

    async def stream(self, spec: Spec) -> AsyncGenerator[v1.Snapshot, None]:
        """Starts a run and yields its snapshots. Closing the iterator cancels the run."""
        request = v1.OptimizeRequest(spec=to_message(v1.RunSpec, spec))
        snapshot = v1.Snapshot()
        try:
            async with contextlib.aclosing(self._transport.stream("Optimize", request)) as stream:
                async for snapshot in stream:
                    yield snapshot
        except ParetodError as error:
            if snapshot.state == v1.RUN_STATE_FAILED:
                raise run_failed(snapshot, error.code) from None
            raise

    async def select(
        self,
        source: RunResult | str | ParetoFront | v1.Front | ArrayLike,
        preference: Priorities | None = None,
        *,
        weights: ArrayLike | None = None,
        trades: bool = False,
    ) -> v1.SelectSolutionResponse:
        """Picks a design from a run, a front, or rows of objectives to minimise.

        With `trades`, the answer also says what the pick's neighbours gain and lose.
        """
        request = v1.SelectSolutionRequest(
            preference=to_message(v1.Preference, preference or {}, "preference"), trades=trades
        )
        if weights is not None:
            given = to_message(v1.Preference, {"weights": weights}, "preference")
            request.preference.weights[:] = given.weights
        if isinstance(source, RunResult | str):
            request.run_id = source if isinstance(source, str) else source.run_id
        else:
            request.front.CopyFrom(_front_message(source))
        response: v1.SelectSolutionResponse = await self._transport.call("SelectSolution", request)
        return response

    async def plan(self, spec: Spec) -> v1.Plan:
        """Validates a spec and says what it will cost, without running it."""
        request = v1.PlanRunRequest(spec=to_message(v1.RunSpec, spec))
        plan: v1.Plan = await self._transport.call("PlanRun", request)
        return plan

    async def list_problems(self) -> v1.ListProblemsResponse:
        """The built-in problems, in full, and the names of the server's plug-ins."""
        request = v1.ListProblemsRequest()
        response: v1.ListProblemsResponse = await self._transport.call("ListProblems", request)
        return response

    async def parse_run_file(self, text: str) -> v1.RunSpec:
        """Reads the text of a YAML or JSON run file."""
        request = v1.ParseRunFileRequest(text=text)
        spec: v1.RunSpec = (await self._transport.call("ParseRunFile", request)).spec
        return spec

    async def create_run(self, spec: Spec, *, request_id: str | None = None) -> v1.Run:
        """Starts a run that outlives this client. A repeated `request_id` gives the same run."""
        request = v1.CreateRunRequest(
            spec=to_message(v1.RunSpec, spec), request_id=request_id or uuid.uuid4().hex
        )
        run: v1.Run = await self._transport.insist("CreateRun", request)
        return run

    async def watch(
        self, run_id: str, *, after_sequence: int = 0
    ) -> AsyncGenerator[v1.Snapshot, None]:
        """Yields a run's snapshots to its last, through broken streams and server restarts."""
        lost_at = None
        while True:
            request = v1.WatchRunRequest(run_id=run_id, after_sequence=after_sequence)
            try:
                if lost_at is not None:
                    # A quiet run may send nothing for hours, so ask whether the server is back.
                    await self.get_run(run_id)
                    lost_at = None
                async with contextlib.aclosing(self._transport.stream("WatchRun", request)) as live:
                    async for snapshot in live:
                        after_sequence = snapshot.sequence
                        yield snapshot
                return
            except ParetodError as error:
                first = lost_at is None
                lost_at = await self._transport.wait_to_retry(error, lost_at)
                if first:
                    log.warning("lost the server at %s; waiting", self._transport.endpoint.address)

    async def wait(self, run_id: str, *, on_snapshot: OnSnapshot | None = None) -> RunResult:
        """Follows a run to its end. An interrupted call leaves the run going."""
        return await self._result(await self._follow(await self.get_run(run_id), on_snapshot))

    async def work(
        self,
        run_id: str,
        evaluate: Evaluate,
        *,
        workers: int = 1,
        on_snapshot: OnSnapshot | None = None,
    ) -> RunResult:
        """Evaluates a run's designs until it ends. An interrupted call leaves the run going."""
        return await self._work(await self.get_run(run_id), evaluate, workers, on_snapshot)

    async def get_run(self, run_id: str) -> v1.Run:
        """A run's record, with its spec and its latest snapshot."""
        return await self._run("GetRun", v1.GetRunRequest(run_id=run_id))

    async def list_runs(self, *, state: int | str = 0) -> AsyncGenerator[v1.Run, None]:
        """Yields every run, or those in a state such as "running", newest first."""
        try:
            request = v1.ListRunsRequest(state=enum_number(v1.RunState.DESCRIPTOR, state))  # type: ignore[arg-type]
        except ValueError as error:
            raise InvalidArgumentError(f"state: {error}", field="state") from None
        async for page in _pages(self._transport.call, "ListRuns", request):
            for run in page.runs:
                yield run

    async def get_front(self, run_id: str, *, details: bool = True) -> ParetoFront:
        """A run's whole current front, however large. `details` adds constraints and outputs."""
        return await self._whole_front(self._transport.call, run_id, details)

    async def cancel_run(self, run_id: str) -> v1.Run:
        """Stops a run and keeps its front."""
        return await self._run("CancelRun", v1.CancelRunRequest(run_id=run_id))

    async def resume_run(self, run_id: str) -> v1.Run:
        """Goes on with a cancelled or failed run."""
        return await self._run("ResumeRun", v1.ResumeRunRequest(run_id=run_id))

    async def delete_run(self, run_id: str) -> None:
        """Stops a run and removes all that is stored about it."""
        await self._transport.call("DeleteRun", v1.DeleteRunRequest(run_id=run_id))

    async def steer_run(self, run_id: str, preference: Priorities) -> v1.Run:
        """Guides the remaining generations of a live run."""
        preference = to_message(v1.Preference, preference, "preference")
        return await self._run("SteerRun", v1.SteerRunRequest(run_id=run_id, preference=preference))

    async def ask(
        self, run_id: str, max_count: int = 1, *, lease_seconds: float | None = None
    ) -> v1.AskResponse:
        """Leases designs to evaluate. There are none if none came free within about a second."""
        fields = {"run_id": run_id, "max_count": max_count, "lease_seconds": lease_seconds}
        request = to_message(v1.AskRequest, fields)
        response: v1.AskResponse = await self._transport.insist("Ask", request)
        return response

    async def tell(self, run_id: str, results: Iterable[v1.Result | Fields]) -> v1.TellResponse:
        """Gives the values of leased designs. They are on the server's disk when this returns."""
        request = to_message(v1.TellRequest, {"run_id": run_id, "results": results})
        response: v1.TellResponse = await self._transport.insist("Tell", request)
        return response

    async def renew_leases(
        self, run_id: str, ids: Iterable[int], *, lease_seconds: float | None = None
    ) -> v1.RenewLeasesResponse:
        """Keeps designs from other workers for longer. 0 seconds gives them back."""
        fields = {"run_id": run_id, "ids": ids, "lease_seconds": lease_seconds}
        request = to_message(v1.RenewLeasesRequest, fields)
        response: v1.RenewLeasesResponse = await self._transport.insist("RenewLeases", request)
        return response

    async def list_evaluations(self, run_id: str) -> AsyncGenerator[v1.Evaluation, None]:
        """Yields every result that a client or a plug-in has given for a run, by id."""
        request = v1.ListEvaluationsRequest(run_id=run_id)
        async for page in _pages(self._transport.call, "ListEvaluations", request):
            for evaluation in page.evaluations:
                yield evaluation

    async def _run(self, method: str, request: Any) -> v1.Run:
        run: v1.Run = await self._transport.call(method, request)
        return run

    async def _optimize_here(
        self, spec: v1.RunSpec, evaluate: Evaluate, workers: int, on_snapshot: OnSnapshot | None
    ) -> RunResult:
        marked = v1.RunSpec(problem={"client_evaluated": True})
        marked.MergeFrom(spec)
        check_workers(marked.problem, evaluate, workers)
        run = await self.create_run(marked)
        try:
            return await self._work(run, evaluate, workers, on_snapshot)
        except BaseException as error:
            # Nobody else knows of this run. Left live, it would hold its place for ever.
            with contextlib.suppress(ParetodError):
                await self.cancel_run(run.run_id)
            error.add_note(
                f"The evaluations so far are kept. To go on, call resume_run({run.run_id!r}) "
                f"and then work({run.run_id!r}, evaluate)."
            )
            raise

    async def _work(
        self, run: v1.Run, evaluate: Evaluate, workers: int, on_snapshot: OnSnapshot | None
    ) -> RunResult:
        check_workers(run.spec.problem, evaluate, workers)
        crew = Crew(self._transport, run.run_id, run.spec.problem, evaluate)

        def report(snapshot: v1.Snapshot) -> None:
            if crew.dismissed:
                raise InterruptedError  # A thread cannot be cancelled, so it ends itself.
            if on_snapshot:
                on_snapshot(snapshot)

        try:
            last = await self._transport.alongside(self._follow(run, report), crew.jobs(workers))
        finally:
            await crew.dismiss()
        if last.state == v1.RUN_STATE_FAILED:
            raise run_failed(last) from crew.first_failure
        return await self._result(last)

    async def _follow(self, run: v1.Run, on_snapshot: OnSnapshot | None) -> v1.Snapshot:
        """The last snapshot, watching from the latest."""
        snapshots = self.watch(run.run_id, after_sequence=max(run.latest.sequence - 1, 0))
        return await _last(snapshots, on_snapshot)

    async def _result(self, last: v1.Snapshot) -> RunResult:
        if last.state == v1.RUN_STATE_FAILED:
            raise run_failed(last)
        front, solutions = last.front, last.front.solutions
        count = last.detail_count if last.HasField("detail_count") else 1
        details = 0 < count * last.total_solutions <= _MOST_DETAILS
        whole = len(solutions) == last.total_solutions and (not solutions or solutions[0].variables)
        if whole and (front.constraint_names or front.output_names or not details):
            return RunResult(last, ParetoFront.from_message(front))
        return RunResult(
            last, await self._whole_front(self._transport.insist, last.run_id, details)
        )

    async def _whole_front(
        self, call: Callable[..., Any], run_id: str, details: bool
    ) -> ParetoFront:
        attempts = 1
        while True:
            try:
                pages = _pages(call, "GetFront", v1.GetFrontRequest(run_id=run_id, details=details))
                return ParetoFront.from_message(*[page.front async for page in pages])
            except ParetodError as error:
                # ABORTED means that a live run's front moved on between two pages.
                if error.code is not grpc.StatusCode.ABORTED or attempts == _FRONT_ATTEMPTS:
                    raise
                attempts += 1


async def _pages(call: Callable[..., Any], method: str, request: Any) -> AsyncGenerator[Any, None]:
    while True:
        page = await call(method, request)
        yield page
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token


async def _last(
    snapshots: AsyncGenerator[v1.Snapshot, None], on_snapshot: OnSnapshot | None
) -> v1.Snapshot:
    snapshot = v1.Snapshot()
    async with contextlib.aclosing(snapshots):
        async for snapshot in snapshots:
            if on_snapshot:
                on_snapshot(snapshot)
    return snapshot


def _front_message(source: ParetoFront | v1.Front | ArrayLike) -> v1.Front:
    if isinstance(source, v1.Front):
        return source
    if isinstance(source, ParetoFront):
        return source.to_message()
    try:
        objectives = np.asarray(source, np.float64)
        count, _ = objectives.shape
    except (TypeError, ValueError):
        cause = "front: give a run, a front, or a row of objectives for each design"
        raise InvalidArgumentError(cause, field="front") from None
    return ParetoFront(
        variables=np.empty((count, 0)), objectives=objectives, violation=np.zeros(count)
    ).to_message()
