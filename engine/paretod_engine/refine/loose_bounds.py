"""When evolution searches a box that is far too large, and where it should search instead."""

from paretod_engine.nsga2 import Nsga2
from paretod_engine.refine.refiner import Refiner
from paretod_engine.scale.objectives import ranges
from paretod_engine.scale.variables import is_alike, widened
from paretod_engine.space import Space

# A share of the population. Far from the front, objectives seldom conflict and few designs lead.
_FEW_DESIGNS = 0.05
# A share of a variable's width. Evolution copes with a front that takes up more than this.
_NARROW = 1e-3
# It moves to a box this many times as wide as refinement's focus, which leaves it room to explore.
_ROOM = 5.0


def seems_loose(evolution: Nsga2) -> bool:
    """A sign that costs no evaluation. A pass of refinement then finds out."""
    front, space = evolution.front(), evolution.space
    spanned = ranges(space.to_unit(front.variables), 0.0)[space.free & ~space.discrete]
    return len(front) < _FEW_DESIGNS * evolution.size or bool((spanned < _NARROW).any())


def better_space(evolution: Nsga2, refiner: Refiner) -> Space | None:
    """The box around the refined front, unless that front is too thin to trust or is already it."""
    if len(refiner.designs) < _FEW_DESIGNS * evolution.size:
        return None
    space = widened(refiner.solver.focus, evolution.problem.tight_space, _ROOM, _NARROW)
    return None if is_alike(space, evolution.space, _ROOM) else space
