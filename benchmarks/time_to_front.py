"""The time to 99% of the true hypervolume, each tool with the least budget that gets there.

A budget gets there when the median of five seeds does, or in the second table when 10 of 11 do.
paretod has the formulas and refines. genoxide has ZDT1 and OSY compiled in, and otherwise the peers
get NumPy functions.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import genoxide
import numpy as np

from benchmarks.constrained import cases
from benchmarks.expensive.problems import PROBLEMS
from benchmarks.fronts.scores import Scale
from benchmarks.proof_models import held_out
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, print_table
from paretod import Client

SHARE = 0.99
# For each table, how many of the first so many seeds must get there.
QUORUMS = {"the median seed": (3, 5), "10 of 11 seeds": (10, 11)}
# A budget is not tried if a run takes this many times as long as with one that got there.
_TOO_SLOW = 1.5
SIZES = (16, 24, 40, 60, 100, 200)
GENERATIONS = (0, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 2000)

Tool = Callable[[int, int, int], np.ndarray]  # From a size, generations and a seed to a front.
Run = Callable[[int], np.ndarray]


class Job(NamedTuple):
    """`evaluate` gives a row for each design: two objectives, then constraints that hold at 0."""

    name: str
    stated: dict[str, Any]
    truth: np.ndarray
    bounds: Sequence[tuple[float, float]]
    evaluate: Callable[[np.ndarray], np.ndarray] | None = None
    compiled: Any = None
    loop: Callable[[int], np.ndarray] | None = None


def _jobs() -> list[Job]:
    zdt1, osy = genoxide.problems.Zdt1(), genoxide.problems.Osy()
    beam, diet, box = cases.beam(), cases.diet(), PROBLEMS["welded beam"]
    data = {it["name"]: np.reshape(it["values"], it["shape"]) for it in diet.problem["data"]}

    def meals(x: np.ndarray) -> np.ndarray:
        lacking = data["need"] - x @ data["content"].T
        return np.column_stack([x @ data["cost"], x @ data["co2"], lacking])

    return [
        Job("ZDT1", {"builtin": "zdt1"}, zdt1.optimal_front(5000), [], compiled=zdt1),
        Job("beam", beam.problem, beam.true_front(), box.bounds, box.evaluate, loop=beam.loop),
        Job(
            "OSY", held_out()["OSY (Osyczka and Kundu)"], osy.optimal_front(5000), [], compiled=osy
        ),
        Job("diet", diet.problem, diet.true_front(), [(0, 5)] * 20, meals, loop=diet.loop),
    ]


def _ours(client: Client, job: Job, size: int, generations: int, seed: int) -> np.ndarray:
    settings = {"population_size": size, "generations": generations, "refine": True}
    front = client.optimize({"problem": job.stated, "nsga2": settings, "seed": seed}).front
    return front.objectives[: 0 if front.none_feasible else None]


def _genoxide(kind: Any, job: Job, size: int, generations: int, seed: int) -> np.ndarray:
    def fitness(designs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = job.evaluate(designs)
        return values[:, :2], values[:, 2:].clip(min=0).sum(axis=1)

    search = kind(
        job.compiled.genome if job.compiled else genoxide.Real(list(job.bounds)),
        objectives=["minimize"] * 2,
        population_size=size,
        crossover=genoxide.SimulatedBinaryCrossover(15),
        mutation=genoxide.PolynomialMutation(
            20, rate=1 / (len(job.bounds) or job.compiled.dimensions)
        ),
        seed=seed,
    )
    result = search.run(job.compiled or fitness, generations=generations, batch=not job.compiled)
    return result.front_objectives[np.asarray(result.front_violations) == 0]


class _Trials:
    """One tool's runs on one problem. Each is made once, and serves both tables."""

    def __init__(self, tool: Tool, generations: Sequence[int], scale: Scale) -> None:
        self._tool, self._generations, self._scale = tool, generations, scale
        self._made: dict[tuple[int, int, int], tuple[bool, float]] = {}
        tool(SIZES[0], 0, 0)  # A first run loads what it needs.

    def _trial(self, size: int, count: int, seed: int) -> tuple[bool, float]:
        """Whether it got there, and its seconds."""
        if (size, count, seed) not in self._made:
            started = time.perf_counter()
            front = self._tool(size, count, seed)
            seconds = time.perf_counter() - started
            self._made[size, count, seed] = self._scale.merit(front) >= SHARE, seconds
        return self._made[size, count, seed]

    def _gets_there(self, size: int, count: int, needed: int, seeds: int) -> bool:
        reached = 0
        for seed in range(1, seeds + 1):
            reached += self._trial(size, count, seed)[0]
            if reached == needed or reached + seeds - seed < needed:
                break
        return reached == needed

    def sufficient(self, needed: int, seeds: int) -> dict[str, Run]:
        """For each size that gets there, the run with the fewest generations, by description."""
        runs, least = {}, np.inf
        for size in reversed(SIZES):
            for count in self._generations:
                if self._gets_there(size, count, needed, seeds):
                    name = f"{size} x {count:,}" if self._generations[1:] else f"{size} points"
                    runs[name] = partial(self._tool, size, count)
                    least = min(least, max(self._trial(size, count, seed)[1] for seed in (1, 2)))
                    break
                if min(self._trial(size, count, seed)[1] for seed in (1, 2)) > _TOO_SLOW * least:
                    break
        return runs


def _tools(client: Client, job: Job, scale: Scale) -> dict[str, _Trials]:
    tools: dict[str, tuple[Tool, Sequence[int]]] = {
        "paretod": (partial(_ours, client, job), GENERATIONS[:-4]),
        "genoxide NSGA-II": (partial(_genoxide, genoxide.Nsga2, job), GENERATIONS),
        "genoxide SMS-EMOA": (partial(_genoxide, genoxide.SmsEmoa, job), GENERATIONS),
    }
    if loop := job.loop:
        tools["SciPy loop"] = (lambda size, *_: loop(size), [0])
    return {name: _Trials(*tool, scale) for name, tool in tools.items()}


def _rows(
    problem: str, scale: Scale, tools: dict[str, _Trials], quorum: tuple[int, int]
) -> Iterator[list[str]]:
    quickest = {}
    for name, trials in tools.items():
        if runs := trials.sufficient(*quorum):
            budget = min(alternate(runs, 3).items(), key=lambda item: item[1].median)[0]
            quickest[name] = budget, runs[budget]
    timed = alternate({name: run for name, (_, run) in quickest.items()}, 11)
    for name in tools:
        label = problem * (name == "paretod")
        if name not in timed:
            yield [label, name, "never gets there", "", "", ""]
            continue
        found, ours = timed[name], timed.get("paretod")
        worst = f"{min(map(scale.merit, found.results)):.3f}"
        lead = f"{ours.times_faster_than(found):.2g}x" if ours and ours is not found else ""
        yield [label, name, quickest[name][0], worst, duration(found.median), lead]


def main() -> None:
    with fresh_server() as server, Client(server.address) as client:
        scaled = [(job, Scale(job.truth)) for job in _jobs()]
        races = [(job.name, scale, _tools(client, job, scale)) for job, scale in scaled]
        for label, quorum in QUORUMS.items():
            budget = f"least budget for {label}"
            header = ["problem", "tool", budget, "worst of 11 seeds", "time", "our lead"]
            print_table(header, (row for race in races for row in _rows(*race, quorum)))


if __name__ == "__main__":
    main()
