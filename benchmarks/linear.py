"""Linear models against plain loops of HiGHS solves.

`python -m benchmarks.linear [PART...] [FOLDER]` runs "complete" and "year". The .mop files in
FOLDER replace the generated knapsacks, and a year.csv there the generated weather.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy.sparse import bmat, csr_array, eye_array, vstack

from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, print_table
from paretod import Client, v1
from paretod_engine.arrays import Floats
from paretod_service.files.models import parse_model

_HOURS = 8760
_PARTS = ("complete", "year")


def _knapsack(items: int, objectives: int) -> v1.Problem:
    rng = np.random.default_rng([items, objectives])
    weights = rng.integers(1, 300, items).tolist()
    matrix = v1.Matrix(lower=[0] * items, upper=[1] * items, integers=range(items), values=weights)
    matrix.MergeFrom(v1.Matrix(columns=range(items), row_starts=[0, items]))
    matrix.MergeFrom(v1.Matrix(constraint_lower=[-np.inf], constraint_upper=[sum(weights) // 2]))
    for values in rng.integers(1, 300, (objectives, items)).tolist():
        matrix.objectives.add(columns=range(items), values=values, maximize=True)
    return v1.Problem(name=f"{items} items, {objectives} objectives", matrix=matrix)


def _highs(costs: Floats, rows: Any, sides: Any, bounds: Any, integers: Sequence[int]) -> Any:
    """With its default options but for an exact gap. Its last rows are the objectives."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    rows, free = vstack([rows, csr_array(costs)], format="csr"), np.full(len(costs), np.inf)
    highs.addVars(costs.shape[1], *map(np.array, bounds))
    highs.changeColsIntegrality(
        len(integers), np.array(integers, int), np.ones(len(integers), "u1")
    )
    lower, upper = np.append(sides[0], -free), np.append(sides[1], free)
    highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return highs


def _least(highs: Any, costs: Floats, weights: Floats, ceilings: Floats) -> Floats | None:
    highs.changeColsCost(costs.shape[1], np.arange(costs.shape[1]), weights @ costs)
    for row, ceiling in enumerate(ceilings, highs.getNumRow() - len(costs)):
        highs.changeRowBounds(row, -np.inf, ceiling)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.asarray(costs @ highs.getSolution().col_value)


def _loop(matrix: v1.Matrix, front: Floats) -> int:
    """One solve for each point, which is the fewest that any loop can take. Objectives are whole.

    With two objectives this is the usual epsilon-constraint loop. With more it is told the front.
    """
    count = len(matrix.lower)
    signs = np.array([-1 if it.maximize else 1 for it in matrix.objectives])
    costs = np.array([np.bincount(it.columns, it.values, count) for it in matrix.objectives])
    parts = matrix.values[:], matrix.columns[:], matrix.row_starts[:]
    rows = csr_array(parts, (len(matrix.constraint_lower), count))
    sides, costs = (matrix.constraint_lower, matrix.constraint_upper), costs * signs[:, None]
    highs = _highs(costs, rows, sides, (matrix.lower, matrix.upper), matrix.integers)
    front = (front - [it.offset for it in matrix.objectives]) * signs
    front = front[np.argsort(front[:, 0])]
    weights = np.append(np.ptp(front, axis=0)[1:].sum() + 1, np.ones(len(costs) - 1))
    ceilings = front[:, 1:] + 0.5 if len(costs) > 2 else np.append(np.inf, front[:-1, 1] - 0.5)
    found = (_least(highs, costs, weights, np.append(np.inf, it)) for it in ceilings)
    return sum(
        it is not None and np.allclose(it, point) for it, point in zip(found, front, strict=True)
    )


def _complete(client: Client, problem: v1.Problem) -> list[object]:
    def ours(_: int) -> Floats:
        return client.optimize({"problem": problem, "linear": {"complete": True}}).front.objectives

    front = ours(0)
    timed = alternate({"ours": ours, "loop": lambda _: _loop(problem.matrix, front)}, 1)
    times = duration(timed["ours"].median), duration(timed["loop"].median)
    ratio = f"{timed['ours'].times_faster_than(timed['loop']):.1f}x"
    return [problem.name, len(front), timed["loop"].results[0], *times, ratio]


def _weather() -> Floats:
    """The load, and the output of a unit of sun and of wind, in each hour."""
    rng, hours = np.random.default_rng(1), np.arange(_HOURS)
    day, season = -np.cos(2 * np.pi * hours / 24), np.cos(2 * np.pi * hours / _HOURS)
    gusts = np.convolve(rng.normal(size=_HOURS + 35), np.ones(36) / 6, "valid")
    clouds = rng.uniform(0.4, 1, _HOURS // 24).repeat(24)
    load = 800 + 120 * day + 80 * season + rng.normal(0, 20, _HOURS)
    sun, wind = day.clip(0) * (0.75 - 0.2 * season) * clouds, (0.35 + 0.2 * gusts).clip(0, 1)
    return np.array([load, sun, wind]).round(3)


def _year_problem(weather: Floats) -> dict[str, Any]:
    building = "55000 * solar + 110000 * turbines + 50000 * plant + 22000 * battery"
    rules = (
        "sun[t] * solar + wind[t] * turbines + gas[t] + discharge[t] - charge[t] >= load[t]",
        *("gas[t] <= plant", "level[t] <= battery"),
        "level[t] == if(t > 1, level[t - 1], 0) + 0.9 * charge[t] - discharge[t]",
    )
    sizes = [{"name": it, "lower": 0} for it in ("solar", "turbines", "plant", "battery")]
    hourly = ("gas", "charge", "discharge", "level")
    named = zip(("load", "sun", "wind"), weather, strict=True)
    return {
        "data": [{"name": name, "values": values} for name, values in named],
        "variables": [*sizes, *({"name": it, "lower": 0, "count": _HOURS} for it in hourly)],
        "objectives": [{"formula": f"{building} + 70 * sum(gas)"}, {"formula": "0.4 * sum(gas)"}],
        "constraints": [{"for_each": f"t in 1..{_HOURS}", "formula": it} for it in rules],
    }


def _year_loop(weather: Floats) -> Floats:
    """Twenty-one limits on emissions, each solved from the last one's basis."""
    load, sun, wind = weather
    each, one, zero = eye_array(_HOURS), np.ones((_HOURS, 1)), np.zeros(_HOURS)
    rows = bmat(
        [
            [sun[:, None], wind[:, None], None, None, each, -each, each, None],
            [None, None, -one, None, each, None, None, None],
            [None, None, None, -one, None, None, None, each],
            [None, None, None, None, None, -0.9 * each, each, each - eye_array(_HOURS, k=-1)],
        ]
    )
    costs, endless = np.zeros((2, rows.shape[1])), zero + np.inf
    costs[0, :4], costs[:, 4 : 4 + _HOURS] = (55_000, 110_000, 50_000, 22_000), [[70], [0.4]]
    sides = np.concatenate([load, -endless, -endless, zero]), np.append(endless, [zero] * 3)
    highs = _highs(costs, rows, sides, (0 * costs[0], costs[0] + np.inf), [])
    points = [_least(highs, costs, np.eye(2)[0], np.full(2, np.inf))]
    for limit in np.linspace(np.array(points)[0, 1], 0, 21)[1:]:
        points.append(_least(highs, costs, np.eye(2)[0], np.array([np.inf, limit])))
    return np.array(points)


def _year(weather: Floats) -> list[object]:
    spec = {"problem": _year_problem(weather)}
    with fresh_server() as server, Client(server.address) as client:
        contenders = {
            "ours": lambda _: client.optimize(spec),
            "loop": lambda _: _year_loop(weather),
        }
        timed, memory = alternate(contenders, 1), server.megabytes(peak=True)
    ours, exact = timed["ours"].results[0].front.objectives[::-1], timed["loop"].results[0]
    miss = np.abs(np.interp(exact[:, 1], ours[:, 1], ours[:, 0]) / exact[:, 0] - 1).max()
    times = [it.median for it in timed.values()]
    ratio = f"{times[0] / times[1]:.2f}"
    return [len(ours), f"{miss:.3%}", f"{memory:.0f} MB", *map(duration, times), ratio]


def main(parts: Sequence[str] = _PARTS, folder: Path | None = None) -> None:
    if "complete" in parts:
        paths = sorted(folder.glob("*.mop")) if folder else []
        requests = (v1.ParseModelFileRequest(content=it.read_bytes(), name=it.name) for it in paths)
        problems = [parse_model(request).spec.problem for request in requests]
        problems = problems or [_knapsack(100, 2), _knapsack(20, 3)]
        with fresh_server() as server, Client(server.address) as client:
            header = "model", "points", "confirmed by the loop", "paretod", "loop", "times faster"
            print_table(header, (_complete(client, problem) for problem in problems))
    if "year" in parts:
        given = folder / "year.csv" if folder and (folder / "year.csv").exists() else None
        weather = np.loadtxt(given, delimiter=",", skiprows=1).T if given else _weather()
        columns = "designs", "worst miss in cost", "server's peak", "paretod", "21-point loop"
        print_table((*columns, "ratio of times"), [_year(weather)])


if __name__ == "__main__":
    folders = [Path(it) for it in sys.argv[1:] if it not in _PARTS]
    main([it for it in sys.argv[1:] if it in _PARTS] or _PARTS, folders[0] if folders else None)
