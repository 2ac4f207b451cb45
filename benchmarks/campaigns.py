"""Campaigns in batches of six: their fronts, their intervals, their noise, and their speed.

Name the parts to run: fronts, intervals and noise do not depend on the machine's load, and timed
does. `--dye-lasers FILE` adds that table, and `--seeds 30` gives the long form.
"""

import argparse
import re
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.expensive import lab, ours
from benchmarks.expensive.problems import PROBLEMS, BlackBox
from benchmarks.server_process import fresh_server
from benchmarks.timing import duration, print_table
from paretod import v1
from paretod_engine.bayesian.algorithm import Bayesian
from paretod_engine.bayesian.settings import BayesianSettings
from paretod_engine.campaigns.prediction import predict
from paretod_engine.campaigns.table import Table
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known

Labs = dict[str, lab.Lab]


def fronts(labs: Labs, seeds: range) -> None:
    rows = []
    for name, it in labs.items():
        ways = [it.campaign(seed) for seed in seeds], [it.random(48, seed) for seed in seeds]
        scores = [[it.score(run[:count]) for run in runs] for count in (24, 48) for runs in ways]
        rows.append([name, *(f"{np.median(each):.2f} ({min(each):.2f})" for each in scores)])
    print_table(["median (worst seed)", "24", "random", "48", "random"], rows)


def _objectives_of(box: BlackBox) -> Problem:
    return ours.problem_of(replace(box, function=lambda *x: (box.function(*x)[0], [])))


def intervals(labs: Labs, seeds: range) -> None:
    """How often a 90% interval holds the true objective of a random design that was held out."""
    cases = {name: (it.problem, it.measure, 0.0) for name, it in labs.items()}
    cases |= {name: (_objectives_of(it), it.evaluate, 0.0) for name, it in PROBLEMS.items()}
    cases["formulation, with noise"] = (*cases["formulation"][:2], 0.2)
    rows = []
    for name, (problem, measure, noise) in cases.items():
        count, shares, flagged = problem.objective_count, [], []

        for size in (12, 24, 48):
            held = []
            for seed in seeds[:5]:
                rng = np.random.default_rng(seed)
                designs = problem.space.from_unit(rng.random((size + 200, problem.variable_count)))
                true = measure(designs)[:, :count]
                told = true[:size] + noise * true.std(axis=0) * rng.normal(size=(size, count))
                table = Table(problem, Known(designs[:size], told), noisy=bool(noise))
                found, slack = predict(table, designs[size:]), 1e-6 * true.std(axis=0)
                held.append(
                    (found.lowest - slack <= true[size:]) & (true[size:] <= found.highest + slack)
                )
                flagged.append(len(table.suspects) / told.size)
            shares.append(f"{np.mean(held):.0%}")
        rows.append([name, *shares, f"{np.mean(flagged):.2%}"])
    print_table(["results", "12", "24", "48", "sound values flagged"], rows)


def noise(labs: Labs, seeds: range) -> None:
    """The noise that a run of 50 with `noisy` reports, as a multiple of the true one."""
    rows = []
    for name in ("welded beam", "ZDT1", "DTLZ2", "disc brake"):
        ratios = np.concatenate([_noise_ratios(PROBLEMS[name], seed) for seed in seeds[:5]])
        rows.append([name, *(f"{it:.2f}" for it in np.quantile(ratios, [0, 0.5, 1]))])
    print_table(["problem", "least", "median", "most"], rows)


def _noise_ratios(box: BlackBox, seed: int) -> np.ndarray:
    rng, levels = np.random.default_rng(seed), 0.1 * np.subtract(box.nadir, box.ideal)
    search = Bayesian(_objectives_of(box), BayesianSettings(evaluations=50, noisy=True), seed)
    ours.drive(search, lambda x: box.evaluate(x)[:, : len(levels)] + rng.normal(0, levels))
    found = dict(map(reversed, re.findall(r"([\d.e+-]+) in '(f\d)'", search.warnings()[0])))
    return np.array([float(found.get(name, 0)) for name in search.problem.objective_names]) / levels


def timed(labs: Labs, seeds: range) -> None:
    box = PROBLEMS["DTLZ2"]
    names = [*(f"x{j}" for j in range(len(box.bounds))), "f1", "f2", "f3"]
    designs = np.random.default_rng(1).random((200, len(box.bounds)))
    rows = np.hstack([designs, box.evaluate(designs)]).round(3).tolist()
    request = v1.SuggestRequest(
        problem={
            "variables": [{"name": name, "lower": 0, "upper": 1} for name in names[:-3]],
            "objectives": [{}] * 3,
        },
        experiments=[{"values": dict(zip(names, row, strict=True))} for row in rows],
        count=6,
    )
    with fresh_server() as server:
        seconds = []
        for _ in range(4):
            started = time.perf_counter()
            server.stub.Suggest(request)
            seconds.append(time.perf_counter() - started)
    result = f"{duration(np.median(seconds[1:]))}; the first {duration(seconds[0])}"
    print_table(["work", "result"], [["six suggestions from 200 rows of three objectives", result]])


PARTS = {"fronts": fronts, "intervals": intervals, "noise": noise, "timed": timed}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS))
    parser.add_argument("--dye-lasers", type=Path)
    parser.add_argument("--seeds", type=int, default=8)
    given = parser.parse_args(arguments or [])
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(unknown)}")
    labs = {"dye lasers": lab.dye_lasers(given.dye_lasers)} if given.dye_lasers else {}
    labs |= {"plateau": lab.plateau(), "screen": lab.screen(7), "formulation": lab.formulation(7)}
    for name in given.parts or PARTS:
        PARTS[name](labs, range(1, given.seeds + 1))


if __name__ == "__main__":
    main(sys.argv[1:])
