"""The archive as kernels see it, and the rule by which a design enters."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.fronts.archive.tree import (
    COUNT,
    HIGHEST,
    ROOT,
    Tree,
    build,
    find_dominator,
    insert,
    new_tree,
    remove_dominated,
)
from paretod_engine.fronts.designs import FAILED, Designs
from paretod_engine.kernels import kernel

_VACANT = -1
_DROPPED_BITS = 13


class Members(NamedTuple):
    """Rows up to `used[0]` have held a member, and those that are `alive` still do.

    All members share `violation[0]`. `table` finds a row from its variables, by open addressing.
    `sentry` is the key that last dominated a newcomer, and `key` is scratch space.
    """

    variables: Floats
    objectives: Floats
    violation: Floats
    alive: Bools
    used: Ints
    table: Ints
    sentry: Ints
    key: Ints
    tree: Tree


def house(front: Designs, room: int) -> Members:
    """Arrays that hold an archive's front, and at least `room` more rows."""
    size, width = front.objectives.shape
    slots = 1 << (size + room - 1).bit_length()
    members = Members(
        variables=np.empty((slots, front.variables.shape[1])),
        objectives=np.empty((slots, width)),
        violation=np.array([front.violation.min(initial=FAILED)]),
        alive=np.arange(slots) < size,
        used=np.array([size]),
        table=np.full(2 * slots, _VACANT),
        sentry=np.full(width, HIGHEST),
        key=np.empty(width, np.int64),
        tree=new_tree(slots, width),
    )
    if size:
        members.variables[:size] = front.variables
        members.objectives[:size] = front.objectives
        _index(members)
        members.tree.nodes[ROOT, COUNT] = size
        build(members.tree, ROOT)
    return members


@kernel(inline=True)
def tie_key(value: float) -> int:
    """The value rounded to 40 bits (12 digits), as an integer that keeps the order of values."""
    bits = np.float64(value).view(np.int64)
    magnitude = ((bits & (2**63 - 1)) + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
    return int(-magnitude if bits < 0 else magnitude)


def tie_width(keys: Ints) -> Floats:
    """No two values that share one of these keys, or a key nearer to 0, are further apart."""
    exponents = np.maximum(keys >> (52 - _DROPPED_BITS), 1) - 1023
    widths: Floats = np.ldexp(1.0, exponents - 52 + _DROPPED_BITS)
    return widths


@kernel
def admit(
    members: Members, variables: Floats, objectives: Floats, violation: Floats, entered: Bools
) -> int:
    """Offers each row in turn, noting which entered. Returns how many, all unless room ran out."""
    for row in range(len(violation)):
        entered[row] = False
    row = 0
    while True:
        row += _turned_away(members.sentry, members.violation[0], objectives[row:], violation[row:])
        if row == len(violation) or members.used[0] == len(members.alive):
            return row
        entered[row] = _offer(members, variables[row], objectives[row], violation[row])
        row += 1


@kernel
def _turned_away(sentry: Ints, least: float, objectives: Floats, violation: Floats) -> int:
    """How many leading rows failed, violate more, or are dominated by the sentry.

    Most rows end here, without a search of the tree.
    """
    for row in range(len(violation)):
        if violation[row] < least:
            return row
        if violation[row] == least < FAILED:
            first, second = tie_key(objectives[row, 0]), tie_key(objectives[row, 1])
            better = (first < sentry[0]) | (second < sentry[1])
            worse = (first > sentry[0]) | (second > sentry[1])
            for i in range(2, len(sentry)):
                better |= tie_key(objectives[row, i]) < sentry[i]
                worse |= tie_key(objectives[row, i]) > sentry[i]
            if better >= worse:
                return row
    return len(violation)


@kernel(inline=True)
def _offer(members: Members, design: Floats, objectives: Floats, violation: float) -> bool:
    """On entry there is room for a row, and the violation is no worse than the members'."""
    tree, key, sentry = members.tree, members.key, members.sentry
    for i in range(len(key)):
        key[i] = tie_key(objectives[i])
    if violation < members.violation[0]:
        members.violation[0] = violation
        for i in range(len(key)):
            sentry[i] = -HIGHEST
        remove_dominated(tree, sentry, members.alive)
        for i in range(len(key)):
            sentry[i] = HIGHEST
    if find_dominator(tree, key, sentry):
        return False
    place = _place(members.table, members.variables, design)
    if members.table[place] != _VACANT and members.alive[members.table[place]]:
        return False

    row = members.table[place] = members.used[0]
    members.used[0] += 1
    remove_dominated(tree, key, members.alive)
    members.alive[row] = True
    for j in range(len(design)):
        members.variables[row, j] = design[j]
    for i in range(len(key)):
        members.objectives[row, i] = objectives[i]
    insert(tree, key, row)
    return True


@kernel
def _place(table: Ints, variables: Floats, design: Floats) -> int:
    """Where the table has this design, or the vacant place for it. -0.0 counts as 0.0."""
    mixed = np.uint64(0)
    for j in range(len(design)):
        mixed ^= np.float64(design[j] + 0.0).view(np.uint64)
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    place = int(np.int64(mixed >> np.uint64(32))) & (len(table) - 1)
    while table[place] != _VACANT:
        same = True
        for j in range(len(design)):
            same &= variables[table[place], j] == design[j]
        if same:
            break
        place = (place + 1) & (len(table) - 1)
    return place


@kernel
def _index(members: Members) -> None:
    """Fills the table, and the tree's loose entries, from rows that are all alive."""
    tree, width = members.tree, len(members.key)
    for row in range(members.used[0]):
        members.table[_place(members.table, members.variables, members.variables[row])] = row
        for i in range(width):
            tree.loose[row, i] = tie_key(members.objectives[row, i])
        tree.loose[row, width] = row
