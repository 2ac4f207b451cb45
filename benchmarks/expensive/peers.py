"""Runs a peer for 100 evaluations, and keeps the result: a run takes up to minutes.

Usage: python -m benchmarks.expensive.peers [PEER PROBLEM SEED], in any environment with the
`bench-expensive` extra. Without arguments it makes every missing run, which takes hours.
Peers have their defaults.
"""

import itertools
import json
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.expensive.problems import PROBLEMS, BlackBox

EVALUATIONS = 100
FOLDER = Path(os.environ.get("PEER_RESULTS", "build/peer-results"))


class Trace(NamedTuple):
    """Every evaluation's values in order, and the processor time of the whole run."""

    values: np.ndarray
    seconds: float


def _optuna(box: BlackBox, seed: int) -> Trace:
    import optuna
    import torch

    torch.set_num_threads(1)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rows = []

    def objective(trial: optuna.Trial) -> list[float]:
        design = [
            (trial.suggest_int if column in box.integers else trial.suggest_float)(
                f"x{column}", *ends
            )
            for column, ends in enumerate(box.bounds)
        ]
        rows.append(box.evaluate(np.array([design]))[0])
        for index, value in enumerate(rows[-1][box.objective_count :]):
            trial.set_constraint(f"g{index}", value)
        return rows[-1][: box.objective_count].tolist()

    started = time.process_time()
    sampler = optuna.samplers.GPSampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * box.objective_count, sampler=sampler)
    study.optimize(objective, n_trials=EVALUATIONS)
    return Trace(np.array(rows), time.process_time() - started)


def _egobox(box: BlackBox, seed: int) -> Trace:
    import egobox

    kinds = [egobox.XType.FLOAT, egobox.XType.INT]
    specs = [
        egobox.XSpec(kinds[j in box.integers], list(ends)) for j, ends in enumerate(box.bounds)
    ]
    rows = []

    def function(designs: np.ndarray) -> np.ndarray:
        rows.append(box.evaluate(designs))
        return rows[-1]

    started = time.process_time()
    optimizer = egobox.Belfegor(specs, n_obj=box.objective_count, n_cstr=box.constraint_count)
    optimizer.minimize(function, max_iters=EVALUATIONS - max(len(specs) + 1, 5), seed=seed)
    return Trace(np.concatenate(rows)[:EVALUATIONS], time.process_time() - started)


PEERS = {"GPSampler": _optuna, "egobox": _egobox}
SEEDS = {"GPSampler": 3, "egobox": 5}


def _file_name(peer: str, problem: str, seed: int) -> str:
    return f"{peer}-{problem.replace(' ', '-')}-{seed}.json"


def kept(peer: str, problem: str, seed: int, folder: Path = FOLDER) -> Trace | None:
    if not (path := folder / _file_name(peer, problem, seed)).exists():
        return None
    stored = json.loads(path.read_text(encoding="utf-8"))
    return Trace(np.array(stored["values"]), stored["seconds"])


def run(peer: str, problem: str, seed: int) -> None:
    if not (trace := kept(peer, problem, seed)):
        trace = PEERS[peer](PROBLEMS[problem], seed)
        FOLDER.mkdir(parents=True, exist_ok=True)
        text = json.dumps({"values": trace.values.tolist(), "seconds": trace.seconds})
        (FOLDER / _file_name(peer, problem, seed)).write_text(text, encoding="utf-8")
    volume = PROBLEMS[problem].hypervolume(trace.values)
    print(f"{peer}, {problem}, seed {seed}: {volume:.3f} in {trace.seconds:.0f} s", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        run(sys.argv[1], sys.argv[2], int(sys.argv[3]))
    else:
        for seed, problem, peer in itertools.product(range(1, 6), PROBLEMS, PEERS):
            if seed <= SEEDS[peer]:
                run(peer, problem, seed)
