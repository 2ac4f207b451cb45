"""The time to 99% of the true hypervolume, each tool with the least budget that gets there.

A budget gets there when the median of five seeds does. paretod has the formulas and refines.
genoxide has ZDT1 and OSY compiled in, and otherwise the peers get NumPy functions.
"""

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

SHARE, SEEDS = 0.99, range(1, 6)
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


def _sufficient(tool: Tool, generations: Sequence[int], scale: Scale) -> dict[str, Run]:
    """For each size that gets there, the run with the fewest generations, by its description."""
    runs = {}
    for size in SIZES:
        for count in generations:
            run = partial(tool, size, count)
            if scale.median_merit([run(seed) for seed in SEEDS]) >= SHARE:
                runs[f"{size} x {count:,}" if len(generations) > 1 else f"{size} points"] = run
                break
    return runs


def _rows(client: Client) -> Iterator[list[str]]:
    for job in _jobs():
        tools: dict[str, tuple[Tool, Sequence[int]]] = {
            "paretod": (partial(_ours, client, job), GENERATIONS[:-4]),
            "genoxide NSGA-II": (partial(_genoxide, genoxide.Nsga2, job), GENERATIONS),
            "genoxide SMS-EMOA": (partial(_genoxide, genoxide.SmsEmoa, job), GENERATIONS),
        }
        if job.loop:
            tools["SciPy loop"] = (lambda size, *_, loop=job.loop: loop(size), [0])
        scale, quickest = Scale(job.truth), {}
        for name, (tool, generations) in tools.items():
            if runs := _sufficient(tool, generations, scale):
                budget = min(alternate(runs, 5).items(), key=lambda item: item[1].median)[0]
                quickest[name] = budget, runs[budget]
        timed = alternate({name: run for name, (_, run) in quickest.items()}, 11)
        for name in tools:
            label = job.name * (name == "paretod")
            if name not in timed:
                yield [label, name, "never gets there", "", "", ""]
                continue
            found = timed[name]
            worst = f"{min(map(scale.merit, found.results)):.3f}"
            lead = f"{timed['paretod'].times_faster_than(found):.2g}x" * (name != "paretod")
            yield [label, name, quickest[name][0], worst, duration(found.median), lead]


def main() -> None:
    with fresh_server() as server, Client(server.address) as client:
        header = ["problem", "tool", "least budget", "worst of 11 seeds", "time", "our lead"]
        print_table(header, _rows(client))


if __name__ == "__main__":
    main()
