"""UF1 to UF10 (Zhang, Zhou, Zhao, Suganthan, Liu and Tiwari 2008), for a matrix of designs."""

import numpy as np

VARIABLES = 30


def bounds(number: int) -> np.ndarray:
    """A row of lower and upper for each variable."""
    rest = {3: (0, 1), 4: (-2, 2)}.get(number, (-1, 1) if number <= 7 else (-2, 2))
    positions = 1 if number <= 7 else 2
    return np.array([(0, 1)] * positions + [rest] * (VARIABLES - positions), np.float64)


def evaluate(number: int, designs: np.ndarray) -> np.ndarray:
    """Each objective is a point of the front's shape, plus a distance in its own variables."""
    width = 2 if number <= 7 else 3
    j = np.arange(width, VARIABLES + 1)
    offsets = designs[:, width - 1 :] - _pareto_set(number, designs[:, :1], designs[:, 1:2], j)
    groups = [(j - 1) % width == objective for objective in range(width)]
    distances = [_distance(number, offsets[:, group], j[group]) for group in groups]
    return _shape(number, designs[:, 0], designs[:, 1]) + np.column_stack(distances)


def front(number: int) -> np.ndarray:
    """A dense sample of the shape, with its dominated parts."""
    if number <= 7:
        x = np.linspace(0, 1, 4001) ** (5 if number == 7 else 1)
        return _shape(number, x, x)
    x, y = np.meshgrid(np.linspace(0, 1, 81), np.linspace(0, 1, 81))
    return _shape(number, x.ravel(), y.ravel())


def _pareto_set(number: int, x: np.ndarray, y: np.ndarray, j: np.ndarray) -> np.ndarray:
    phase = j * np.pi / VARIABLES
    if number == 2:
        wave = np.sin(6 * np.pi * x + phase + np.pi / 2 * (j % 2))
        return (0.3 * x**2 * np.cos(24 * np.pi * x + 4 * phase) + 0.6 * x) * wave
    if number == 3:
        return x ** (0.5 + 1.5 * (j - 2) / (VARIABLES - 2))
    if number >= 8:
        return 2 * y * np.sin(2 * np.pi * x + phase)
    return np.sin(6 * np.pi * x + phase)


def _distance(number: int, y: np.ndarray, j: np.ndarray) -> np.ndarray:
    if number in (3, 6):
        ripple = np.cos(20 * np.pi * y / np.sqrt(j)).prod(axis=1)
        return 2 / len(j) * (4 * (y**2).sum(axis=1) - 2 * ripple + 2)
    if number == 4:
        terms = np.abs(y) / (1 + np.exp(2 * np.abs(y)))
    elif number == 5:
        terms = 2 * y**2 - np.cos(4 * np.pi * y) + 1
    elif number == 10:
        terms = 4 * y**2 - np.cos(8 * np.pi * y) + 1
    else:
        terms = y**2
    return 2 * terms.mean(axis=1)


def _shape(number: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if number <= 3:
        return np.column_stack([x, 1 - np.sqrt(x)])
    if number == 4:
        return np.column_stack([x, 1 - x**2])
    if number == 5:
        return np.column_stack([x, 1 - x]) + 0.15 * np.abs(np.sin(20 * np.pi * x))[:, None]
    if number == 6:
        return np.column_stack([x, 1 - x]) + np.maximum(0.7 * np.sin(4 * np.pi * x), 0)[:, None]
    if number == 7:
        return np.column_stack([x**0.2, 1 - x**0.2])
    if number == 9:
        bump = np.maximum(1.1 * (1 - 4 * (2 * x - 1) ** 2), 0)
        return np.column_stack([(bump / 2 + x) * y, (bump / 2 - x + 1) * y, 1 - y])
    a, b = np.pi / 2 * x, np.pi / 2 * y
    return np.column_stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])
