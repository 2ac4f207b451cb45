"""Kills the server at random moments, and compares every run with an undisturbed one."""

import random
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

import grpc

from benchmarks.server_process import ServerProcess
from benchmarks.timing import last_snapshot, print_table
from paretod import v1

_VARIABLES = [{"name": "x", "lower": 0, "upper": 1, "count": 2}]
_CLIENT = {"variables": _VARIABLES, "objectives": [{}, {}], "client_evaluated": True}
_FORMULAS = {
    "variables": _VARIABLES,
    "objectives": [{"formula": "x[1] + x[2]"}, {"formula": "1 - x[1] * x[1]"}],
}
# Each takes about as long as the server's average life here, or longer.
_KINDS = (
    {"problem": _CLIENT, "nsga2": {"population_size": 20, "generations": 15, "keep_archive": True}},
    {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 40_000}},
    {"problem": _CLIENT, "epsilon_ga": {"divisions": [15], "population_size": 50}},
    {"problem": {"builtin": "fon"}, "epsilon_ga": {"divisions": [120]}},
    {"problem": {"builtin": "kur"}, "branch_and_bound": {"epsilon": [0.002]}},
)


@dataclass
class Outcome:
    runs: int = 0
    interrupted: int = 0  # Unfinished runs, summed over the kills.
    acknowledged: set[tuple[str, int]] = field(default_factory=set)
    lost: int = 0
    asked_again: int = 0
    different_fronts: int = 0


def _evaluate(stub: v1.OptimizerServiceStub, run_id: str, outcome: Outcome) -> None:
    """Serves one run until it ends or the server dies."""
    try:
        request = v1.AskRequest(run_id=run_id, max_count=3)
        while (reply := stub.Ask(request)).state == v1.RUN_STATE_RUNNING:
            for candidate in reversed(reply.candidates):
                outcome.asked_again += (run_id, candidate.id) in outcome.acknowledged
                a, b = candidate.variables
                result = {"id": candidate.id, "objectives": [a + b, 1 - a * a]}
                stub.Tell(v1.TellRequest(run_id=run_id, results=[result]))
                outcome.acknowledged.add((run_id, candidate.id))
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.UNAVAILABLE:
            raise


def _start_workers(
    server: ServerProcess, runs: list[v1.Run], outcome: Outcome
) -> list[threading.Thread]:
    workers = [
        threading.Thread(target=_evaluate, args=(server.stub, run.run_id, outcome))
        for run in runs
        if run.spec.problem.client_evaluated
    ]
    for worker in workers:
        worker.start()
    return workers


def _check(stub: v1.OptimizerServiceStub, run: v1.Run, outcome: Outcome) -> None:
    *_, last = stub.WatchRun(v1.WatchRunRequest(run_id=run.run_id))
    spec = {descriptor.name: value for descriptor, value in run.spec.ListFields()}
    if run.spec.problem.client_evaluated:
        spec["problem"] = _FORMULAS
        kept = stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run.run_id)).evaluations
        told = {design_id for run_id, design_id in outcome.acknowledged if run_id == run.run_id}
        outcome.lost += len(told - {evaluation.id for evaluation in kept})
    same = last.state == v1.RUN_STATE_SUCCEEDED and last.front == last_snapshot(stub, **spec).front
    outcome.different_fronts += not same


def crash_and_compare(
    store: Path, kills: int, longest_life: float, kinds: int = len(_KINDS)
) -> Outcome:
    rng, outcome = random.Random(1), Outcome()
    runs: list[v1.Run] = []
    current: dict[int, v1.Run] = {}
    for _ in range(kills):
        with ServerProcess(store, "--no-http") as server:
            for kind, spec in enumerate(_KINDS[:kinds]):
                run = current.get(kind)
                if (
                    run
                    and server.stub.GetRun(v1.GetRunRequest(run_id=run.run_id)).end_time.seconds
                    == 0
                ):
                    outcome.interrupted += 1
                    continue
                request = v1.CreateRunRequest(spec=spec | {"seed": len(runs)})
                current[kind] = server.stub.CreateRun(request)
                runs.append(current[kind])
            workers = _start_workers(server, list(current.values()), outcome)
            time.sleep(rng.uniform(0, longest_life))
            server.kill()
            for worker in workers:
                worker.join()
    with ServerProcess(store, "--no-http") as server:
        for worker in _start_workers(server, runs, outcome):
            worker.join()
        for run in runs:
            _check(server.stub, run, outcome)
    outcome.runs = len(runs)
    return outcome


def main(kills: int = 50) -> None:
    with tempfile.TemporaryDirectory() as folder:
        found = crash_and_compare(Path(folder, "store"), kills, longest_life=3.5)
    counts = {
        "kills": kills,
        "runs": found.runs,
        "times a run was resumed": found.interrupted,
        "results acknowledged": len(found.acknowledged),
        "lost": found.lost,
        "asked for again": found.asked_again,
        "fronts that differ": found.different_fronts,
    }
    print_table(list(counts), [[f"{count:,}" for count in counts.values()]])


if __name__ == "__main__":
    main()
