"""Plug-ins that behave and misbehave, and runs for them."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import paretod
from paretod import v1
from support.calls import optimize

TESTS = Path(__file__).parents[1]
NOTES = "PLUGIN_TEST_NOTES"  # A variable that names the folder where plug-ins leave process ids.


def curve(x):
    return [x[0] ** 2 + x[1], (x[0] - 2) ** 2 + x[1]], [0.2 - x[0]]


def truthful_curve(x):
    return curve(x)[0], x[0] > 1


def slow_curve(x):
    time.sleep(0.02)
    return curve(x)


def fickle_curve(x):
    """Instant, unless a caller's bounds go past 2."""
    time.sleep(0.3 * (x[0] > 2))
    return curve(x)


def hang(x=None):
    """Starts a program, then blocks without releasing the GIL."""
    helper = subprocess.Popen(["sleep", "600"])
    for pid in (os.getpid(), helper.pid):
        Path(os.environ[NOTES], str(pid)).touch()
    ctypes.PyDLL(None).sleep(600)


def _crash_leaving_a_fork():
    if os.fork() == 0:
        time.sleep(600)
    print("out of cheese")
    os.kill(os.getpid(), signal.SIGKILL)


def _refuse():
    raise paretod.EvaluationError("the mesh folded")


async def _later():
    return [1, 2, 0]


def _noisy():
    print("x" * 200_000, '\n{"level": "forged"}')
    os.write(2, b"\xff\n")
    return [len(sys.stdin.read()), len(os.environ.get("PARETOD_TOKEN", "")), 0]


# What the plug-in does, and what the evaluation's error then says.
MOODS = [
    (lambda: ([3, 4], [0]), ""),
    (hang, "(--plugin-timeout)"),
    (_noisy, ""),
    (lambda: os._exit(3), "exited with status 3"),
    (_crash_leaving_a_fork, "died of signal 9 (Killed); its last output was: out of cheese"),
    (lambda: os.kill(os.getpid(), signal.SIGTERM), "died of signal 15"),
    (lambda: sys.exit(0), "exited with status 0"),
    (lambda: 1 / 0, "ZeroDivisionError: division by zero"),
    (_refuse, "the mesh folded"),
    (lambda: None, "gave None; expected numbers"),
    (lambda: [1], "gave 1 value(s); expected 2 objectives, then 1 constraints"),
    (lambda: [1, float("nan"), 0], "is nan"),
    (_later, ""),
]


def moody(x):
    return MOODS[int(x[0])][0]()


def flags(*names):
    return tuple(f"{name}=support.plugins:{name}" for name in names)


def spec(plugin, population=8, generations=3):
    problem = {
        "plugin": plugin,
        "variables": [{"name": "x", "lower": 0, "upper": 2, "count": 2}],
        "objectives": [{"name": "a"}, {"name": "b"}],
        "constraints": [{"name": "c"}],
    }
    search = {"population_size": population, "generations": generations}
    return {"problem": problem, "nsga2": search, "seed": 5}


def check_each_mood_costs_only_itself(stub):
    problem = spec("moody")["problem"]
    problem["variables"] = [{"name": "x", "lower": 0, "upper": len(MOODS) - 1, "integer": True}]
    search = {"population_size": len(MOODS), "generations": 0}
    search["initial_solutions"] = [{"variables": [mood]} for mood in range(len(MOODS))]
    *_, last = stub.Optimize(v1.OptimizeRequest(spec={"problem": problem, "nsga2": search}))
    assert last.state == v1.RUN_STATE_SUCCEEDED
    told = stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=last.run_id)).evaluations
    assert len(told) == len(MOODS)
    for evaluation in told:
        expected = MOODS[int(evaluation.variables[0])][1]
        assert expected in evaluation.error and bool(expected) == bool(evaluation.error)
    assert [solution.objectives for solution in last.front.solutions] == [[0, 0]]


def running(notes):
    """Which of the processes that plug-ins noted are still there."""
    states = {
        note.name: subprocess.run(["ps", "-o", "state=", note.name], capture_output=True).stdout
        for note in notes.iterdir()
    }
    return [int(pid) for pid, state in states.items() if state.strip()[:1] not in (b"", b"Z")]


def check_a_small_budget_finds_the_front(stub):
    problem = spec("slow_curve")["problem"]
    last = optimize(stub, problem=problem, limits={"max_evaluations": 24}, seed=1)[-1]
    assert (last.evaluations, last.stop_reason) == (24, "max_evaluations")
    assert sum(solution.variables[1] < 1e-3 for solution in last.front.solutions) >= 10
