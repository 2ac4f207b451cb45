"""The client's methods for runs that the server keeps, written once for Client and AsyncClient."""

import contextlib
from collections.abc import AsyncGenerator, Callable, Iterable
from typing import Any

import grpc

from paretod import v1
from paretod._picking import Priorities, Weights, to_preference, uses_names
from paretod._transport import Transport, log
from paretod.common.mapping import Fields, enum_number, to_message
from paretod.common.wording import numbered
from paretod.errors import InvalidArgumentError, ParetodError
from paretod.results import ParetoFront

Send = Callable[..., Any]  # A transport's `call`, or its `insist`.

_FRONT_ATTEMPTS = 20


class RunCalls:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport

    async def watch(
        self, run_id: str, *, after_sequence: int = 0
    ) -> AsyncGenerator[v1.Snapshot, None]:
        """Yields a run's snapshots to its last, through broken streams and server restarts.

        Args:
            run_id: The run.
            after_sequence: Leave out the snapshots up to the one with this `sequence`.
        """
        lost_at = None
        while True:
            request = v1.WatchRunRequest(
                run_id=run_id, after_sequence=after_sequence, heartbeats=True
            )
            try:
                if lost_at is not None:
                    # A quiet run may send nothing for hours, so ask whether the server is back.
                    await self._transport.call("GetRun", v1.GetRunRequest(run_id=run_id))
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

    async def get_run(self, run_id: str) -> v1.Run:
        """The record of the run with this id, with its spec and its latest snapshot."""
        return await self._get_run(self._transport.call, run_id)

    async def list_runs(self, *, state: int | str = 0) -> AsyncGenerator[v1.Run, None]:
        """Yields every run, or those in a `state` such as "running", newest first."""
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
        """Stops the run with this id, and keeps its front."""
        return await self._run("CancelRun", v1.CancelRunRequest(run_id=run_id))

    async def resume_run(self, run_id: str) -> v1.Run:
        """Goes on with the cancelled or failed run that has this id."""
        return await self._run("ResumeRun", v1.ResumeRunRequest(run_id=run_id))

    async def delete_run(self, run_id: str) -> None:
        """Stops the run with this id, and removes all that is stored about it."""
        await self._transport.call("DeleteRun", v1.DeleteRunRequest(run_id=run_id))

    async def steer_run(self, run_id: str, preference: Priorities) -> v1.Run:
        """Guides the rest of a live run towards the design that `preference` would pick."""
        request = v1.SteerRunRequest(run_id=run_id)
        request.preference.CopyFrom(await self._preference(request, preference))
        return await self._run("SteerRun", request)

    async def ask(
        self, run_id: str, max_count: int = 1, *, lease_seconds: float | None = None
    ) -> v1.AskResponse:
        """Leases designs to evaluate. There are none if none came free within about a second.

        Args:
            run_id: A client-evaluated run.
            max_count: The most designs to take.
            lease_seconds: How long they are kept from other workers; 60 by default.
        """
        fields = {"run_id": run_id, "max_count": max_count, "lease_seconds": lease_seconds}
        request = to_message(v1.AskRequest, fields)
        response: v1.AskResponse = await self._transport.insist("Ask", request)
        return response

    async def tell(self, run_id: str, results: Iterable[v1.Result | Fields]) -> v1.TellResponse:
        """Gives the values of leased designs. They are on the server's disk when this returns.

        Args:
            run_id: A client-evaluated run.
            results: Each has the design's `id`, and its `objectives`, `constraints` and `outputs`
                or else an `error`.
        """
        request = to_message(v1.TellRequest, {"run_id": run_id, "results": results})
        response: v1.TellResponse = await self._transport.insist("Tell", request)
        return response

    async def renew_leases(
        self, run_id: str, ids: Iterable[int], *, lease_seconds: float | None = None
    ) -> v1.RenewLeasesResponse:
        """Keeps designs from other workers for longer.

        Args:
            run_id: A client-evaluated run.
            ids: The designs that are still being evaluated.
            lease_seconds: The new length, from now; 60 by default. 0 gives the designs back.
        """
        fields = {"run_id": run_id, "ids": ids, "lease_seconds": lease_seconds}
        request = to_message(v1.RenewLeasesRequest, fields)
        response: v1.RenewLeasesResponse = await self._transport.insist("RenewLeases", request)
        return response

    async def list_evaluations(self, run_id: str) -> AsyncGenerator[v1.Evaluation, None]:
        """Yields every result that a client or a plug-in has given for this run, by id."""
        request = v1.ListEvaluationsRequest(run_id=run_id)
        async for page in _pages(self._transport.call, "ListEvaluations", request):
            for evaluation in page.evaluations:
                yield evaluation

    async def _preference(
        self,
        request: Any,
        preference: Priorities | None,
        weights: Weights | None = None,
        method: str | None = None,
        require: str | Iterable[str] = (),
        log: str | Iterable[str] = (),
    ) -> v1.Preference:
        """`request` has the run or the front whose objectives may be meant by name."""
        names: tuple[str, ...] = ()
        if uses_names(preference, weights):
            front = getattr(request, "front", v1.Front())
            if request.run_id:
                first = v1.GetFrontRequest(run_id=request.run_id, page_size=1)
                front = (await self._transport.call("GetFront", first)).front
            count = len(front.solutions[0].objectives) if front.solutions else 0
            names = numbered(front.objective_names, "f", count)
        return to_preference(
            preference, names, weights=weights, method=method, require=require, log=log
        )

    async def _get_run(self, send: Send, run_id: str) -> v1.Run:
        run: v1.Run = await send("GetRun", v1.GetRunRequest(run_id=run_id, whole_spec=True))
        return run

    async def _run(self, method: str, request: Any, send: Send | None = None) -> v1.Run:
        """Only GetRun can give a large spec."""
        send = send or self._transport.call
        run: v1.Run = await send(method, request)
        return run if run.HasField("spec") else await self._get_run(send, run.run_id)

    async def _whole_front(self, send: Send, run_id: str, details: bool) -> ParetoFront:
        attempts = 1
        while True:
            try:
                pages = _pages(send, "GetFront", v1.GetFrontRequest(run_id=run_id, details=details))
                return ParetoFront.from_message(*[page.front async for page in pages])
            except ParetodError as error:
                # ABORTED means that a live run's front moved on between two pages.
                if error.code is not grpc.StatusCode.ABORTED or attempts == _FRONT_ATTEMPTS:
                    raise
                attempts += 1


async def _pages(send: Send, method: str, request: Any) -> AsyncGenerator[Any, None]:
    while True:
        page = await send(method, request)
        yield page
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token
