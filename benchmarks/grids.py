"""The epsilon GA and the sweep through gRPC, beside plain NumPy with moocore's filter."""

import moocore
import numpy as np

from benchmarks.papers.expected import GRIDS
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, last_snapshot, print_table

PAPER = GRIDS["fon"]
SWEEP = {"divisions": [300], "search": "SEARCH_SWEEP"}


def _merged(front: np.ndarray, designs: np.ndarray) -> np.ndarray:
    """The front's objectives after FON is evaluated at more designs."""
    distances = [((designs + shift) ** 2).sum(axis=1) for shift in (-(3**-0.5), 3**-0.5)]
    both = np.concatenate([front, 1 - np.exp(-np.column_stack(distances))])
    return both[moocore.is_nondominated(both)]


def numpy_algorithm_1(seed: int) -> np.ndarray:
    rng, front = np.random.default_rng(seed), np.empty((0, 2))
    for _ in range(PAPER.generations + 1):
        front = _merged(front, rng.integers(0, 51, (200, 3)) * 0.16 - 4)
    return front


def numpy_sweep(_: int) -> np.ndarray:
    axis, front = np.linspace(-4, 4, 301), np.empty((0, 2))
    plane = np.stack(np.meshgrid([0.0], axis, axis), axis=-1).reshape(-1, 3)
    for plane[:, 0] in axis:
        front = _merged(front, plane)
    return front


def main() -> None:
    rows = []
    with fresh_server() as server:
        for name, settings, plain in (
            ("Algorithm 1 on FON, 51^3 points", PAPER.settings, numpy_algorithm_1),
            ("sweep of FON, 301^3 points", SWEEP, numpy_sweep),
        ):

            def ours(seed: int, settings: dict[str, object] = settings) -> np.ndarray:
                spec = {"problem": {"builtin": "fon"}, "epsilon_ga": settings, "seed": seed}
                solutions = last_snapshot(server.stub, **spec).front.solutions
                return np.array([solution.objectives[:] for solution in solutions])

            ours(0)
            timed = alternate({"paretod": ours, "NumPy": plain}, 5)
            times = [duration(found.median) for found in timed.values()]
            volumes = [moocore.hypervolume(found.results[0], ref=1.1) for found in timed.values()]
            ratio = timed["paretod"].times_faster_than(timed["NumPy"])
            rows.append([name, *times, f"{ratio:.1f}x", "{:.6f} and {:.6f}".format(*volumes)])
    print_table(["job", "paretod", "NumPy and moocore", "ratio", "hypervolumes"], rows)


if __name__ == "__main__":
    main()
