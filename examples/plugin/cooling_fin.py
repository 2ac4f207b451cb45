"""A plug-in for fin.yaml: the heat that a tapered aluminium fin sheds, by finite volumes."""

import numpy as np

CONDUCTIVITY, DENSITY, CONVECTION = 200.0, 2700.0, 40.0  # In SI units.
WIDTH, BASE_EXCESS, HOTTEST_TIP, CELLS = 0.1, 60.0, 45.0, 50


def evaluate(design: np.ndarray) -> tuple[list[float], list[float]]:
    """Grams and watts, then how far the tip is above the temperature that may be touched."""
    length, base, tip = design / 1000
    step = length / CELLS
    # Conductances: into each cell from the one before it, and from a cell to the air.
    inward = CONDUCTIVITY * WIDTH * np.linspace(base, tip, CELLS, endpoint=False) / step
    inward[0] *= 2  # The base is only half a cell away.
    to_air = 2 * CONVECTION * WIDTH * step
    between = inward[1:]
    balance = np.diag(inward + np.append(between, 0) + to_air)
    balance -= np.diag(between, 1) + np.diag(between, -1)
    from_base = np.zeros(CELLS)
    from_base[0] = inward[0] * BASE_EXCESS
    excess = np.linalg.solve(balance, from_base)

    grams = 1000 * DENSITY * WIDTH * length * (base + tip) / 2
    return [grams, to_air * excess.sum()], [excess[-1] - HOTTEST_TIP]
