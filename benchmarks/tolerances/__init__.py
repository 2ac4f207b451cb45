"""Models with tolerances, against their exact fronts and against the time without tolerances.

A share is as in benchmarks/constrained. A model passes at 0.99 on its worst seed.
"""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.constrained import share_and_miss
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, print_table
from benchmarks.tolerances.models import Model, models
from paretod import Client, RunResult

_SEEDS = 5


def _without_tolerances(part: Any) -> Any:
    if isinstance(part, dict):
        kept = (key for key in part if not key.startswith("plus_minus"))
        return {key: _without_tolerances(part[key]) for key in kept}
    return list(map(_without_tolerances, part)) if isinstance(part, list) else part


def _run(client: Client, problem: dict[str, Any], seed: int) -> RunResult:
    return client.optimize({"problem": problem, "seed": seed})


def _row(client: Client, model: Model) -> list[str]:
    problems = {"with": model.problem, "without": _without_tolerances(model.problem)}
    runs = {name: partial(_run, client, problem) for name, problem in problems.items()}
    runs["with"](0)  # Loads the kernels.
    timed = alternate(runs, _SEEDS)
    results, share = timed["with"].results, "not known"
    if model.exact:
        truth, signs = model.exact(), np.where(results[0].front.maximize, -1, 1)
        shares = [share_and_miss(result.front.objectives * signs, truth)[0] for result in results]
        share = f"{min(shares):.4f}"
    proved = sum(result.snapshot.guarantee.tolerances.proved for result in results)
    return [
        model.name,
        share,
        f"{proved} of {sum(len(result.front) for result in results)}",
        duration(timed["with"].median),
        f"{timed['without'].times_faster_than(timed['with']):.1f}x",
    ]


def main() -> None:
    with fresh_server() as server, Client(server.address) as client:
        header = ("model", "worst share", "designs proved", "time", "over that without tolerances")
        print_table(header, (_row(client, model) for model in models()))
