"""Makes faults among three replicas behind nginx, and compares every run with an undisturbed one.

    python -m benchmarks.replica_faults [FAULTS]

It needs nginx and PostgreSQL, and starts both itself. 300 faults take about eight minutes.
"""

import itertools
import queue
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import grpc
import psutil

from benchmarks import crashes
from benchmarks.nginx import nginx
from benchmarks.postgres_process import PostgresProcess
from benchmarks.server_process import ServerProcess, free_port
from benchmarks.timing import print_table
from paretod import v1
from paretod_service.store.run_access import SEQUENCE_GAP

FAULTS = (
    "SIGKILL",
    "SIGTERM",
    "SIGSTOP",
    "worker killed",
    "database restarted",
    "database crashed",
)
_WEIGHTS = (3, 1, 3, 3, 1, 1)
_LONGEST_CALM = 1.2  # Seconds between faults. Most faults are still going on when the next comes.
_UNFINISHED = (v1.RUN_STATE_QUEUED, v1.RUN_STATE_RUNNING)
_PASSING = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED)
_GIVE_UP_SECONDS = 180


@dataclass
class Outcome(crashes.Outcome):
    faults: Counter[str] = field(default_factory=Counter)
    retried: int = 0
    resumed: int = 0  # After a run had crashed too often.
    other_errors: list[str] = field(default_factory=list)


class _Replicas:
    """Faults take a replica from `_sound`, and put it back once it serves again."""

    def __init__(self, folder: Path, postgres: PostgresProcess, lease: float) -> None:
        self.ports = [free_port() for _ in range(3)]
        self._folder, self._postgres, self._lease = folder, postgres, lease
        self._servers: dict[int, ServerProcess] = {}
        self._sound: queue.Queue[int] = queue.Queue()
        self._threads = ThreadPoolExecutor(len(self.ports))
        self._mending: list[Future[None]] = []
        self._rng = random.Random(1)

    def __enter__(self) -> Self:
        self._mending = [self._threads.submit(self._start, port) for port in self.ports]
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()
        for server in self._servers.values():
            server.__exit__()

    def settle(self) -> None:
        for mending in self._mending:
            mending.result()

    def _start(self, port: int) -> None:
        flags = ["--port", str(port), "--no-http", "--threads", "1"]
        flags += ["--database-url", self._postgres.url, "--replica-lease", str(self._lease)]
        for attempts_left in reversed(range(10)):
            try:
                self._servers[port] = ServerProcess(self._folder / str(port), *flags)
                return self._sound.put(port)
            except RuntimeError:  # It does not start while the database is down.
                if not attempts_left:
                    raise
        return None

    def make(self, fault: str) -> None:
        if fault.startswith("database"):
            self._postgres.stop(crash=fault.endswith("crashed"))
            time.sleep(self._rng.choice((0, 0, 0, 1.2 * self._lease)))
            self._postgres.start()
        elif fault == "worker killed":
            while not self._kill_a_worker():
                time.sleep(0.05)
        else:
            while self._sound.qsize() < 2:  # One is always left to take over.
                time.sleep(0.02)
                for mending in filter(Future.done, self._mending):
                    mending.result()
            self._mending.append(self._threads.submit(self._signal, self._sound.get(), fault))

    def _signal(self, port: int, name: str) -> None:
        server = self._servers[port]
        server.process.send_signal(getattr(signal, name))
        if name == "SIGSTOP":
            time.sleep(1.5 * self._lease)
            server.process.send_signal(signal.SIGCONT)
            self._sound.put(port)
        else:
            server.process.wait()
            server.channel.close()
            self._start(port)

    def _kill_a_worker(self) -> bool:
        """Workers are the children of a replica's child. One that is computing goes first."""
        with suppress(psutil.NoSuchProcess):
            running = [it.process for it in self._servers.values() if it.process.poll() is None]
            children = [child for it in running for child in psutil.Process(it.pid).children()]
            if workers := [worker for child in children for worker in child.children()]:
                self._rng.shuffle(workers)
                max(workers, key=lambda worker: worker.status() == psutil.STATUS_RUNNING).kill()
                return True
        return False


class _Callers:
    """Each makes one run after another, and repeats a call that fails as a client should."""

    def __init__(self, stub: v1.OptimizerServiceStub, outcome: Outcome, timeout: float) -> None:
        self.runs: list[v1.Run] = []
        self.stop = threading.Event()
        self._stub, self._outcome, self._timeout = stub, outcome, timeout
        self._numbers = itertools.count()

    def keep_making(self, kinds: Sequence[dict[str, Any]]) -> None:
        for spec in itertools.cycle(kinds):
            number = next(self._numbers)
            request = v1.CreateRunRequest(spec=spec | {"seed": number}, request_id=str(number))
            self.runs.append(run := self._call(self._stub.CreateRun, request))
            follow = self._evaluate if run.spec.problem.client_evaluated else self._watch
            follow(run.run_id)
            lookup = v1.GetRunRequest(run_id=run.run_id)
            while "crashed" in self._call(self._stub.GetRun, lookup).latest.error:
                self._outcome.resumed += 1
                self._call(self._stub.ResumeRun, v1.ResumeRunRequest(run_id=run.run_id))
                follow(run.run_id)
            if self.stop.is_set():
                return

    def _call(self, method: Callable[..., Any], request: Any) -> Any:
        deadline = time.monotonic() + _GIVE_UP_SECONDS
        while True:
            try:
                return method(request, timeout=self._timeout)
            except grpc.RpcError as error:
                self._note(error, deadline)

    def _note(self, error: Any, deadline: float) -> None:
        if time.monotonic() > deadline:
            raise error
        self._outcome.retried += 1
        # paretod's own errors have details. nginx resets a stream whose replica has died.
        own = any(key == "grpc-status-details-bin" for key, _ in error.trailing_metadata() or ())
        if own and error.code() not in _PASSING:
            self._outcome.other_errors.append(f"{error.code().name}: {error.details()}")
        time.sleep(0.05)

    def _evaluate(self, run_id: str) -> None:
        outcome, request = self._outcome, v1.AskRequest(run_id=run_id, max_count=3, lease_seconds=2)
        while (reply := self._call(self._stub.Ask, request)).state in _UNFINISHED:
            for candidate in reversed(reply.candidates):
                outcome.asked_again += (run_id, candidate.id) in outcome.acknowledged
                result = {
                    "id": candidate.id,
                    "objectives": crashes.objectives(*candidate.variables),
                }
                self._call(self._stub.Tell, v1.TellRequest(run_id=run_id, results=[result]))
                outcome.acknowledged.add((run_id, candidate.id))
                time.sleep(0.01)

    def _watch(self, run_id: str) -> None:
        request, last = v1.WatchRunRequest(run_id=run_id), v1.Snapshot(state=v1.RUN_STATE_QUEUED)
        deadline = time.monotonic() + _GIVE_UP_SECONDS
        while last.state in _UNFINISHED:
            try:
                for last in self._stub.WatchRun(request):
                    if last.sequence <= request.after_sequence:
                        self._outcome.other_errors.append(f"{run_id} repeated a snapshot")
                    request.after_sequence = last.sequence
            except grpc.RpcError as error:
                self._note(error, deadline)
            else:
                assert last.state not in _UNFINISHED, f"{run_id} did not show its last snapshot"


def disturb_and_compare(faults: Sequence[str], lease: float) -> Outcome:
    rng, outcome = random.Random(1), Outcome()
    # Or replicas would be killed while they compile, again and again.
    subprocess.check_output([sys.executable, "-m", "paretod_service", "warmup"])
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        postgres = parts.enter_context(PostgresProcess())
        replicas = parts.enter_context(_Replicas(folder, postgres, lease))
        replicas.settle()
        upstreams = [f"127.0.0.1:{port}" for port in replicas.ports]
        proxy = parts.enter_context(nginx(folder, *upstreams, quiet_seconds=60))
        stub = v1.OptimizerServiceStub(parts.enter_context(grpc.insecure_channel(proxy)))
        callers, threads = _Callers(stub, outcome, 2 * lease), ThreadPoolExecutor()
        parts.callback(callers.stop.set)
        # Runs on formulas come one at a time, to leave processor time for restarts.
        outside = [[kind] for kind in crashes.KINDS if "client_evaluated" in kind["problem"]]
        formulas = [kind for kind in crashes.KINDS if "builtin" in kind["problem"]]
        calling = [threads.submit(callers.keep_making, kinds) for kinds in (*outside, formulas)]
        for fault in faults:
            time.sleep(rng.uniform(0, _LONGEST_CALM))
            replicas.make(fault)
            outcome.faults[fault] += 1
        callers.stop.set()
        replicas.settle()
        for caller in calling:
            caller.result()
        with ServerProcess(folder / "alone", "--no-http") as undisturbed:
            for run in callers.runs:
                crashes.check_run(stub, run, outcome, undisturbed.stub)
        listed = stub.ListRuns(v1.ListRunsRequest(page_size=1000)).runs
        if len(listed) != len(callers.runs):
            outcome.other_errors.append(f"{len(callers.runs)} requests made {len(listed)} runs")
    outcome.runs = len(callers.runs)
    return outcome


def takeover_seconds(name: str) -> float:
    """From a signal to a replica with the default lease, until its run goes on at another."""
    spec = {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 4_000_000_000}}
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        flags = "--no-http", "--database-url", parts.enter_context(PostgresProcess()).url
        holder, other = (parts.enter_context(ServerProcess(folder / it, *flags)) for it in "ab")
        run_id = holder.stub.CreateRun(v1.CreateRunRequest(spec=spec)).run_id
        stream = other.stub.WatchRun(v1.WatchRunRequest(run_id=run_id))
        next(stream)
        holder.process.send_signal(getattr(signal, name))
        signalled = time.monotonic()
        next(snapshot for snapshot in stream if snapshot.sequence > SEQUENCE_GAP)
        return time.monotonic() - signalled


def main(count: int = 300) -> None:
    found = disturb_and_compare(random.Random(1).choices(FAULTS, _WEIGHTS, k=count), lease=1.5)
    counts = {
        **{fault: found.faults[fault] for fault in FAULTS},
        "runs": found.runs,
        "runs resumed after three crashes": found.resumed,
        "calls repeated": found.retried,
        "results acknowledged": len(found.acknowledged),
        "lost": found.lost,
        "asked for again": found.asked_again,
        "fronts that differ": found.different_fronts,
        "asynchronous runs that went wrong": found.wrong_asynchronous,
        "errors other than UNAVAILABLE": len(found.other_errors),
    }
    print_table(["", "count"], ([name, f"{number:,}"] for name, number in counts.items()))
    print(*sorted(set(found.other_errors)), sep="\n")
    takeovers = [[name, f"{takeover_seconds(name):.1f}"] for name in ("SIGKILL", "SIGTERM")]
    print_table(["signal", "seconds until the run goes on"], takeovers)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
