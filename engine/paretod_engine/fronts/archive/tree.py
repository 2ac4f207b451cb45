"""A k-d tree with bounding boxes, which answers both dominance questions in about log n steps.

A subtree that grows lopsided is rebuilt (Galperin and Rivest's scapegoat trees), so no order of
arrival makes the tree deep. An entry is a key, one integer for each objective, and then a row.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Ints
from paretod_engine.kernels import kernel

ROOT = 1
HIGHEST = 2**62

# The columns of Tree.nodes. A leaf's LEFT is 0, and the right child is always LEFT + 1.
LEFT, PARENT, COUNT, BUCKET, AXIS, SPLIT, _START = range(7)
_BUCKET_SIZE = 16
_HEAVIEST_SHARE = 0.8
_MAX_DEPTH = 128  # No child outweighs that share, so this is enough for 10^12 entries.


class Tree(NamedTuple):
    """A node's COUNT keys lie between its `best` and `worst`; a leaf's are in its BUCKET.

    Nodes are made in pairs, taken from `spare[1 : spare[0] + 1]`. Pair p is nodes 2p and 2p + 1,
    and brings bucket p for its right node; the left inherits its parent's. `loose` and `stack` are
    scratch space.
    """

    nodes: Ints
    best: Ints
    worst: Ints
    buckets: Ints
    spare: Ints
    loose: Ints
    stack: Ints


def new_tree(insertions: int, width: int) -> Tree:
    pairs = insertions // (_BUCKET_SIZE // 2) + 1  # Only a full bucket is halved.
    tree = Tree(
        nodes=np.zeros((2 * pairs, _START + 1), np.int64),
        best=np.empty((2 * pairs, width), np.int64),
        worst=np.empty((2 * pairs, width), np.int64),
        buckets=np.empty((pairs, _BUCKET_SIZE, width + 1), np.int64),
        spare=np.concatenate([[pairs - 1], np.arange(pairs - 1, 0, -1)]),
        loose=np.empty((insertions, width + 1), np.int64),
        stack=np.empty(_MAX_DEPTH, np.int64),
    )
    tree.best[ROOT], tree.worst[ROOT] = HIGHEST, -HIGHEST
    return tree


@kernel(inline=True)
def _dominates(a: Ints, b: Ints, width: int) -> bool:
    worse, better = False, False
    for i in range(width):
        worse |= a[i] > b[i]
        better |= a[i] < b[i]
    return better > worse


@kernel
def find_dominator(tree: Tree, key: Ints, found: Ints) -> bool:
    """Whether a key in the tree dominates this one. If so, it is copied to `found`."""
    nodes, stack, width = tree.nodes, tree.stack, len(key)
    stack[0], waiting = ROOT, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        left = nodes[node, LEFT]
        if left:
            for child in (left + 1, left):
                if _dominates(tree.best[child], key, width):
                    stack[waiting] = child
                    waiting += 1
            continue
        bucket = tree.buckets[nodes[node, BUCKET]]
        for slot in range(nodes[node, COUNT]):
            if _dominates(bucket[slot], key, width):
                for i in range(width):
                    found[i] = bucket[slot, i]
                return True
    return False


@kernel
def remove_dominated(tree: Tree, key: Ints, alive: Bools) -> None:
    """Removes the entries that this key dominates, and clears their rows in `alive`."""
    nodes, stack, width = tree.nodes, tree.stack, len(key)
    stack[0], waiting = ROOT, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        left = nodes[node, LEFT]
        if left:
            for child in (left + 1, left):
                if _dominates(key, tree.worst[child], width):
                    stack[waiting] = child
                    waiting += 1
            continue
        bucket, count = tree.buckets[nodes[node, BUCKET]], nodes[node, COUNT]
        for slot in range(count - 1, -1, -1):
            if _dominates(key, bucket[slot], width):
                alive[bucket[slot, width]] = False
                count -= 1
                _copy(bucket[count], bucket[slot])
        if count < nodes[node, COUNT]:
            _fit(tree, node, bucket[:count])
            _refit_ancestors(tree, node)


@kernel
def insert(tree: Tree, key: Ints, row: int) -> None:
    nodes, width = tree.nodes, len(key)
    node, scapegoat = ROOT, 0
    while True:
        nodes[node, COUNT] += 1
        for i in range(width):
            tree.best[node, i] = min(tree.best[node, i], key[i])
            tree.worst[node, i] = max(tree.worst[node, i], key[i])
        left = nodes[node, LEFT]
        if not left:
            break
        value, split = key[nodes[node, AXIS]], nodes[node, SPLIT]
        lighter = nodes[left + 1, COUNT] < nodes[left, COUNT]
        child = left + ((value > split) | ((value == split) & lighter))
        if not scapegoat and nodes[child, COUNT] >= _HEAVIEST_SHARE * nodes[node, COUNT]:
            scapegoat = node
        node = child
    entry = tree.buckets[nodes[node, BUCKET], nodes[node, COUNT] - 1]
    _copy(key, entry)
    entry[width] = row
    if scapegoat or nodes[node, COUNT] == _BUCKET_SIZE:
        top = scapegoat if scapegoat else node
        _take_apart(tree, top)
        build(tree, top)


@kernel(inline=True)
def _take_apart(tree: Tree, top: int) -> None:
    """Moves a subtree's entries to `loose`, and frees the nodes below its top."""
    nodes, stack, spare = tree.nodes, tree.stack, tree.spare
    stack[0], waiting, taken = top, 1, 0
    while waiting:
        waiting -= 1
        node = stack[waiting]
        left = nodes[node, LEFT]
        if left:
            stack[waiting], stack[waiting + 1] = left + 1, left
            waiting += 2
            spare[0] += 1
            spare[spare[0]] = left // 2
            continue
        for slot in range(nodes[node, COUNT]):
            _copy(tree.buckets[nodes[node, BUCKET], slot], tree.loose[taken])
            taken += 1


@kernel
def build(tree: Tree, top: int) -> None:
    """Makes a balanced subtree under this node, from the first COUNT entries of `loose`."""
    nodes, stack, spare, width = tree.nodes, tree.stack, tree.spare, tree.best.shape[1]
    stack[0], waiting, nodes[top, _START] = top, 1, 0
    while waiting:
        waiting -= 1
        node = stack[waiting]
        start, count = nodes[node, _START], nodes[node, COUNT]
        entries = tree.loose[start : start + count]
        _fit(tree, node, entries)
        if count < _BUCKET_SIZE:
            nodes[node, LEFT] = 0
            for slot in range(count):
                _copy(entries[slot], tree.buckets[nodes[node, BUCKET], slot])
            continue
        # The objectives take turns, but one that is constant here would separate nothing.
        axis, half = nodes[nodes[node, PARENT], AXIS], count // 2
        for _ in range(width):
            axis = (axis + 1) % width
            if tree.best[node, axis] < tree.worst[node, axis]:
                break
        _select(entries, half, axis)
        left = 2 * spare[spare[0]]
        spare[0] -= 1
        nodes[node, LEFT], nodes[node, AXIS], nodes[node, SPLIT] = left, axis, entries[half, axis]
        nodes[left, PARENT] = nodes[left + 1, PARENT] = node
        nodes[left, BUCKET], nodes[left + 1, BUCKET] = nodes[node, BUCKET], left // 2
        nodes[left, _START], nodes[left + 1, _START] = start, start + half
        nodes[left, COUNT], nodes[left + 1, COUNT] = half, count - half
        stack[waiting], stack[waiting + 1] = left + 1, left
        waiting += 2


@kernel(inline=True)
def _select(entries: Ints, middle: int, axis: int) -> None:
    """Hoare's selection: no entry before `middle` is above it, and none after it is below."""
    low, high = 0, len(entries) - 1
    while low < high:
        # A scrambled pivot, because keys often arrive in a pattern.
        pivot = entries[low + ((low + 3 * high) * 2654435761 >> 8) % (high - low + 1), axis]
        left, right = low, high
        while left <= right:
            while entries[left, axis] < pivot:
                left += 1
            while entries[right, axis] > pivot:
                right -= 1
            if left <= right:
                for i in range(entries.shape[1]):
                    entries[left, i], entries[right, i] = entries[right, i], entries[left, i]
                left += 1
                right -= 1
        if right < middle:
            low = left
        if middle < left:
            high = right


@kernel(inline=True)
def _fit(tree: Tree, node: int, entries: Ints) -> None:
    """Gives a node the count and the smallest box of these entries."""
    tree.nodes[node, COUNT] = len(entries)
    for i in range(tree.best.shape[1]):
        best, worst = HIGHEST, -HIGHEST
        for slot in range(len(entries)):
            best, worst = min(best, entries[slot, i]), max(worst, entries[slot, i])
        tree.best[node, i], tree.worst[node, i] = best, worst


@kernel(inline=True)
def _refit_ancestors(tree: Tree, node: int) -> None:
    nodes = tree.nodes
    while node != ROOT:
        node = nodes[node, PARENT]
        left = nodes[node, LEFT]
        nodes[node, COUNT] = nodes[left, COUNT] + nodes[left + 1, COUNT]
        for i in range(tree.best.shape[1]):
            tree.best[node, i] = min(tree.best[left, i], tree.best[left + 1, i])
            tree.worst[node, i] = max(tree.worst[left, i], tree.worst[left + 1, i])


@kernel(inline=True)
def _copy(source: Ints, target: Ints) -> None:
    for i in range(len(source)):
        target[i] = source[i]
