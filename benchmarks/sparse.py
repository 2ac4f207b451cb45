"""Default runs of sparse models through gRPC: `python -m benchmarks.sparse [EQUALITIES ...]`."""

import sys
import time
from collections.abc import Iterator, Sequence

from benchmarks.server_process import fresh_server
from benchmarks.sparse_models import MODELS
from benchmarks.timing import duration, last_snapshot, print_table
from paretod import v1
from paretod.common.mapping import to_message


def _rows(stub: v1.OptimizerServiceStub, sizes: Sequence[int]) -> Iterator[list[str]]:
    last_snapshot(stub, problem=to_message(v1.Problem, MODELS["reactor"](100)), seed=1)
    for name, model in MODELS.items():
        for size in sizes:
            problem, started = to_message(v1.Problem, model(size)), time.perf_counter()
            last = last_snapshot(stub, problem=problem, seed=1, snapshots={"omit_variables": True})
            seconds, codes = time.perf_counter() - started, [it.code for it in last.notices]
            counts = (f"{count:,}" for count in (2 * size, size, last.total_solutions))
            yield [name, *counts, duration(seconds), ", ".join(codes) or "none"]


def main(sizes: Sequence[int] = (1_000, 5_000)) -> None:
    with fresh_server() as server:
        header = ["model", "variables", "equalities", "designs", "time", "warnings"]
        print_table(header, _rows(server.stub, sizes))


if __name__ == "__main__":
    main(*([[int(it) for it in sys.argv[1:]]] if sys.argv[1:] else []))
