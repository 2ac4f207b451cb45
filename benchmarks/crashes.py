"""Kills the server at random moments, and compares every run with an undisturbed one."""

import random
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import grpc
import numpy as np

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
KINDS = (
    {"problem": _CLIENT, "nsga2": {"population_size": 20, "generations": 15, "keep_archive": True}},
    {"problem": _CLIENT, "nsga2": {"population_size": 20, "generations": 15, "asynchronous": True}},
    {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 40_000}},
    {"problem": _CLIENT, "epsilon_ga": {"divisions": [15], "population_size": 50}},
    {"problem": {"builtin": "fon"}, "epsilon_ga": {"divisions": [120]}},
    {"problem": {"builtin": "kur"}, "branch_and_bound": {"epsilon": [0.002]}},
)
# A name, the kills, the longest time between them, and how many of the kinds take part. Most kills
# go to runs with outside evaluations, since only those have results to lose.
_SERIES = (
    ("NSGA-II, generational and asynchronous, with clients", 250, 1.0, 2),
    ("every kind", 50, 3.5, len(KINDS)),
)


@dataclass
class Outcome:
    runs: int = 0
    interrupted: int = 0  # Unfinished runs, summed over the kills.
    acknowledged: set[tuple[str, int]] = field(default_factory=set)
    lost: int = 0
    asked_again: int = 0
    different_fronts: int = 0
    wrong_asynchronous: int = 0


def objectives(a: float, b: float) -> list[float]:
    return [a + b, 1 - a * a]


def _evaluate(stub: v1.OptimizerServiceStub, run_id: str, outcome: Outcome) -> None:
    """Serves one run until it ends or the server dies."""
    try:
        request = v1.AskRequest(run_id=run_id, max_count=3)
        while (reply := stub.Ask(request)).state == v1.RUN_STATE_RUNNING:
            for candidate in reversed(reply.candidates):
                outcome.asked_again += (run_id, candidate.id) in outcome.acknowledged
                result = {"id": candidate.id, "objectives": objectives(*candidate.variables)}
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


def _spent_well(spec: v1.RunSpec, last: v1.Snapshot, kept: Sequence[v1.Evaluation]) -> bool:
    """An asynchronous run cannot repeat exactly, so this stands in for comparing its front.

    Every id was answered with its own design's values, the budget was used but for a few repeated
    designs, and the search took in the results, as the best of each objective is on its front.
    """
    budget = spec.nsga2.population_size * (spec.nsga2.generations + 1)
    values = [evaluation.objectives[:] for evaluation in kept]
    front = [solution.objectives[:] for solution in last.front.solutions]
    return (
        last.stop_reason == "completed"
        and [evaluation.id for evaluation in kept] == list(range(1, len(kept) + 1))
        and values == [objectives(*evaluation.variables) for evaluation in kept]
        and 0.95 * budget <= len(kept) <= budget
        and np.array_equal(np.min(front, axis=0), np.min(values, axis=0))
    )


def check_run(
    stub: v1.OptimizerServiceStub,
    run: v1.Run,
    outcome: Outcome,
    undisturbed: v1.OptimizerServiceStub,
) -> None:
    *_, last = stub.WatchRun(v1.WatchRunRequest(run_id=run.run_id))
    spec = {descriptor.name: value for descriptor, value in run.spec.ListFields()}
    if run.spec.problem.client_evaluated:
        spec["problem"] = _FORMULAS
        kept = stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run.run_id)).evaluations
        told = {design_id for run_id, design_id in outcome.acknowledged if run_id == run.run_id}
        outcome.lost += len(told - {evaluation.id for evaluation in kept})
        if run.spec.nsga2.asynchronous:
            outcome.wrong_asynchronous += not _spent_well(run.spec, last, kept)
            return
    same = (
        last.state == v1.RUN_STATE_SUCCEEDED
        and last.front == last_snapshot(undisturbed, **spec).front
    )
    outcome.different_fronts += not same


def crash_and_compare(
    store: Path, kills: int, longest_life: float, kinds: int = len(KINDS)
) -> Outcome:
    rng, outcome = random.Random(1), Outcome()
    runs: list[v1.Run] = []
    current: dict[int, v1.Run] = {}
    for _ in range(kills):
        with ServerProcess(store, "--no-http") as server:
            for kind, spec in enumerate(KINDS[:kinds]):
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
            check_run(server.stub, run, outcome, server.stub)
    outcome.runs = len(runs)
    return outcome


def _row(name: str, kills: int, longest_life: float, kinds: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        found = crash_and_compare(Path(folder, "store"), kills, longest_life, kinds)
    counts = [kills, found.runs, found.interrupted, len(found.acknowledged), found.lost]
    counts += [found.asked_again, found.different_fronts, found.wrong_asynchronous]
    return [name, *(f"{count:,}" for count in counts)]


def main() -> None:
    header = ["runs of", "kills", "runs", "times a run was resumed", "results acknowledged", "lost"]
    header += ["asked for again", "fronts that differ", "asynchronous runs that went wrong"]
    print_table(header, (_row(*series) for series in _SERIES))


if __name__ == "__main__":
    main()
