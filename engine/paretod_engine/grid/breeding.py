"""One generation of Rahmo and Studniarski's section 2.2, of which Algorithm 1 is a special case."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, Words
from paretod_engine.formula.interpreter import evaluate_rows
from paretod_engine.formula.program import Program
from paretod_engine.fronts.archive.members import Members, admit
from paretod_engine.fronts.archive.tree import COUNT, ROOT
from paretod_engine.fronts.designs import FAILED
from paretod_engine.grid.audit import Audit, observe
from paretod_engine.grid.points import Column, Grid, place
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit, next_word


class Population(NamedTuple):
    """A row for each design: its position along each axis of the grid, and its values."""

    positions: Ints
    objectives: Floats
    violation: Floats


class Generation(NamedTuple):
    """Mutation replaces a child by a uniform draw with probability `redraw`.

    Algorithm 1 always does, and so keeps no `parents`. `variables` and `entered` (the archive)
    describe the children.
    """

    rng: Words
    redraw: float
    parents: Population
    children: Population
    variables: Floats
    entered: Bools
    scratch: Column


@kernel(inline=True)
def _below(rng: Words, count: int) -> int:
    """Exactly uniform in 0 to count - 1, as beta needs: the incomplete last block is rejected."""
    size = np.uint64(count)
    while True:
        word = next_word(rng)
        drawn = word % size
        if word - drawn <= ~(size - np.uint64(1)):
            return int(np.int64(drawn))


@kernel(inline=True)
def _beats(ours: Population, row: int, theirs: Population, rival: int) -> bool:
    if ours.violation[row] != theirs.violation[rival]:
        return bool(ours.violation[row] < theirs.violation[rival])
    worse, better = False, False
    for i in range(ours.objectives.shape[1]):
        worse |= ours.objectives[row, i] > theirs.objectives[rival, i]
        better |= ours.objectives[row, i] < theirs.objectives[rival, i]
    return better and not worse


@kernel(inline=True)
def _select(rng: Words, parents: Population) -> int:
    """A binary tournament."""
    size = len(parents.violation)
    one, other = int(next_unit(rng) * size), int(next_unit(rng) * size)
    return other if _beats(parents, other, parents, one) else one


@kernel(inline=True)
def _creep(rng: Words, grid: Grid, child: Ints) -> None:
    """Moves one variable by 1, 2, 4 or more positions, each length half as likely as the last.

    An option has no neighbours, so it is drawn afresh.
    """
    j, divisions = int(next_unit(rng) * len(child)), grid.divisions
    if grid.space.unordered[j]:
        child[j] = _below(rng, divisions[j] + 1)
        return
    stride = 1
    while stride < divisions[j] and next_unit(rng) < 0.5:
        stride *= 2
    child[j] = min(max(child[j] + (stride if next_unit(rng) < 0.5 else -stride), 0), divisions[j])


@kernel
def breed(grid: Grid, generation: Generation, first: bool) -> None:
    """Selects, crosses uniformly and mutates. The `first` population is drawn uniformly.

    A child that mutation replaces outright is not bred beforehand, which changes no probability.
    """
    rng, parents = generation.rng, generation.parents
    for row in range(len(generation.variables)):
        child = generation.children.positions[row]
        if first or generation.redraw == 1 or next_unit(rng) < generation.redraw:
            for j in range(len(child)):
                child[j] = _below(rng, grid.divisions[j] + 1)
        else:
            mother, father = _select(rng, parents), _select(rng, parents)
            for j in range(len(child)):
                child[j] = parents.positions[mother if next_unit(rng) < 0.5 else father, j]
            _creep(rng, grid, child)
    place(grid, generation.children.positions, generation.scratch, generation.variables)


@kernel
def replace_parents(generation: Generation) -> None:
    """A child takes the place of the parent in its row if it beats it or entered the archive."""
    parents, children = generation.parents, generation.children
    for row in range(len(parents.violation)):
        vacant = parents.violation[row] == FAILED
        if vacant or generation.entered[row] or _beats(children, row, parents, row):
            parents.violation[row] = children.violation[row]
            for j in range(parents.positions.shape[1]):
                parents.positions[row, j] = children.positions[row, j]
            for i in range(parents.objectives.shape[1]):
                parents.objectives[row, i] = children.objectives[row, i]


@kernel
def run_generations(
    grid: Grid,
    generation: Generation,
    program: Program,
    registers: Floats,
    members: Members,
    audit: Audit,
    steps: int,
    archive_limit: int,
) -> tuple[int, int]:
    """Steps 4 and 5 of Algorithm 1, until the archive is full or needs more room.

    Returns the generations run, and the evaluations that failed.
    """
    variables = generation.variables
    _, objectives, violation = generation.children
    failed = 0
    for step in range(steps):
        room = len(members.alive) - members.used[0]
        if room < len(variables) or members.tree.nodes[ROOT, COUNT] > archive_limit:
            return step, failed
        breed(grid, generation, step < 0)  # Never first, and a literal would recompile it.
        evaluate_rows(program, registers, variables, objectives, violation)
        admit(members, variables, objectives, violation, generation.entered)
        observe(audit, variables, objectives, violation)
        replace_parents(generation)
        for row in range(len(violation)):
            failed += violation[row] == FAILED
    return steps, failed
