"""Simulated binary crossover (SBX; Deb and Agrawal 1995), gene by gene or along a line.

That is for numbers. An option comes from either parent, and permutations.py crosses orders.
"""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats, Words
from paretod_engine.evolution.genes import OPTION, Genes, position_of, value_at
from paretod_engine.evolution.permutations import Mate, cross_orders
from paretod_engine.evolution.population import Rows, new_rows
from paretod_engine.evolution.power import raise_to
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit, next_word

# Genes that are crossed together: enough to fill the vector loops, and few enough for the cache.
_BATCH = 256

# A discrete variable with no more values than this has too few to follow a line.
_FEW_VALUES = 8


class Crossover(NamedTuple):
    """The settings, and a batch of crossing genes. `spread` has two entries for each of them."""

    probability: float
    distribution_index: float
    line_share: float
    rows: Rows
    columns: Rows
    middle: Floats
    half_gap: Floats
    chance: Floats
    spread: Floats
    mate: Mate

    @classmethod
    def allocate(
        cls, probability: float, index: float, line_share: float, variable_count: int
    ) -> Self:
        room = _BATCH + variable_count
        rows, columns = new_rows(2, room)
        middle, half_gap, chance = np.zeros((3, room))
        spread = np.zeros(2 * room)
        settings = float(probability), float(index), float(line_share)
        return cls(
            *settings,
            rows,
            columns,
            middle,
            half_gap,
            chance,
            spread,
            Mate.allocate(variable_count),
        )


def fine_share(genes: Genes) -> float:
    """The share of the numbers that have enough values to follow a line. 0 if there are none."""
    values = np.where(
        np.diff(genes.choice_start), genes.high - genes.low, genes.upper - genes.lower + 1
    )
    coarse = genes.discrete & (values <= _FEW_VALUES)
    return int(np.count_nonzero(~coarse[genes.ordered])) / max(len(genes.ordered), 1)


@kernel
def cross(children: Floats, crossover: Crossover, genes: Genes, rng: Words) -> None:
    """Crosses rows 0 and 1, 2 and 3, and so on. Off a line, each variable takes part by a coin."""
    rows, columns = crossover.rows, crossover.columns
    count, coins = np.int64(0), np.uint64(0)
    only_numbers = len(genes.ordered) == len(genes.free)
    for row in range(0, len(children), 2):
        first, second, draw = children[row], children[row + 1], next_unit(rng)
        if draw < crossover.probability * crossover.line_share:
            _cross_along_line(first, second, genes, rng)
        elif draw < crossover.probability:
            for column in range(len(first)):
                coins = next_word(rng) if column % 64 == 0 else coins >> np.uint64(1)
                rows[np.uint32(count)], columns[np.uint32(count)] = row, column
                if only_numbers or genes.kind[column] < OPTION:
                    count += np.int64(coins & np.uint64(1)) & (first[column] != second[column])
        if draw < crossover.probability:
            for option in genes.options:
                if next_unit(rng) < 0.5:
                    first[option], second[option] = second[option], first[option]
            cross_orders(first, second, genes.permutations, crossover.mate, rng)
        if count >= _BATCH or row + 2 >= len(children):
            _cross_batch(children, count, crossover, genes, rng)
            count = np.int64(0)


@kernel
def _cross_along_line(first: Floats, second: Floats, genes: Genes, rng: Words) -> None:
    """One spread, of index 0, for all variables, so the children lie on their parents' line.

    A step taken gene by gene falls off any ridge or constraint that is not parallel to an axis.
    This one follows it. A value beyond a bound is put on that bound.
    """
    chance = next_unit(rng)
    spread = 2.0 * chance if chance <= 0.5 else 0.5 / (1.0 - chance)
    for column in genes.ordered:
        if first[column] == second[column]:
            continue
        a, b = position_of(genes, column, first[column]), position_of(genes, column, second[column])
        middle, step = 0.5 * (a + b), spread * (0.5 * (a - b))
        first[column] = value_at(genes, column, middle + step)
        second[column] = value_at(genes, column, middle - step)


@kernel(inline=True)
def _cross_batch(
    children: Floats, count: np.int64, crossover: Crossover, genes: Genes, rng: Words
) -> None:
    """Each child lies `spread` half-gaps from the parents' middle, one on each side.

    With beta the spread that would reach the bound on that side, alpha = 2 - beta^-(index + 1) cuts
    the distribution off there. For a uniform u, spread^(index + 1) is u alpha up to 1, and
    1 / (2 - u alpha) beyond.
    """
    _, index, _, rows, columns, middle, half_gap, chance, spread, _ = crossover
    below, above = spread[:count], spread[count : 2 * count]
    for i in range(count):
        row, column = rows[i], columns[i]
        a = position_of(genes, column, children[row, column])
        b = position_of(genes, column, children[np.uint32(row + 1), column])
        middle[i], half_gap[i] = 0.5 * (a + b), 0.5 * abs(a - b)
        below[i], above[i] = middle[i] - genes.low[column], genes.high[column] - middle[i]
        chance[i] = next_unit(rng)
    for side in (below, above):
        for i in range(count):
            side[i] = half_gap[i] / side[i] if half_gap[i] < side[i] else 1.0
        raise_to(side, index + 1.0)
        for i in range(count):
            share = chance[i] * (2.0 - side[i])
            side[i] = share if share <= 1.0 else 1.0 / (2.0 - share)
        raise_to(side, 1.0 / (index + 1.0))
    coins = np.uint64(0)
    for i in range(count):
        coins = next_word(rng) if i % 64 == 0 else coins >> np.uint64(1)
        row, column = np.uint32(rows[i] + (coins & np.uint64(1))), columns[i]
        lower, upper = middle[i] - below[i] * half_gap[i], middle[i] + above[i] * half_gap[i]
        children[row, column] = value_at(genes, column, lower)
        children[np.uint32(row ^ 1), column] = value_at(genes, column, upper)
