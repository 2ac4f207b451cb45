"""Calls that overlap. Each test holds one of them on its thread while the other goes ahead."""

import threading
from concurrent.futures import ThreadPoolExecutor

from paretod import v1
from paretod_service.runs import ledger
from support.calls import ask, cancel, create, eventually, formulas, get, tell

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
