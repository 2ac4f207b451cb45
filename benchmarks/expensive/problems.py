"""Black boxes in plain NumPy, so that the peers can run them in an environment of their own.

Objectives are minimised, and a constraint holds at 0 and below. The welded beam is from Deb and
Sundar (2006), and OSY from Osyczka and Kundu (1995). The disc brake, the speed reducer and the car
side impact are as Tanabe and Ishibuchi (2020) state them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import moocore
import numpy as np

Values = tuple[list[np.ndarray], list[np.ndarray]]


@dataclass(frozen=True)
class BlackBox:
    """`ideal` and `nadir` are the corners of the true front."""

    function: Callable[..., Values]
    bounds: Sequence[tuple[float, float]]
    ideal: Sequence[float]
    nadir: Sequence[float]
    integers: Sequence[int] = ()

    @property
    def objective_count(self) -> int:
        return len(self.ideal)

    @property
    def constraint_count(self) -> int:
        return self.evaluate(np.array(self.bounds).mean(axis=1)[None]).shape[1] - len(self.ideal)

    def evaluate(self, designs: np.ndarray) -> np.ndarray:
        """A row for each design: its objectives, and then its constraints."""
        with np.errstate(all="ignore"):
            objectives, constraints = self.function(*np.asarray(designs, float).T)
        return np.column_stack(objectives + constraints)

    def scaled_front(self, values: np.ndarray) -> np.ndarray:
        """The feasible rows' objectives, from 0 at the ideal to 1 at the nadir."""
        objectives, constraints = np.split(values, [self.objective_count], axis=1)
        feasible = (constraints <= 0).all(axis=1) & np.isfinite(values).all(axis=1)
        return (objectives[feasible] - self.ideal) / np.subtract(self.nadir, self.ideal)

    def hypervolume(self, values: np.ndarray) -> float:
        front = self.scaled_front(values)
        return float(moocore.hypervolume(front, ref=1.1)) if len(front) else 0.0


def _welded_beam(
    size: np.ndarray, length: np.ndarray, height: np.ndarray, width: np.ndarray
) -> Values:
    area = np.sqrt(2) * size * length
    radius = 0.5 * np.hypot(length, size + height)
    direct = 6000 / area
    moment = area * (length**2 / 12 + (size + height) ** 2 / 4)
    twisting = 6000 * (14 + length / 2) * radius / moment
    shear = np.sqrt(direct**2 + twisting**2 + direct * twisting * length / radius)
    cost = 1.10471 * size**2 * length + 0.04811 * height * width * (14 + length)
    return [cost, 2.1952 / (height**3 * width)], [
        shear - 13600,
        504000 / (width * height**2) - 30000,
        size - width,
        6000 - 64746.022 * (1 - 0.0282346 * height) * height * width**3,
    ]


def _zdt1(first: np.ndarray, *rest: np.ndarray) -> Values:
    g = 1 + 9 * np.mean(rest, axis=0)
    return [first, g - np.sqrt(first * g)], []


def _zdt3(first: np.ndarray, *rest: np.ndarray) -> Values:
    return [first, _zdt1(first, *rest)[0][1] - first * np.sin(10 * np.pi * first)], []


def _dtlz2(*x: np.ndarray) -> Values:
    radius = 1 + ((np.array(x[2:]) - 0.5) ** 2).sum(axis=0)
    up, around = x[0] * np.pi / 2, x[1] * np.pi / 2
    level = radius * np.cos(up)
    return [level * np.cos(around), level * np.sin(around), radius * np.sin(up)], []


def _osy(*x: np.ndarray) -> Values:
    a, b, c, d, e, f = x
    first = -(25 * (a - 2) ** 2 + (b - 2) ** 2 + (c - 1) ** 2 + (d - 4) ** 2 + (e - 1) ** 2)
    return [first, np.square(x).sum(axis=0)], [
        2 - a - b,
        a + b - 6,
        b - a - 2,
        a - 3 * b - 2,
        (c - 3) ** 2 + d - 4,
        4 - (e - 3) ** 2 - f,
    ]


def _disc_brake(
    inner: np.ndarray, outer: np.ndarray, force: np.ndarray, faces: np.ndarray
) -> Values:
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return [4.9e-5 * squares * (faces - 1), 9.82e6 * squares / (force * faces * cubes)], [
        20 - (outer - inner),
        force / (3.14 * squares) - 0.4,
        2.22e-3 * force * cubes / squares**2 - 1,
        900 - 2.66e-2 * force * faces * cubes / squares,
    ]


def _speed_reducer(*x: np.ndarray) -> Values:
    width, module, teeth, length1, length2, shaft1, shaft2 = x
    pitch = module * teeth
    weight = (
        0.7854 * width * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
        - 1.508 * width * (shaft1**2 + shaft2**2)
        + 7.477 * (shaft1**3 + shaft2**3)
        + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
    )
    stress1 = np.sqrt((745 * length1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
    stress2 = np.sqrt((745 * length2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3)
    return [weight, stress1], [
        1 / (width * module * pitch) - 1 / 27,
        1 / (width * pitch**2) - 1 / 397.5,
        length1**3 / (pitch * shaft1**4) - 1 / 1.93,
        length2**3 / (pitch * shaft2**4) - 1 / 1.93,
        pitch - 40,
        width / module - 12,
        5 - width / module,
        1.9 - length1 + 1.5 * shaft1,
        1.9 - length2 + 1.1 * shaft2,
        stress1 - 1300,
        stress2 - 1100,
    ]


def _car_side_impact(*x: np.ndarray) -> Values:
    a, b, c, d, e, f, g = x
    weight = 1.98 + 4.9 * a + 6.67 * b + 6.98 * c + 4.01 * d + 1.78 * e + 1e-5 * f + 2.73 * g
    force = 4.72 - 0.5 * d - 0.19 * b * c
    pillar = 10.58 - 0.674 * a * b - 0.67275 * b
    door = 16.45 - 0.489 * c * g - 0.843 * e * f
    upper = 0.261 - 0.0159 * a * b - 0.06486 * a - 0.019 * b * g + 0.0144 * c * e + 0.0154464 * f
    middle = 0.214 + 0.00817 * e - 0.0587118 * a + 0.03099 * b * f - 0.018 * b * g
    middle += 0.030408 * c - 0.00364 * e * f - 0.018 * b**2
    return [weight, force, (pillar + door) / 2], [
        0.16 - 0.3717 * b * d - 0.0092928 * c,
        upper - 0.32,
        middle - 0.32,
        0.42 - 0.61 * b - 0.031296 * c - 0.031872 * g + 0.227 * b**2,
        -3.02 + 3.818 * c - 4.2 * a * b + 1.27296 * f - 2.68065 * g,
        3.31728 + 2.95 * c - 5.057 * a * b - 3.795 * b - 3.4431 * g,
        14.36 - 9.9 * b - 4.4505 * a,
        force - 4,
        pillar - 9.9,
        door - 15.7,
    ]


# The search's constants were chosen on these.
TUNED = {
    "welded beam": BlackBox(
        _welded_beam,
        [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
        (2.381, 0.00043904),
        (36.421, 0.015759),
    ),
    "ZDT1": BlackBox(_zdt1, [(0, 1)] * 8, (0, 0), (1, 1)),
    "ZDT3": BlackBox(_zdt3, [(0, 1)] * 8, (0, -0.77337), (0.85183, 1)),
    "DTLZ2": BlackBox(_dtlz2, [(0, 1)] * 6, (0, 0, 0), (1, 1, 1)),
    "OSY": BlackBox(
        _osy, [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)], (-274, 4), (-42, 76)
    ),
}
HELD_OUT = {
    "disc brake": BlackBox(
        _disc_brake,
        [(55, 80), (75, 110), (1000, 3000), (11, 20)],
        (1.274, 1.1391),
        (5.3067, 3.0282),
        integers=[3],
    ),
    "speed reducer": BlackBox(
        _speed_reducer,
        [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
        (2771.9, 694.71),
        (5777.9, 1300),
        integers=[2],
    ),
    "car side impact": BlackBox(
        _car_side_impact,
        [(0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), (0.4, 1.2), (0.4, 1.2)],
        (23.586, 3.58525, 10.611),
        (42.768, 4, 12.521),
    ),
}
PROBLEMS = TUNED | HELD_OUT
