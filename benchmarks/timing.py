"""Timing contenders in turn, and printing tables."""

import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from paretod import v1


class Timed(NamedTuple):
    seconds: list[float]
    results: list[Any]

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    def times_faster_than(self, other: "Timed") -> float:
        """The median of the rounds' own ratios, which a drifting machine disturbs least."""
        return statistics.median(b / a for a, b in zip(self.seconds, other.seconds, strict=False))


def alternate(contenders: Mapping[str, Callable[[int], Any]], rounds: int) -> dict[str, Timed]:
    """Each round calls every contender once, with the round's number as its seed."""
    timed = {name: Timed([], []) for name in contenders}
    for seed in range(1, rounds + 1):
        for name, contender in contenders.items():
            started = time.perf_counter()
            result = contender(seed)
            timed[name].seconds.append(time.perf_counter() - started)
            timed[name].results.append(result)
    return timed


def last_snapshot(stub: v1.OptimizerServiceStub, **spec: Any) -> v1.Snapshot:
    for snapshot in stub.Optimize(v1.OptimizeRequest(spec=spec)):
        if snapshot.state == v1.RUN_STATE_SUCCEEDED:
            last = snapshot
    return last


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{float(f'{seconds * 1000:.3g}'):g} ms"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
