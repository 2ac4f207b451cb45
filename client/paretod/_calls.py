"""The client's methods that run a spec and pick a design, written once for both clients."""

import contextlib
import uuid
from collections.abc import AsyncGenerator, Iterable, Sequence

from paretod import v1
from paretod._campaign_calls import CampaignCalls
from paretod._evaluation import WorkerPool, check_workers
from paretod._frames import Columns
from paretod._function import Function
from paretod._picking import Designs, Priorities, Source, Weights
from paretod._progress import OnSnapshot, showing_progress
from paretod._specs import Spec, given_options, to_spec
from paretod.common.tables.notices import add_to
from paretod.common.values import Evaluate
from paretod.errors import InvalidArgumentError, ParetodError, run_failed
from paretod.results import ParetoFront, RunResult

_MOST_DETAILS = 50_000_000  # Past so many values, a result leaves its details to `get_front`.


class Calls(CampaignCalls):
    async def optimize(
        self,
        spec: Spec,
        *,
        evaluate: Evaluate | None = None,
        workers: int = 1,
        vectorized: bool = False,
        named: bool = False,
        progress: bool | None = None,
        on_snapshot: OnSnapshot | None = None,
    ) -> RunResult:
        """Runs a spec to its end. An interrupted call cancels the run.

        Args:
            spec: A run file's path, a dict with its keys, a RunSpec, or a built-in problem's name.
            evaluate: A function of one design, for the values that have no formula. It returns
                the objectives, then the constraints, which hold at 0 and below, then the outputs.
                With it the run is durable: it outlives a lost connection and a restart.
            workers: How many calls of `evaluate` go on at once, on threads or as tasks.
            vectorized: `evaluate` takes a matrix of designs, and returns a row for each.
            named: `evaluate` takes a dict of the variables, and returns a dict of the values.
            progress: Show a progress bar. By default there is one in a notebook only.
            on_snapshot: Is called with each snapshot.
        """
        given, spec = spec, await to_spec(spec, self._transport)
        if evaluate is None:
            if spec.problem.client_evaluated or vectorized or named:
                raise InvalidArgumentError(
                    "evaluate: is missing, so this client-evaluated run would wait for ever; give "
                    "a function, or use create_run and workers of your own",
                    field="evaluate",
                )
            with showing_progress(progress, on_snapshot) as follow:
                return await self._result(await _last(self.stream(spec), follow))
        check_workers(workers)
        spec = await self._evaluated_here(spec)
        function = Function(
            spec.problem, evaluate, vectorized=vectorized, named=named, options=given_options(given)
        )
        run = await self.create_run(spec)
        try:
            with showing_progress(progress, on_snapshot) as follow:
                return await self._work(run, function, workers, follow)
        except BaseException as error:
            await self._leave(run.run_id, error)
            raise

    async def stream(self, spec: Spec) -> AsyncGenerator[v1.Snapshot, None]:
        """Starts a run and yields its snapshots. Closing the iterator cancels the run."""
        request = v1.OptimizeRequest(spec=await to_spec(spec, self._transport), heartbeats=True)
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
        source: Source,
        preference: Priorities | None = None,
        *,
        weights: Weights | None = None,
        method: str | None = None,
        require: str | Iterable[str] = (),
        log: str | Iterable[str] = (),
        trades: bool = False,
        objectives: Columns = None,
        maximize: Columns = None,
        minimize: Columns = None,
        all_rows: bool = False,
    ) -> v1.SelectSolutionResponse:
        """Picks a design. The answer's `index` is its row in the source, from 0.

        Args:
            source: A result or a run's id; a front; an array of objectives to minimise; or a
                DataFrame, which is read as `paretod select` reads a file.
            preference: A Preference, or a dict with its keys. The next four are laid over it.
            weights: One for each objective, in order or in a dict by name. Larger matters more.
            method: "wsfm" (the default), "wmm", "rp", or "knee", which needs no weights.
            require: What the pick must meet, such as "mass <= 0.1" or ["material = steel"].
            log: The name of an objective to judge by ratios and not differences, or several.
            trades: Also say what the pick's neighbours gain and lose.
            objectives: A DataFrame's columns that are objectives, by name. None guesses them.
            maximize, minimize: Its objectives in which larger, or smaller, is better.
            all_rows: Keep the rows that it marks as failed or infeasible.
        """
        designs = Designs(source, objectives, maximize, minimize, all_rows=all_rows)
        request = v1.SelectSolutionRequest(**designs.fields, trades=trades, names=True)
        given = await self._preference(request, preference, weights, method, require, log)
        request.preference.CopyFrom(given)
        designs.complete(request)
        response: v1.SelectSolutionResponse = await self._transport.call("SelectSolution", request)
        add_to(response, designs.notices)
        return response

    async def report(
        self,
        source: Source,
        preference: Priorities | None = None,
        *,
        weights: Weights | None = None,
        method: str | None = None,
        require: str | Iterable[str] = (),
        log: str | Iterable[str] = (),
        file_name: str = "",
        file_flags: Sequence[str] = (),
        objectives: Columns = None,
        maximize: Columns = None,
        minimize: Columns = None,
        all_rows: bool = False,
    ) -> str:
        """The HTML of one offline page with the problem, the front, the pick and the guarantee.

        Args:
            source, preference, weights, method, require, log: As for `select`.
            objectives, maximize, minimize, all_rows: For a DataFrame, as for `select`.
            file_name: For a front, the file that it came from. It is the page's title.
            file_flags: Further flags that `paretod select` needs to read that file.
        """
        designs = Designs(source, objectives, maximize, minimize, all_rows=all_rows)
        request = v1.RenderReportRequest(
            **designs.fields, file_name=file_name, file_flags=file_flags
        )
        given = await self._preference(request, preference, weights, method, require, log)
        request.preference.CopyFrom(given)
        designs.complete(request)
        response: v1.RenderReportResponse = await self._transport.call("RenderReport", request)
        return response.html

    async def plan(self, spec: Spec) -> v1.Plan:
        """Validates a spec and says what it will cost, without running it."""
        request = v1.PlanRunRequest(spec=await to_spec(spec, self._transport))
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
            spec=await to_spec(spec, self._transport), request_id=request_id or uuid.uuid4().hex
        )
        return await self._run("CreateRun", request, self._transport.insist)

    async def wait(
        self, run_id: str, *, progress: bool | None = None, on_snapshot: OnSnapshot | None = None
    ) -> RunResult:
        """Follows a run to its end. An interrupted call leaves the run going.

        `progress` and `on_snapshot` are as in `optimize`.
        """
        run = await self._transport.insist("GetRun", v1.GetRunRequest(run_id=run_id))
        with showing_progress(progress, on_snapshot) as follow:
            return await self._result(await self._follow(run, follow))

    async def work(
        self,
        run_id: str,
        evaluate: Evaluate,
        *,
        workers: int = 1,
        vectorized: bool = False,
        named: bool = False,
        progress: bool | None = None,
        on_snapshot: OnSnapshot | None = None,
    ) -> RunResult:
        """Evaluates a run's designs until it ends. An interrupted call leaves the run going.

        Any number of processes may work on one `run_id`. The other arguments are as in `optimize`.
        """
        check_workers(workers)
        run = await self._get_run(self._transport.insist, run_id)
        function = Function(run.spec.problem, evaluate, vectorized=vectorized, named=named)
        with showing_progress(progress, on_snapshot) as follow:
            return await self._work(run, function, workers, follow)

    async def _evaluated_here(self, spec: v1.RunSpec) -> v1.RunSpec:
        """A copy with a client-evaluated problem: its own, or that of the run it continues."""
        marked = v1.RunSpec()
        marked.CopyFrom(spec)
        algorithm = spec.WhichOneof("algorithm")
        earlier = algorithm and getattr(getattr(spec, algorithm), "continue_from", "")
        if earlier and not spec.HasField("problem"):
            marked.problem.CopyFrom((await self.get_run(earlier)).spec.problem)
            marked.problem.ClearField("plugin")
        marked.problem.client_evaluated = True
        return marked

    async def _leave(self, run_id: str, error: BaseException) -> None:
        """Says how to go on with a run that `optimize` could not finish."""
        steps = f"work({run_id!r}, evaluate)"
        # A broken connection is nobody's wish to stop, and cancelling would stop other workers.
        if not (isinstance(error, ParetodError) and error.in_transit):
            # Left live, the run would hold its place for ever.
            with contextlib.suppress(ParetodError):
                await self._transport.call("CancelRun", v1.CancelRunRequest(run_id=run_id))
            steps = f"resume_run({run_id!r}) and then {steps}"
        error.add_note(f"The evaluations so far are kept. To go on, call {steps}.")

    async def _work(
        self, run: v1.Run, function: Function, count: int, on_snapshot: OnSnapshot | None
    ) -> RunResult:
        workers = WorkerPool(self._transport, run, function, count)

        def report(snapshot: v1.Snapshot) -> None:
            if workers.dismissed:
                raise InterruptedError  # A thread cannot be cancelled, so it ends itself.
            if on_snapshot:
                on_snapshot(snapshot)

        try:
            last = await self._transport.alongside(self._follow(run, report), workers.jobs())
        finally:
            await workers.dismiss()
        for notice in function.warnings():
            last.warnings.append(notice.message)
            last.notices.append(notice)
        if last.state == v1.RUN_STATE_FAILED:
            raise run_failed(last) from workers.first_failure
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
        is_enough = front.constraint_names or front.output_names or not details
        if whole and is_enough and not last.guarantee.tolerances.sampled:
            return RunResult(last, ParetoFront.from_message(front))
        return RunResult(
            last, await self._whole_front(self._transport.insist, last.run_id, details)
        )


async def _last(
    snapshots: AsyncGenerator[v1.Snapshot, None], on_snapshot: OnSnapshot | None
) -> v1.Snapshot:
    snapshot = v1.Snapshot()
    async with contextlib.aclosing(snapshots):
        async for snapshot in snapshots:
            if on_snapshot:
                on_snapshot(snapshot)
    return snapshot
