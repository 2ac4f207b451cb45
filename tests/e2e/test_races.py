"""Calls that overlap. Each test holds one of them on its thread while the other goes ahead."""

import threading
from concurrent.futures import ThreadPoolExecutor

from paretod import v1
from paretod_service.runs import ledger, registry
from paretod_service.store import runs
from support.calls import ask, cancel, create, eventually, formulas, get, tell
from support.servers import own_server

SPEC = {
    "problem": formulas("", "") | {"client_evaluated": True},
    "nsga2": {"population_size": 4, "generations": 0},
}
PATIENCE = 120


def results(candidates):
    return [{"id": c.id, "objectives": [c.id, -c.id]} for c in candidates]


def test_a_result_told_while_its_run_is_resumed_reaches_the_search(stub, monkeypatch):
    run_id = create(stub, **SPEC)
    late, *others = eventually(lambda: ask(stub, run_id).candidates)
    cancel(stub, run_id)
    checking, resumed, check = threading.Event(), threading.Event(), ledger.checked_results

    def slow_check(*arguments):
        checking.set()
        assert resumed.wait(PATIENCE)
        return check(*arguments)

    monkeypatch.setattr(ledger, "_FEW_VALUES", 0)
    monkeypatch.setattr(ledger, "checked_results", slow_check)
    with ThreadPoolExecutor() as threads:
        telling = threads.submit(tell, stub, run_id, results([late]))
        assert checking.wait(PATIENCE)
        stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
        eventually(lambda: ask(stub, run_id, lease_seconds=0.001).candidates)
        resumed.set()
        assert telling.result().accepted == 1
    tell(stub, run_id, results(others))
    assert not ask(stub, run_id).candidates
    eventually(lambda: get(stub, run_id).state == v1.RUN_STATE_SUCCEEDED)


def test_retention_spares_a_run_that_is_being_resumed(tmp_path, monkeypatch):
    reopening, listed, listed_again = (threading.Event() for _ in range(3))
    reopen, ended_before = registry._reopen, runs.ended_before

    def slow_reopen(*arguments, **fields):
        reopening.set()
        assert listed.wait(PATIENCE)
        return reopen(*arguments, **fields)

    def expired_once_reopening(db, time):
        expired = ended_before(db, time) if reopening.is_set() else []
        if listed.is_set() and not expired:
            listed_again.set()
        if expired:
            listed.set()
        return expired

    monkeypatch.setattr(registry, "_reopen", slow_reopen)
    monkeypatch.setattr(runs, "ended_before", expired_once_reopening)
    with own_server(tmp_path, retention_days=1e-9) as stub:
        cancel(stub, run_id := create(stub, **SPEC))
        stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
        assert listed_again.wait(PATIENCE)
        assert get(stub, run_id).state == v1.RUN_STATE_RUNNING
