"""The parts of an evolutionary search, for any algorithm to assemble.

Variation: `breeding`, which runs `mating`, `crossover` and `mutation` on `genes`.
Ranking: `ranking`, with `sorting` and `front_trees`.
Survival: `survival`, which cuts a front by `crowding` or by `pruning`.

All of them work in place on a `population`, and allocate nothing.
"""
