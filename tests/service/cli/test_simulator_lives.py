"""How simulators start, how they are ended, and when a worker gives up."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from paretod_service.cli.simulator import process
from paretod_service.cli.simulator.process import Processes, StopWorking, check_arguments
from support.commands import python

RUN = """
problem:
  client_evaluated: true
  variables: [{name: n, lower: 1, upper: 40, integer: true}]
  objectives: [{name: time}, {name: price, formula: 10 * n}]
epsilon_ga: {search: sweep}
"""
# Its solvers leave the group, the session, and both the parent and the session.
WRAPPER = """
trap 'sleep 0.1; echo released > "$1/licence"; echo time = 1; exit 0' TERM
timeout 600 sh -c 'echo $$ >> "$0/pids"; exec sleep 600' "$1" &
setsid env -i sh -c 'echo $$ >> "$0/pids"; exec /bin/sleep 600' "$1" &
(setsid sh -c 'echo $$ >> "$0/pids"; exec sleep 600' "$1" > /dev/null 2>&1 &)
wait
"""


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def solvers(folder):
    return [int(pid) for pid in (folder / "pids").read_text().split()]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def run_once(folder, script, timeout):
    processes = Processes(folder / "designs", timeout)
    try:
        settings = {"PARETOD_SCRATCH": str(folder / "designs" / "1")}
        ended = processes.run(["sh", "-c", script, "sh", str(folder)], "", None, settings)
        return ended, [pid for pid in solvers(folder) if not is_gone(pid)]
    finally:
        processes.close()


def test_a_timeout_lets_a_wrapper_clean_up_and_ends_all_that_it_started(tmp_path):
    ended, alive = run_once(tmp_path, WRAPPER, 1.0)
    assert "--timeout" in ended.fault
    assert (len(solvers(tmp_path)), alive) == (3, [])
    assert (tmp_path / "licence").read_text() == "released\n"


@pytest.mark.slow
def test_a_program_that_ignores_sigterm_is_killed(tmp_path):
    ended, alive = run_once(tmp_path, 'trap "" TERM; echo $$ > "$1/pids"; sleep 600', 0.5)
    assert "--timeout" in ended.fault
    assert not alive


@pytest.mark.parametrize(
    "stop", [signal.SIGKILL, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)]
)
def test_nothing_outlives_the_worker(paretod, tmp_path, stop):
    Path("run.yaml").write_text(RUN)
    Path("pids").touch()
    run_id = paretod("run", "run.yaml", "--detach").out.strip()
    command = ["worker", run_id, "--scratch", "scratch", "--", "sh", "-c", WRAPPER, "sh", tmp_path]
    with subprocess.Popen([sys.executable, "-m", "paretod_service", *command]) as worker:
        try:
            until(lambda: len(solvers(tmp_path)) == 3)
        finally:
            worker.send_signal(stop)
    until(lambda: all(map(is_gone, solvers(tmp_path))) and not any(Path("scratch").iterdir()))
    assert Path("licence").exists()
    assert len(paretod("runs", "export", run_id, "--evaluations").out.splitlines()) == 1
    paretod("runs", "delete", run_id)


def test_the_process_that_holds_grpc_never_forks(paretod, monkeypatch):
    def fork(*_):
        raise AssertionError("forked")

    monkeypatch.setattr(subprocess, "_fork_exec", fork)
    Path("run.yaml").write_text(RUN)
    assert "from 40 evaluations" in paretod("run", "run.yaml", "--", "echo", "1").out


@pytest.mark.parametrize(("given", "expected"), [(None, "None 0 None"), ("1", "1 1 1")])
def test_fork_support_is_off_only_in_our_own_process(given, expected):
    code = (
        "import os, paretod; from paretod_service import children"
        "; name = 'GRPC_ENABLE_FORK_SUPPORT'"
        "; print(os.getenv(name), end=' '); children.switch_off_fork_support()"
        "; print(os.getenv(name), children.users_environment().get(name))"
    )
    environment = {k: v for k, v in os.environ.items() if k != "GRPC_ENABLE_FORK_SUPPORT"}
    environment |= {"GRPC_ENABLE_FORK_SUPPORT": given} if given else {}
    assert python("-c", code, env=environment) == expected


def calls():
    return Path("calls").read_text().count("\n")


def test_the_same_failure_in_the_first_designs_stops_the_command(paretod):
    Path("run.yaml").write_text(RUN)
    script = "read n; echo >> calls; echo no licence for job $n >&2; exit 3"
    outcome = paretod("run", "run.yaml", "--", "sh", "-c", script, status=2)
    assert "all failed in the same way: the program exited with status 3: no licence" in outcome.err
    assert calls() == 10
    paretod("run", "run.yaml", "--keep-going", "--", "sh", "-c", script, status=1)
    assert calls() == 50


@pytest.mark.parametrize(
    ("workers", "script"),
    [
        (1, "test $n -le 20 && exit $((1 + n % 2)); echo 1"),
        (2, "test $n = 1 || exit 1; until [ $(wc -l < calls) = 40 ]; do sleep 0.05; done; echo 1"),
    ],
    ids=["other failures", "a slow success"],
)
def test_failures_that_may_be_the_designs_own_do_not(paretod, workers, script):
    Path("run.yaml").write_text(RUN)
    script = f"read n; echo >> calls; {script}"
    paretod("run", "run.yaml", "--workers", workers, "--", "sh", "-c", script)
    assert calls() == 40


def test_a_unit_that_changes_is_refused_or_converted(paretod):
    script = "read n; if [ $n -le 2 ]; then echo time = 1.2 s; else echo time = 800 ms; fi"
    Path("run.yaml").write_text(RUN)
    outcome = paretod("run", "run.yaml", "--", "sh", "-c", script, status=2)
    assert "as 1.2 s for one design and as 800 ms for another" in outcome.err
    Path("run.yaml").write_text(RUN.replace("name: time", "name: time (s)"))
    paretod("run", "run.yaml", "--out", "front.csv", "--", "sh", "-c", script)
    assert sorted(Path("front.csv").read_text().splitlines()[1:]) == ["1,1.2,10", "3,0.8,30"]


def test_a_program_is_started_by_the_whole_path_that_was_found(paretod, monkeypatch):
    """Windows looks for a relative path from our own folder, and adds no .bat to a name."""
    started = []
    run = Processes.run
    monkeypatch.setattr(Processes, "run", lambda *it: started.append(it[1][0]) or run(*it))
    Path("run.yaml").write_text(RUN.replace("40", "2"))
    Path("case").mkdir()
    Path("case/solver").write_text("#!/bin/sh\necho 1\n")
    Path("case/solver").chmod(0o755)
    paretod("run", "run.yaml", "--case", "case", "--", "./solver")
    paretod("run", "run.yaml", "--", "echo", "1")
    assert [Path(it).name for it in started if Path(it).is_absolute()] == [
        *["solver"] * 2,
        *["echo"] * 2,
    ]


def test_an_option_cannot_become_a_command_of_a_batch_file(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(process.sys, "platform", "win32")
        check_arguments("run.bat", ["{{metal}}", "50%"], ["cast iron", "50%"])
        with pytest.raises(StopWorking, match=r"cmd\.exe"):
            check_arguments("run.BAT", ["{{metal}}"], ["tin&calc"])


def test_the_recorded_design_is_the_one_that_a_20_character_field_gave(paretod):
    Path("run.yaml").write_text(
        "problem: {variables: [{name: rho, lower: -5.0e-9, upper: 8.0e-9}], "
        "objectives: [{name: seen}, {name: b, formula: -rho}]}\n"
        "nsga2: {population_size: 10, generations: 1}"
    )
    Path("case").mkdir()
    Path("case/deck").write_text("{{rho}}\n")
    paretod("run", "run.yaml", "--case", "case", "--out", "f.csv", "--", "cut", "-c1-20", "deck")
    rows = [line.split(",") for line in Path("f.csv").read_text().splitlines()[1:]]
    assert len(rows) == 10
    assert all(rho == seen for rho, seen, _ in rows)
