"""Constrained models with no algorithm named, against their exact fronts and a SciPy loop.

A share is a front's hypervolume over the exact front's, scaled by that one's ideal and nadir, from
1.1. An end's miss is how far an objective's best value is from the true one, over its range.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import moocore
import numpy as np

from benchmarks.constrained import cases, others
from benchmarks.constrained.loops import Model
from benchmarks.server_process import fresh_server
from benchmarks.timing import Timed, alternate, duration, print_table
from paretod import Client
from paretod_engine.arrays import Floats

_SEEDS = 5
_QUALITY = ("model", "worst share", "median share", "worst end")


def share_and_miss(front: Floats, truth: Floats) -> tuple[float, float]:
    ideal, span = truth.min(axis=0), np.ptp(truth, axis=0)
    ours, exact = (front - ideal) / span, (truth - ideal) / span
    volume = partial(moocore.hypervolume, ref=np.full(len(span), 1.1))
    return volume(ours) / volume(exact), max(float(ours.min(axis=0).max()), 0.0)


def _front(client: Client, model: Model, seed: int) -> Floats:
    result = client.optimize({"problem": model.problem, "seed": seed})
    if result.front.none_feasible:
        raise RuntimeError(f"seed {seed} found no feasible design for {model.name}")
    return result.front.objectives


def _quality(model: Model, fronts: Sequence[Floats]) -> list[str]:
    truth = model.true_front()
    shares, misses = np.transpose([share_and_miss(front, truth) for front in fronts])
    return [model.name, f"{shares.min():.4f}", f"{np.median(shares):.4f}", f"{misses.max():.3%}"]


def _race(client: Client, model: Model, peer_rounds: int) -> list[str]:
    ours = partial(_front, client, model)
    ours(0)  # Loads the kernels and the solver.
    timed = alternate({"ours": ours, "SciPy": lambda _: model.loop(100)}, peer_rounds)
    rest = [ours(seed) for seed in range(peer_rounds + 1, _SEEDS + 1)]
    mine: Timed = timed["ours"]
    if peer_rounds < _SEEDS:  # The costly loop's own front is the exact one.
        model = model._replace(exact=lambda: timed["SciPy"].results[0])
    times = duration(mine.median), duration(timed["SciPy"].median)
    ratio = f"{mine.times_faster_than(timed['SciPy']):.1f}x"
    return [*_quality(model, [*mine.results, *rest]), *times, ratio]


def _check(client: Client, model: Model) -> list[str]:
    ours = alternate({"ours": partial(_front, client, model)}, _SEEDS)["ours"]
    return [*_quality(model, ours.results), duration(ours.median)]


def _against(ours: Client, theirs: Client, model: Model) -> list[str]:
    runs = {"ours": partial(_front, ours, model), "theirs": partial(_front, theirs, model)}
    alternate(runs, 1)  # Loads the kernels and the solver.
    new, old = alternate(runs, _SEEDS).values()
    best = np.vstack([*new.results, *old.results])
    best = best[moocore.is_nondominated(best)]
    shares = [min(share_and_miss(front, best)[0] for front in it.results) for it in (new, old)]
    times = duration(new.median), duration(old.median), f"{new.times_faster_than(old):.1f}x"
    return [model.name, *(f"{share:.4f}" for share in shares), *times]


def compare(checkout: Path) -> None:
    """The same default runs on another checkout's server. Shares are of all their fronts joined."""
    with (
        fresh_server() as server,
        fresh_server(checkout=checkout) as other,
        Client(server.address) as ours,
        Client(other.address) as theirs,
    ):
        header = "model", "worst share", "theirs", "time", "theirs", "times faster"
        models = [*cases.models(), *others.models()]
        print_table(header, (_against(ours, theirs, model) for model in models))


def main(parts: Sequence[str] = ("cases", "assets", "others")) -> None:
    with fresh_server() as server, Client(server.address) as client:
        header = (*_QUALITY, "paretod", "SciPy, 100 points", "times faster")
        if "cases" in parts:
            print_table(header, (_race(client, model, _SEEDS) for model in cases.models()))
        if "assets" in parts:
            print_table(header, [_race(client, cases.portfolio(200), 1)])
        if "others" in parts:
            print_table((*_QUALITY, "paretod"), (_check(client, it) for it in others.models()))
