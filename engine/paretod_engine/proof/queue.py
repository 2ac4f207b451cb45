"""The boxes that remain, in a heap with the largest gap first."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernels import kernel


class Queue(NamedTuple):
    """Entry i has key `keys[i]` and its data in `rows[slots[i]]`. Later slots are the free rows."""

    keys: Floats
    slots: Ints
    rows: Floats
    size: Ints


def new_queue(capacity: int, row_length: int) -> Queue:
    """The system commits memory to the rows only as they come into use."""
    rows = np.empty((capacity, row_length))
    return Queue(np.empty(capacity), np.arange(capacity), rows, np.zeros(1, np.int64))


def fill(queue: Queue, keys: Floats, rows: Floats) -> None:
    """Replaces its entries by these, which are in the order of a heap. Descending order is one."""
    size = len(keys)
    queue.size[0], queue.slots[:] = size, np.arange(len(queue.slots))
    queue.keys[:size], queue.rows[:size] = keys, rows


def entries(queue: Queue) -> tuple[Floats, Floats]:
    """Copies of the keys and the rows, in the order of the heap."""
    size = queue.size[0]
    return queue.keys[:size].copy(), queue.rows[queue.slots[:size]]


@kernel
def move(source: Queue, target: Queue, floor: float, row: Floats) -> None:
    """Moves the entries above `floor`, largest first, until `target` is full. `row` is scratch."""
    while source.size[0] and source.keys[0] > floor and target.size[0] < len(target.keys):
        key = source.keys[0]
        pop(source, row)
        push(target, key, row)


@kernel
def push(queue: Queue, key: float, row: Floats) -> None:
    keys, slots, place = queue.keys, queue.slots, queue.size[0]
    queue.size[0] += 1
    slot = slots[place]
    for i in range(len(row)):
        queue.rows[slot, i] = row[i]
    while place > 0 and keys[(place - 1) // 2] < key:
        parent = (place - 1) // 2
        keys[place], slots[place], place = keys[parent], slots[parent], parent
    keys[place], slots[place] = key, slot


@kernel
def pop(queue: Queue, row: Floats) -> None:
    keys, slots, size = queue.keys, queue.slots, queue.size[0] - 1
    queue.size[0] = size
    freed, key, slot = slots[0], keys[size], slots[size]
    for i in range(len(row)):
        row[i] = queue.rows[freed, i]
    place = 0
    while 2 * place + 1 < size:
        left = 2 * place + 1
        child = left + 1 if left + 1 < size and keys[left + 1] > keys[left] else left
        if keys[child] <= key:
            break
        keys[place], slots[place], place = keys[child], slots[child], child
    keys[place], slots[place] = key, slot
    slots[size] = freed
