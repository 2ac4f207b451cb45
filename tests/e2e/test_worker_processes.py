"""Runs in worker processes, which the server pauses, measures, kills and replaces."""

import os
import pickle
import signal
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from grpc import StatusCode

from paretod import v1
from paretod_service.algorithms.building import to_search
from paretod_service.cli.specs import load_spec
from paretod_service.compute.cores import Cores
from paretod_service.runs.preparation import Submitted
from support.calls import (
    ENDLESS,
    ask,
    cancel,
    create,
    eventually,
    formulas,
    get,
    optimize,
    refused,
    tell,
    watch,
)
from support.servers import ServerProcess

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has worker processes")

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = {"problem": {"builtin": "zdt1"}, "seed": 1, "nsga2": {"generations": 20}}
FLAGS = "--threads", "1", "--memory-budget", "300"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with ServerProcess(tmp_path_factory.mktemp("workers") / "store", *FLAGS) as it:
        yield it


def workers(served):
    found = []
    for parent in psutil.Process(served.process.pid).children():
        if "paretod_service.fork_server" in parent.cmdline():
            found += parent.children()
    return found


def signal_workers(served, number):
    for worker in workers(served):
        try:
            worker.send_signal(number)
        except psutil.NoSuchProcess:
            continue


def goes_on(stub, run_id):
    """Waits for a snapshot that its worker made after this call."""
    sequence = get(stub, run_id).latest.sequence
    eventually(lambda: get(stub, run_id).latest.sequence > sequence + 1)


def test_workers_are_kept_for_the_next_run_and_give_the_front_that_threads_give(served, stub):
    first = optimize(served.stub, **SMALL)[-1]
    kept = workers(served)
    assert optimize(served.stub, **SMALL)[-1].front == first.front
    assert workers(served) == kept != []
    assert optimize(stub, **SMALL)[-1].front == first.front


@pytest.mark.parametrize(
    "path",
    sorted([*EXAMPLES.glob("*.yaml"), *EXAMPLES.glob("gallery/*.yaml")]),
    ids=lambda path: path.stem,
)
def test_the_problem_of_every_example_can_pass_between_processes(path):
    spec = load_spec(str(path), None)
    spec.problem.client_evaluated = not all(it.formula for it in spec.problem.objectives)
    submitted = Submitted(v1.RunSpec(problem=spec.problem))
    problem, start = submitted.checked()
    to_search(submitted.spec, problem, start, Cores(1))  # It fills the problem's caches.
    assert pickle.loads(pickle.dumps(problem)).variable_names == problem.variable_names


def test_refusals_come_back_from_a_worker_whole(served):
    with refused(field="problem.objectives[0].formula", saying="problem.objectives[1].formula"):
        optimize(served.stub, problem=formulas("x +", "y"))


def test_a_stuck_worker_holds_up_no_other_run_and_is_killed_on_cancelling(served):
    stub = served.stub
    goes_on(stub, run_id := create(stub, **ENDLESS))
    (stuck,) = [it for it in workers(served) if it.cpu_percent(0.2) > 0]
    stuck.suspend()
    assert optimize(stub, **SMALL)[-1].state == v1.RUN_STATE_SUCCEEDED
    stuck.suspend()  # The server may have paused it for the other run, and woken it since.
    assert cancel(stub, run_id).state == v1.RUN_STATE_CANCELLED
    eventually(lambda: not stuck.is_running())


@pytest.mark.slow
def test_a_run_that_overruns_in_one_step_ends_with_its_last_front_and_says_so(served):
    stub = served.stub
    run_id = create(stub, **ENDLESS, limits={"max_seconds": 3})
    eventually(lambda: get(stub, run_id).latest.evaluations)
    signal_workers(served, signal.SIGSTOP)
    last = watch(stub, run_id)[-1]
    signal_workers(served, signal.SIGCONT)
    assert (last.state, last.stop_reason) == (v1.RUN_STATE_SUCCEEDED, "max_seconds")
    assert "stopped_mid_step" in [it.code for it in last.notices]
    assert stub.SelectSolution(v1.SelectSolutionRequest(run_id=run_id)).solution.variables


def test_a_run_whose_worker_is_killed_ends_with_the_same_front(served):
    spec = SMALL | {"nsga2": {"generations": 3000}, "snapshots": {"min_interval_seconds": 0}}
    stream = served.stub.Optimize(v1.OptimizeRequest(spec=spec))
    next(stream)
    signal_workers(served, signal.SIGKILL)
    *_, last = stream
    assert "run crashed" in served.log.read_text()
    assert last.front == optimize(served.stub, **spec)[-1].front


def test_three_crashes_fail_a_run_with_the_reason_until_it_is_resumed(served):
    stub = served.stub
    run_id = create(stub, **ENDLESS)
    for _ in range(3):
        goes_on(stub, run_id)
        signal_workers(served, signal.SIGKILL)
    last = watch(stub, run_id)[-1]
    assert last.state == v1.RUN_STATE_FAILED and last.front.solutions
    assert "crashed 3 times" in last.error and "signal 9" in last.error
    stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
    goes_on(stub, run_id)
    cancel(stub, run_id)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_crash_loses_no_result_and_no_lease_of_an_outside_evaluator(served, asynchronous):
    stub, seen = served.stub, []
    heavy = formulas("", "sum(i, 1, 2000, sin(x * i))") | {"client_evaluated": True}
    nsga2 = {"population_size": 8, "generations": 4, "asynchronous": asynchronous}
    run_id = create(stub, problem=heavy, nsga2=nsga2, seed=1)
    held = []
    while (reply := ask(stub, run_id, 3)).state == v1.RUN_STATE_RUNNING:
        if len(seen) < 12 <= len(seen) + len(reply.candidates):
            signal_workers(served, signal.SIGKILL)
        seen += [it.id for it in reply.candidates]
        tell(stub, run_id, [{"id": it.id, "objectives": it.variables} for it in held])
        held = reply.candidates
    assert reply.state == v1.RUN_STATE_SUCCEEDED
    assert len(set(seen)) == len(seen) == get(stub, run_id).latest.evaluations
    assert (
        f'signal 9 (Killed), perhaps for want of memory", "run_id": "{run_id}"'
        in served.log.read_text()
    )


@pytest.mark.slow
def test_work_beyond_the_memory_budget_is_refused_and_others_go_on(served):
    stub = served.stub
    run_id = create(stub, **ENDLESS)
    wide = {"problem": {"builtin": "zdt1", "variable_count": 100}}
    wide["nsga2"] = {"population_size": 100_000}
    assert stub.PlanRun(v1.PlanRunRequest(spec=wide)).estimated_seconds > 0
    with refused(StatusCode.RESOURCE_EXHAUSTED, saying="--memory-budget"):
        optimize(stub, **wide)
    goes_on(stub, run_id)
    cancel(stub, run_id)


@pytest.mark.slow
def test_a_large_file_comes_in_pages_that_a_stock_client_can_receive(stub):
    values = np.random.default_rng(0).integers(0, 99, (50_000, 10))
    content = "\n".join(
        ["a,b,c,d,e,f,g,h,i,j", *(",".join(map(str, row)) for row in values.tolist())]
    )
    request = v1.ParseFrontFileRequest(content=content.encode(), objectives=["a", "b"])
    first = stub.ParseFrontFile(request)
    assert (first.total_solutions, first.notices[-1].code) == (50_000, "more_pages")
    request.page_token = first.next_page_token
    rest = stub.ParseFrontFile(request)
    rows = [
        [*it.objectives, *it.variables] for page in (first, rest) for it in page.front.solutions
    ]
    assert (rows, rest.next_page_token) == (values.tolist(), "")


@pytest.mark.slow
def test_the_fork_server_is_replaced_and_everything_dies_with_the_server(tmp_path):
    with ServerProcess(tmp_path / "store") as served:
        goes_on(served.stub, run_id := create(served.stub, **ENDLESS))
        workers(served)[0].parent().kill()
        goes_on(served.stub, run_id)
        signal_workers(served, signal.SIGSTOP)
        family = psutil.Process(served.process.pid).children(recursive=True)
    eventually(lambda: all(map(is_dead, family)))


def is_dead(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_a_large_run_that_is_there_whenever_the_server_dies_fails_at_last(tmp_path):
    large = {"problem": {"builtin": "zdt1", "variable_count": 100}}
    large["nsga2"] = {"population_size": 100_000, "generations": 1_000_000}
    ids = []
    for stop in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGKILL):
        with ServerProcess(tmp_path / "store", start_new_session=True) as served:
            ids = ids or [create(served.stub, **spec) for spec in (large, ENDLESS)]
            eventually(lambda: any(it.memory_info().rss > 500 << 20 for it in workers(served)))
            for _ in range(3):
                goes_on(served.stub, ids[1])
            os.killpg(served.process.pid, stop)
            served.process.wait(30)
    with ServerProcess(tmp_path / "store") as served:
        assert "the server itself died" in watch(served.stub, ids[0])[-1].error
        goes_on(served.stub, ids[1])
