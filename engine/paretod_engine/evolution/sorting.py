"""Sorts row numbers without allocating, in about linear time for keys that are evenly spread."""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution.population import Population, Rows, new_rows
from paretod_engine.kernels import kernel


class Sorter(NamedTuple):
    """`key` has a value for each row. Ties go by `objectives`, then by `variables`."""

    key: Floats
    objectives: Floats
    variables: Floats
    unsorted: Rows
    bucket_start: Rows

    @classmethod
    def allocate(cls, population: Population) -> Self:
        rows = len(population.violation)
        return cls(
            np.zeros(rows),
            population.objectives,
            population.variables,
            new_rows(rows),
            new_rows(rows + 1),
        )


@kernel(inline=True)
def compare_rows(table: Floats, a: np.uint32, b: np.uint32) -> int:
    """-1, 0 or 1 as row a comes before, equals or comes after row b, column by column."""
    for column in range(table.shape[1]):
        if table[a, column] != table[b, column]:
            return -1 if table[a, column] < table[b, column] else 1
    return 0


@kernel
def sort_rows(rows: Rows, sorter: Sorter) -> None:
    """Sorts by keys that are not NaN.

    Rows are dealt into as many equal-width buckets as there are rows. Shell sort then finishes,
    with gaps only as wide as the fullest bucket needs.
    """
    key, objectives, variables, unsorted, start = sorter
    count = len(rows)
    low, high = np.inf, -np.inf
    for i in range(count):
        unsorted[i], start[i + 1] = rows[i], 0
        low, high = min(low, key[rows[i]]), max(high, key[rows[i]])
    gap = count
    scale = (count - 1) / (high - low)
    if 0 < scale < np.inf:
        for i in range(count):
            start[np.uint32((key[rows[i]] - low) * scale) + 1] += 1
        gap, start[0] = 0, 0
        for i in range(count):
            gap = max(gap, start[i + 1])
            start[i + 1] += start[i]
        for i in range(count):
            bucket = np.uint32((key[unsorted[i]] - low) * scale)
            rows[start[bucket]] = unsorted[i]
            start[bucket] += 1
        gap = max(gap // 4, 2)

    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for i in range(gap, count):
            row, place = rows[np.uint32(i)], i
            while place >= gap:
                other = rows[np.uint32(place - gap)]
                if key[other] < key[row]:
                    break
                if key[other] == key[row]:
                    tie = compare_rows(objectives, other, row)
                    if (tie or compare_rows(variables, other, row)) <= 0:
                        break
                rows[np.uint32(place)] = other
                place -= gap
            rows[np.uint32(place)] = row
