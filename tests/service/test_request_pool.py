"""Abandoned work stops, and costly work does not hold up cheap calls."""

import asyncio
import json
import threading
import time
from http.client import HTTPConnection

import pytest
from grpc import StatusCode

from paretod import v1
from paretod_engine.cancellation import Abandoned, poll
from paretod_service import request_pool as pool_module
from paretod_service.compute.worker import Worker
from paretod_service.errors import ServiceError
from paretod_service.request_pool import RequestPool
from paretod_service.runs.planning import plan_of
from support.calls import eventually, formulas, refused
from support.web import SERVICE

SCH = v1.PlanRunRequest(spec={"problem": {"builtin": "sch"}})


class Endless:
    """Work that polls and never ends by itself."""

    def __init__(self):
        self.started, self.stopped = [], []

    def __call__(self, *_):
        self.started.append(threading.current_thread())
        try:
            while True:
                poll()
        finally:
            self.stopped.append(threading.current_thread())


@pytest.fixture
def endless(monkeypatch):
    """Stands in for reading a run file."""
    monkeypatch.setattr("paretod_service.files.run_file.parse_run_text", work := Endless())
    return work


def test_cheap_calls_are_answered_beside_costly_ones_which_stop_with_their_callers(stub, endless):
    stub.PlanRun(SCH)  # The first one loads kernels, which is not cheap.
    calls = [stub.ParseRunFile.future(v1.ParseRunFileRequest()) for _ in range(12)]
    eventually(lambda: len(endless.started) == 12)
    assert stub.PlanRun(SCH, timeout=100).evaluations
    assert not endless.stopped
    for call in calls:
        call.cancel()
    eventually(lambda: len(endless.stopped) == 12)


def test_work_stops_at_its_deadline(stub, endless):
    with refused(StatusCode.DEADLINE_EXCEEDED):
        stub.ParseRunFile(v1.ParseRunFileRequest(), timeout=0.2)
    eventually(lambda: len(endless.stopped) == len(endless.started))


def test_work_stops_when_an_http_caller_hangs_up(server, endless):
    connection = HTTPConnection(server.http_address)
    connection.request(
        "POST", f"{SERVICE}/ParseRunFile", json.dumps({}), {"content-type": "application/json"}
    )
    eventually(lambda: endless.started)
    connection.close()
    eventually(lambda: endless.stopped)


def test_writing_out_a_long_formula_stops_with_its_caller(stub, monkeypatch):
    fates, begun = [], threading.Event()

    def once_abandoned(*arguments):
        begun.set()
        eventually(lambda: killed)
        try:
            fates.append(plan_of(*arguments))
        except BaseException as fate:
            fates.append(fate)

    kill, killed = Worker.kill, []
    monkeypatch.setattr(Worker, "kill", lambda *arguments: killed.append(kill(*arguments)))
    monkeypatch.setattr("paretod_service.handlers.problems.plan_of", once_abandoned)
    problem = formulas("x", "sum(i, 1, 60000, sin(x * i))")
    call = stub.PlanRun.future(v1.PlanRunRequest(spec={"problem": problem}))
    assert begun.wait(100)
    call.cancel()
    assert isinstance(eventually(lambda: fates)[0], Abandoned)


def test_only_a_few_costly_jobs_go_on_at_once_and_too_many_are_refused(monkeypatch):
    monkeypatch.setattr(pool_module, "_MOST_COSTLY", 5)
    running, release = [], threading.Event()

    def hold():
        running.append(1)
        release.wait(100)

    async def main():
        request_pool = RequestPool()
        jobs = [request_pool.costly(hold) for _ in range(6)]
        with pytest.raises(ServiceError, match="call again"):
            await next(asyncio.as_completed(jobs))
        await request_pool(eventually, lambda: len(running) >= 2)
        await request_pool(time.sleep, 0.1)
        assert len(running) == 2
        release.set()
        await asyncio.gather(*jobs, return_exceptions=True)
        assert len(running) == 5
        await request_pool.costly(hold)
        request_pool.close(wait=True)

    asyncio.run(main())


def test_jobs_that_never_poll_do_not_hold_up_the_rest():
    async def main():
        request_pool, release = RequestPool(), threading.Event()
        stuck = [request_pool(release.wait, 100) for _ in range(8)]
        await request_pool(release.set)
        assert all(await asyncio.gather(*stuck))
        request_pool.close(wait=True)

    asyncio.run(main())
