"""Rahmo and Studniarski's stopping rule.

Each design drawn is any given one of the grid's M points with probability at least beta.
"""

import math

from paretod_engine.grid.settings import Visit

# The chance that mutation replaces a child by a uniform draw, which makes beta this share of 1 / M.
REDRAW_PROBABILITY = {Visit.RANDOM: 1.0, Visit.GENETIC: 0.5}


def beta(visit: Visit, points: int) -> float:
    """Eq. 13: the least probability that mutation turns one design into another."""
    return REDRAW_PROBABILITY[visit] / points


def confidence_reached(points: int, beta: float, draws: int) -> float:
    """Eq. 15, with rt = draws: a lower bound on the chance that every point was drawn."""
    return max(0.0, -math.expm1(math.log(points) + draws * math.log1p(-beta)))


def generations_needed(points: int, beta: float, population_size: int, confidence: float) -> int:
    """Eq. 16."""
    missed = math.log1p(-confidence) - math.log(points)
    return math.ceil(missed / (population_size * math.log1p(-beta)))


def log_draws_needed(log_points: float, visit: Visit, confidence: float) -> float:
    """The logarithm of the evaluations that a large grid takes, even where M overflows a double."""
    if visit is Visit.SWEEP:
        return log_points
    visits = (log_points - math.log1p(-confidence)) / REDRAW_PROBABILITY[visit]
    return log_points + math.log(visits)
