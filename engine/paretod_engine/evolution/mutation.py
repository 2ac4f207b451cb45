"""Bounded polynomial mutation (Deb and Goyal 1996), and its use against repeated designs."""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats, Words
from paretod_engine.evolution.genes import LOG, OPTION, PERMUTED, Genes, position_of, value_at
from paretod_engine.evolution.permutations import mutate_order_at
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit

# A small space may hold no new design, so the search for one gives up after this many mutations.
_ATTEMPTS = 8
# A random move on top of a crossing usually spoils an order, so its items mutate this much as often
# as other variables. Tuned with the shares in permutations.py.
_ORDER_SHARE = 0.1


class Mutation(NamedTuple):
    """The settings, and a hash set of designs: an odd multiplier for each variable, and slots."""

    probability: float
    distribution_index: float
    multipliers: Words
    seen: Words

    @classmethod
    def allocate(cls, probability: float, index: float, rows: int, variable_count: int) -> Self:
        words = np.random.SeedSequence(0).generate_state(variable_count, np.uint64)
        multipliers = words.astype(np.uint64) | np.uint64(1)
        seen = np.zeros(4 << rows.bit_length(), np.uint64)
        return cls(float(probability), float(index), multipliers, seen)


@kernel
def mutate(children: Floats, mutation: Mutation, genes: Genes, rng: Words) -> None:
    """Draws the gaps between mutations, which are geometric, instead of a chance for each gene."""
    free = genes.free
    if mutation.probability == 0:
        return
    gap_scale = 1.0 / math.log1p(-mutation.probability)
    gene = -1.0
    while True:
        gene += 1.0 + np.floor(math.log(1.0 - next_unit(rng)) * gap_scale)
        if not gene < len(children) * len(free):
            return
        row, place = divmod(np.uint32(gene), np.uint32(len(free)))
        if genes.kind[free[place]] != PERMUTED or next_unit(rng) < _ORDER_SHARE:
            _mutate_gene(children[row], free[place], mutation.distribution_index, genes, rng)


@kernel
def mutate_repeats(
    designs: Floats, first: int, mutation: Mutation, genes: Genes, rng: Words
) -> None:
    """Mutates each row from `first` on that equals an earlier row: evaluating it would be a waste.

    Rows are compared by a 64-bit hash. A false match costs one needless mutation.
    """
    free, seen, multipliers = genes.free, mutation.seen, mutation.multipliers
    if mutation.probability == 0 or len(free) == 0:
        return
    for slot in range(len(seen)):
        seen[slot] = 0
    mask = np.uint64(len(seen) - 1)
    for row in range(len(designs)):
        design = designs[row]
        for _ in range(_ATTEMPTS):
            code = np.uint64(0)
            for column in range(len(design)):
                bits = np.float64(design[column]).view(np.uint64)
                code += (bits ^ (bits >> np.uint64(32))) * multipliers[column]
            code |= np.uint64(1)
            at = (code >> np.uint64(40)) & mask
            while seen[at] != 0 and seen[at] != code:
                at = (at + np.uint64(1)) & mask
            if seen[at] == 0 or row < first:
                seen[at] = code
                break
            chosen = free[int(next_unit(rng) * len(free))]
            _mutate_gene(design, chosen, mutation.distribution_index, genes, rng)


@kernel(inline=True)
def _mutate_gene(design: Floats, column: np.uint32, index: float, genes: Genes, rng: Words) -> None:
    """A number takes a step along its line, and an option becomes any other."""
    kind, value, upper = genes.kind[column], design[column], genes.upper[column]
    if kind == PERMUTED:
        mutate_order_at(design, column, genes.permutations, rng)
    elif kind == OPTION:
        other = 1.0 + np.floor(next_unit(rng) * (upper - 1.0))
        design[column] = other + (other >= value)
    else:
        low, high = genes.low[column], genes.high[column]
        # A parent may lie outside the part of the space that is searched.
        position = min(max(position_of(genes, column, value), low), high)
        direction, step = _polynomial_step(position, low, high, index, next_unit(rng))
        if genes.discrete[column]:
            # It moves by at least one cell, and turns back at a bound.
            if value == (upper if direction > 0 else genes.lower[column]):
                direction = -direction
            step = max(step, abs(math.log1p(direction / value)) if kind == LOG else 1.0)
        design[column] = value_at(genes, column, position + direction * step)


@kernel
def _polynomial_step(
    position: float, low: float, high: float, index: float, uniform: float
) -> tuple[float, float]:
    """The direction and the length of a step to either side, cut off at the bound."""
    direction = -1.0 if uniform < 0.5 else 1.0
    chance = min(2.0 * uniform, 2.0 - 2.0 * uniform)
    behind = (high - position if direction < 0 else position - low) / (high - low)
    share = chance + (1.0 - chance) * math.pow(behind, index + 1.0)
    return direction, (1.0 - math.pow(share, 1.0 / (index + 1.0))) * (high - low)
