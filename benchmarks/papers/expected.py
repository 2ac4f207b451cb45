"""What the papers print, and what their equations give on the true fronts.

The tests read these tables too. The picks were computed apart from this code.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

METHODS = {"wsfm": "WSFM", "wmm": "WMM", "reference_point": "RP"}

Vector = tuple[float, ...]

# For a front and weights, the pick of each of METHODS: eq. 9, eq. 3, and eq. 1 from the origin.
PICKS: dict[tuple[str, Vector], tuple[Vector, Vector, Vector]] = {
    ("zdt1", (0.98, 0.02)): ((0.0026, 0.9487), (0.0177, 0.8670), (0.0405, 0.7988)),
    ("zdt1", (0.8, 0.2)): ((0.1023, 0.6801), (0.1524, 0.6096), (0.1744, 0.5824)),
    ("zdt1", (0.5, 0.5)): ((0.3820, 0.3820), (0.3820, 0.3820), (0.3478, 0.4102)),
    ("zdt1", (0.2, 0.8)): ((0.7501, 0.1339), (0.6863, 0.1716), (0.5943, 0.2291)),
    ("zdt1", (0.02, 0.98)): ((0.9944, 0.0028), (0.9612, 0.0196), (0.9283, 0.0365)),
    ("zdt2", (0.8, 0.2)): ((0.2309, 0.9467), (0.2361, 0.9443), (0, 1)),
    ("zdt2", (0.5, 0.5)): ((0.6180, 0.6180), (0.6180, 0.6180), (0.7071, 0.5000)),
    ("zdt2", (0.2, 0.8)): ((0.8938, 0.2012), (0.8828, 0.2207), (0.9354, 0.1250)),
    ("dtlz2", (0.07, 0.8, 0.13)): ((0.751, 0.070, 0.657), (0.878, 0.073, 0.473), (1, 0, 0)),
    ("dtlz2", (0.5, 0.3, 0.2)): ((0.394, 0.594, 0.701), (0.316, 0.526, 0.790), (0, 0, 1)),
}

# The only picks for which the paper gives numbers, which it reads off its figure 6.
READ_OFF: dict[tuple[str, Vector, str], Vector] = {
    ("zdt1", (0.8, 0.2), "wsfm"): (0.1, 0.7),
    ("zdt1", (0.8, 0.2), "reference_point"): (0.2, 0.55),
}


def pick(problem: str, weights: Vector, method: str) -> Vector:
    return PICKS[problem, weights][list(METHODS).index(method)]


def preference(
    weights: Vector, method: str, dispersion: float | None, origin: Sequence[float] = ()
) -> dict[str, Any]:
    """A Preference message's fields. The reference point is the origin, as in the paper."""
    points = [{"values": origin or [0] * len(weights)}]
    options = {"points": points} if method == "reference_point" else {}
    return {"weights": weights, "dispersion": dispersion, method: options}


def guided_spec(
    problem: str, weights: Vector, method: str, dispersion: float, seed: int
) -> dict[str, Any]:
    """A run as Ferreira, Fonseca and Gaspar-Cunha set it up."""
    size, generations = (200, 500) if problem == "dtlz2" else (100, 300)
    settings = {
        "population_size": size,
        "generations": generations,
        "crossover_index": 10,
        "preference": preference(weights, method, dispersion),
    }
    return {"problem": {"builtin": problem}, "nsga2": settings, "seed": seed}


class Grid(NamedTuple):
    """An example of Rahmo and Studniarski (2017), with the results that they print.

    `settled` holds the generations between which their archive last changed. `mean` and `variance`
    are what they call the mean and the variance of Delta.
    """

    settings: dict[str, Any]
    generations: int
    designs: int
    settled: tuple[int, int]
    mean: float
    variance: float


GRIDS = {
    "sch": Grid(
        {"epsilon": [50, 50], "lipschitz": [2004, 2004], "divisions": [64000]},
        generations=5016,
        designs=65,
        settled=(1155, 1330),
        mean=0.1014490343,
        variance=0.09539251009,
    ),
    "fon": Grid(
        {"epsilon": [0.6, 0.6], "lipschitz": [3, 3], "divisions": [50, 50, 50]},
        generations=10878,
        designs=57,
        settled=(3475, 3500),
        mean=0.06078996663,
        variance=0.4859115201,
    ),
    "pol": Grid(
        {"epsilon": [2.5, 1], "lipschitz": [68, 26], "divisions": [100, 100]},
        generations=706,
        designs=75,
        settled=(285, 350),
        mean=0.5021982345,
        variance=0.7382353788,
    ),
}

# The d_f and d_l that they print for each piece of a front.
END_GAPS = {
    "sch": [(0.0, 0.0)],
    "fon": [(0.01343253265, 0.01343253265)],
    "pol": [(0.1063348336, 0.01974325126), (0.0139738762, 0.1941428847)],
}

# Mean convergence and Delta of real-coded NSGA-II in Deb, Pratap, Agarwal and Meyarivan (2002).
NSGA2_MEANS = {
    "sch": (0.003391, 0.477899),
    "fon": (0.001931, 0.378065),
    "pol": (0.015553, 0.452150),
    "kur": (0.028964, 0.411477),
    "zdt1": (0.033482, 0.390307),
    "zdt2": (0.072391, 0.430776),
    "zdt3": (0.114500, 0.738540),
    "zdt4": (0.513053, 0.702612),
    "zdt6": (0.296564, 0.668025),
}
