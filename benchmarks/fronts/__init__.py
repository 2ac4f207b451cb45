"""The quality of fronts for the same evaluations, beside the best peer algorithm on each problem.

`python -m benchmarks.fronts [GROUP ...]` runs some groups alone. Nothing here is timed. The peers'
fronts are kept in build/peer-fronts, so only the first run waits for them.
"""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.fronts import ours
from benchmarks.fronts.cases import Case, groups
from benchmarks.fronts.scores import SEEDS, best_peers, scale_for
from benchmarks.timing import print_table

_CACHE = Path("build/peer-fronts")
_HEADER = ("problem", "paretod", "worst seed", "best peer", "which", "epsilon", "its epsilon")
# Asynchronous runs go one design at a time, so they get fewer problems and evaluations.
_ASYNCHRONOUS = ("ZDT1", "DTLZ2", "WFG4", "UF1", "MW3", "OSY")
_ASYNCHRONOUS_EVALUATIONS, _WORKERS = 6_000, 16


def _row(case: Case) -> list[str]:
    own = [ours.feasible_front(ours.generational(case, seed)) for seed in SEEDS]
    peers = best_peers(case, _CACHE)
    scale = scale_for(case, own + [front for peer in peers for front in peer.fronts])
    best = max(peers, key=lambda peer: scale.median_merit(peer.fronts))
    merits = scale.median_merit(own), min(map(scale.merit, own)), scale.median_merit(best.fronts)
    seeds = "" if len(best.fronts) == len(SEEDS) else f", {len(best.fronts)} seeds"
    return [
        case.name + ("" if scale.by_volume else " (IGD+)"),
        *(f"{abs(merit):.4f}" for merit in merits),
        best.name + seeds if merits[2] else "all of them",
        *(f"{statistics.median(map(scale.epsilon, fronts)):.3f}" for fronts in (own, best.fronts)),
    ]


def _asynchronous_rows(cases: dict[str, Case]) -> Iterator[list[str]]:
    for name in _ASYNCHRONOUS:
        case = replace(cases[name], evaluations=_ASYNCHRONOUS_EVALUATIONS)
        scale, row = scale_for(case, []), [name]
        for searches in (
            [ours.asynchronous(case, seed, _WORKERS) for seed in SEEDS],
            [ours.generational(case, seed) for seed in SEEDS],
        ):
            merits = [scale.merit(ours.feasible_front(search)) for search in searches]
            row += [f"{statistics.median(merits):.4f}", f"{min(merits):.4f}"]
        yield row


def main(names: Sequence[str] = ()) -> None:
    known = groups()
    choices = [*known, "asynchronous"]
    if unknown := set(names) - set(choices):
        raise SystemExit(f"no group is called {unknown.pop()}; choose from {', '.join(choices)}")
    for name in names or choices:
        print(f"### {name}\n")
        if name in known:
            print_table(_HEADER, map(_row, known[name]))
        else:
            header = ["problem", "asynchronous", "worst seed", "generational", "worst seed"]
            cases = {case.name: case for group in known.values() for case in group}
            print_table(header, _asynchronous_rows(cases))
