"""Trees over the rows of one front, which tell whether any of them dominates a later row.

Rows arrive sorted by the first objective, so only the others are compared. A node is a row, and its
two children are in `links`. An empty tree is NO_ROW.

Three objectives use a radix priority search tree (McCreight 1985): a heap on the third objective
that branches on the bits of `place`, a row's position when sorted by the second, from `bit` down.
No input makes it deeper than log N. More objectives use a k-d tree.
"""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution.population import Rows, new_rows
from paretod_engine.kernels import kernel

NO_ROW = np.uint32(2**32 - 1)


@kernel(inline=True)
def priority_tree_dominates(
    objectives: Floats, place: Rows, links: Rows, bit: int, node: np.uint32, row: np.uint32
) -> bool:
    """Follows the row's own path. Whatever hangs to the left of it is better in objective two."""
    third = objectives[row, 2]
    while node != NO_ROW and objectives[node, 2] <= third:
        if place[node] < place[row]:
            return True
        side, left = np.uint32((place[row] & bit) != 0), links[node, 0]
        if side and left != NO_ROW and objectives[left, 2] <= third:
            return True
        node = links[node, side]
        bit >>= 1
    return False


@kernel(inline=True)
def priority_tree_insert(
    objectives: Floats, place: Rows, links: Rows, bit: int, root: np.uint32, row: np.uint32
) -> np.uint32:
    """Returns the new root. A row takes the node of the first worse one, which sinks in turn."""
    node, parent, side = root, NO_ROW, np.uint32(0)
    while True:
        if node == NO_ROW or objectives[row, 2] < objectives[node, 2]:
            if parent == NO_ROW:
                root = row
            else:
                links[parent, side] = row
            if node == NO_ROW:
                links[row, 0] = links[row, 1] = NO_ROW
                return root
            links[row, 0], links[row, 1] = links[node, 0], links[node, 1]
            node, row = row, node
        parent, side = node, np.uint32((place[row] & bit) != 0)
        node = links[parent, side]
        bit >>= 1


class KdTrees(NamedTuple):
    """A node sends a row to its right when objective `split` is at least `cut`.

    `bounds` has the least and the greatest of each objective. The rest is scratch space.
    """

    split: Rows
    cut: Floats
    bounds: Floats
    cell: Floats
    stack: Rows

    @classmethod
    def allocate(cls, rows: int, width: int) -> Self:
        bounds, cell = np.zeros((2, 2, width))
        return cls(new_rows(rows), np.zeros(rows), bounds, cell, new_rows(rows + 1))


@kernel(inline=True)
def measure_bounds(objectives: Floats, rows: Rows, bounds: Floats) -> None:
    for column in range(objectives.shape[1]):
        low, high = np.inf, -np.inf
        for row in rows:
            low, high = min(low, objectives[row, column]), max(high, objectives[row, column])
        bounds[0, column], bounds[1, column] = low, high


@kernel(inline=True)
def kd_tree_dominates(
    objectives: Floats, trees: KdTrees, links: Rows, root: np.uint32, row: np.uint32
) -> bool:
    """Whether a node under `root` is no worse than `row` in each objective but the first."""
    split, cut, _, _, stack = trees
    stack[0], waiting = root, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        no_worse = True
        for column in range(1, objectives.shape[1]):
            no_worse &= objectives[node, column] <= objectives[row, column]
        if no_worse:
            return True
        stack[waiting] = links[node, 1]
        waiting += (links[node, 1] != NO_ROW) & (objectives[row, split[node]] >= cut[node])
        stack[waiting] = links[node, 0]
        waiting += links[node, 0] != NO_ROW
    return False


@kernel(inline=True)
def kd_tree_insert(
    objectives: Floats, trees: KdTrees, links: Rows, root: np.uint32, row: np.uint32
) -> np.uint32:
    """Returns the new root. A node halves its cell, so rows that come in order make no chain."""
    split, cut, bounds, cell, _ = trees
    width = objectives.shape[1]
    for column in range(width):
        cell[0, column], cell[1, column] = bounds[0, column], bounds[1, column]
    node, column = root, 1
    while node != NO_ROW:
        right = np.uint32(objectives[row, column] >= cut[node])
        cell[1 - right, column] = cut[node]
        column = column + 1 if column + 1 < width else 1
        if links[node, right] == NO_ROW:
            links[node, right] = row
            break
        node = links[node, right]
    split[row], cut[row] = column, 0.5 * cell[0, column] + 0.5 * cell[1, column]
    links[row, 0] = links[row, 1] = NO_ROW
    return row if root == NO_ROW else root
