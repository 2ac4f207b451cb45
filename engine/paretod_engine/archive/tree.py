"""A k-d tree of bounding boxes that answers both dominance questions while it grows.

Keys fill slots from the left, LEAF to a leaf of a complete binary tree in heap order. Any order of
the slots gives right answers. To make them quick, each aligned block of slots is sorted into a k-d
tree when it fills (Bentley and Saxe's logarithmic method), so no order of arrival unbalances it.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Ints
from paretod_engine.kernel import kernel

LEAF = 16
VACANT = -1
HIGHEST = 2**62
_BLOCK_GROWTH = 4


class Tree(NamedTuple):
    """Slot s holds `keys[s]` for the member in row `rows[s]`, unless that is VACANT.

    Node i has children 2i and 2i + 1, and its keys lie between `best[i]` and `worst[i]`.
    """

    keys: Ints
    rows: Ints
    best: Ints
    worst: Ints


def new_tree(slots: int, width: int) -> Tree:
    """`slots` is a power of two, and at least LEAF."""
    nodes = 2 * slots // LEAF
    return Tree(
        keys=np.empty((slots, width), np.int64),
        rows=np.full(slots, VACANT),
        best=np.full((nodes, width), HIGHEST),
        worst=np.full((nodes, width), -HIGHEST),
    )


@kernel(inline=True)
def dominates(a: Ints, b: Ints) -> bool:
    worse, better = False, False
    for i in range(len(a)):
        worse |= a[i] > b[i]
        better |= a[i] < b[i]
    return better and not worse


@kernel(inline=True)
def _skip(node: int) -> int:
    """The next node in depth-first order that is outside this subtree, or 1 after the last."""
    node += 1
    while node % 2 == 0:
        node //= 2
    return node


@kernel
def find_dominator(tree: Tree, key: Ints) -> int:
    """The slot of a key that dominates this one, or VACANT."""
    leaves, node = len(tree.best) // 2, 1
    while True:
        if dominates(tree.best[node], key):
            if node < leaves:
                node *= 2
                continue
            for slot in range((node - leaves) * LEAF, (node - leaves + 1) * LEAF):
                if dominates(tree.keys[slot], key) and tree.rows[slot] != VACANT:
                    return slot
        node = _skip(node)
        if node == 1:
            return VACANT


@kernel
def remove_dominated(tree: Tree, key: Ints, alive: Bools) -> int:
    """Vacates the slots that this key dominates, clears their rows in `alive`, and counts them."""
    leaves, node, removed = len(tree.best) // 2, 1, 0
    while True:
        if dominates(key, tree.worst[node]):
            if node < leaves:
                node *= 2
                continue
            first, before = (node - leaves) * LEAF, removed
            for slot in range(first, first + LEAF):
                if dominates(key, tree.keys[slot]) and tree.rows[slot] != VACANT:
                    alive[tree.rows[slot]] = False
                    tree.rows[slot] = VACANT
                    removed += 1
            if removed > before:
                _fit_boxes(tree, first, first + LEAF)
        node = _skip(node)
        if node == 1:
            return removed


@kernel
def append(tree: Tree, key: Ints, slot: int) -> None:
    """Puts the key of row `slot` into the first slot that was never used, which is `slot`."""
    tree.rows[slot] = slot
    for i in range(len(key)):
        tree.keys[slot, i] = key[i]
        node = (len(tree.rows) + slot) // LEAF
        while node and not tree.best[node, i] <= key[i] <= tree.worst[node, i]:
            tree.best[node, i] = min(tree.best[node, i], key[i])
            tree.worst[node, i] = max(tree.worst[node, i], key[i])
            node //= 2
    filled = LEAF
    while (slot + 1) & (filled * _BLOCK_GROWTH - 1) == 0:
        filled *= _BLOCK_GROWTH
    if filled > LEAF:
        arrange(tree, slot + 1 - filled, slot + 1)


@kernel
def arrange(tree: Tree, start: int, stop: int) -> None:
    """Sorts these slots into a k-d tree. They begin a subtree, and none after them is in use."""
    span, depth, width = LEAF, 0, tree.keys.shape[1]
    while span < stop - start:
        span *= 2
    while span > LEAF:
        for first in range(start, stop - span // 2, span):
            last = min(first + span, stop) - 1
            # The objectives take turns, but one that is constant here would separate nothing.
            for turn in range(depth, depth + width):
                if _partition(tree, first, first + span // 2, last, turn % width):
                    break
        span //= 2
        depth += 1
    _fit_boxes(tree, start, stop)


@kernel(inline=True)
def _partition(tree: Tree, low: int, middle: int, high: int, axis: int) -> bool:
    """Hoare's selection of the slot `middle`, or False when the keys are equal along this axis."""
    keys, rows = tree.keys, tree.rows
    unequal = low
    while keys[unequal, axis] == keys[low, axis]:
        unequal += 1
        if unequal > high:
            return False
    while low < high:
        # A scrambled pivot, because keys often arrive in a pattern.
        pivot = keys[low + ((low + 3 * high) * 2654435761 >> 8) % (high - low + 1), axis]
        left, right = low, high
        while left <= right:
            while keys[left, axis] < pivot:
                left += 1
            while keys[right, axis] > pivot:
                right -= 1
            if left <= right:
                rows[left], rows[right] = rows[right], rows[left]
                for i in range(keys.shape[1]):
                    keys[left, i], keys[right, i] = keys[right, i], keys[left, i]
                left += 1
                right -= 1
        if right < middle:
            low = left
        if middle < left:
            high = right
    return True


@kernel
def _fit_boxes(tree: Tree, start: int, stop: int) -> None:
    """Makes every box above these slots as small as its keys allow."""
    leaves = len(tree.best) // 2
    first, last = leaves + start // LEAF, leaves + (stop - 1) // LEAF
    while first:
        for node in range(first, last + 1):
            for i in range(tree.keys.shape[1]):
                if node < leaves:
                    best = min(tree.best[2 * node, i], tree.best[2 * node + 1, i])
                    worst = max(tree.worst[2 * node, i], tree.worst[2 * node + 1, i])
                else:
                    best, worst = HIGHEST, -HIGHEST
                    for slot in range((node - leaves) * LEAF, (node - leaves + 1) * LEAF):
                        if tree.rows[slot] != VACANT:
                            best = min(best, tree.keys[slot, i])
                            worst = max(worst, tree.keys[slot, i])
                tree.best[node, i], tree.worst[node, i] = best, worst
        first //= 2
        last //= 2
