"""Dense samples of the true fronts, written apart from the engine's formulas."""

import functools
from collections.abc import Callable

import moocore
import numpy as np

from paretod_engine.arrays import Floats

_SAMPLES = 20_001


@functools.cache
def true_front(problem: str) -> Floats:
    """Sorted by the first objective."""
    samples = _SAMPLERS[problem](np.linspace(0, 1, _SAMPLES))
    front: Floats = moocore.filter_dominated(np.column_stack(samples))
    return front[np.argsort(front[:, 0], kind="stable")]


def pieces(front: Floats, truth: Floats) -> list[Floats]:
    """A sorted front of two objectives, split where the true front has a gap."""
    steps = np.hypot(*(np.diff(truth, axis=0) / np.ptp(truth, axis=0)).T)
    before = np.flatnonzero(steps > 0.02)
    middles = (truth[before, 0] + truth[before + 1, 0]) / 2
    return np.split(front, np.searchsorted(front[:, 0], middles))


def _fon(t: Floats) -> list[Floats]:
    return [1 - np.exp(-((2 * t) ** 2)), 1 - np.exp(-((2 * t - 2) ** 2))]


def _zdt3(t: Floats) -> list[Floats]:
    return [t**2, 1 - t - t**2 * np.sin(10 * np.pi * t**2)]


def _zdt6(t: Floats) -> list[Floats]:
    least = (1 - np.exp(-4 * t) * np.sin(6 * np.pi * t) ** 6).min()
    first = least + (1 - least) * t
    return [first, 1 - first**2]


def _dtlz2(_: Floats) -> list[Floats]:
    up, around = np.mgrid[0:1:201j, 0:1:201j].reshape(2, -1) * np.pi / 2
    return [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]


def _pol(x: Floats) -> list[Floats]:
    def waves(point: Floats) -> Floats:
        (s, t), (c, d) = np.sin(point), np.cos(point)
        return np.array([0.5 * s - 2 * c + t - 1.5 * d, 1.5 * s - c + 2 * t - 0.5 * d])

    misses = waves(x) - waves(np.array([[1.0], [2.0]]))
    return [1 + (misses**2).sum(axis=0), (x[0] + 3) ** 2 + (x[1] + 1) ** 2]


def _kur(x: Floats) -> list[Floats]:
    first = (-10 * np.exp(-0.2 * np.hypot(x[:-1], x[1:]))).sum(axis=0)
    return [first, (np.abs(x) ** 0.8 + 5 * np.sin(x**3)).sum(axis=0)]


def _refined(
    objectives: Callable[[Floats], list[Floats]], variables: int, bound: float, halvings: int
) -> list[Floats]:
    """For fronts with no closed form: a grid, halved again and again around its best points."""
    divisions = 100 if variables > 2 else 400
    best = np.indices((divisions + 1,) * variables).reshape(variables, -1) - divisions // 2
    near = np.indices((5,) * variables).reshape(variables, 1, -1) - 2
    for level in range(halvings + 1):
        edge = divisions // 2 << level
        if level:
            best = (2 * best[:, :, np.newaxis] + near).reshape(variables, -1).clip(-edge, edge)
        values = np.array(objectives(best * (bound / edge)))
        kept = moocore.is_nondominated(values.T)
        best = best[:, kept]
    return list(values[:, kept])


_SAMPLERS: dict[str, Callable[[Floats], list[Floats]]] = {
    "sch": lambda t: [(2 * t) ** 2, (2 * t - 2) ** 2],
    "fon": _fon,
    "pol": lambda _: _refined(_pol, 2, np.pi, 6),
    "kur": lambda _: _refined(_kur, 3, 5, 8),
    "zdt1": lambda t: [t**2, 1 - t],
    "zdt2": lambda t: [t, 1 - t**2],
    "zdt3": _zdt3,
    "zdt4": lambda t: [t**2, 1 - t],
    "zdt6": _zdt6,
    "dtlz2": _dtlz2,
}
