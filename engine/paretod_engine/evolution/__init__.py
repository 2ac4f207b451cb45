"""The parts of an evolutionary search, for any algorithm to assemble.

Variation: `breeding`, which runs `mating`, then an `operator_mix` of `crossover`, `differential`
and `mutation` on `genes`.
Ranking: `ranking`, by objectives and by scaled `violation`.
Survival: `survival`, which cuts a front by `crowding` or by `pruning`.

All of them work in place on a `population`, and allocate nothing.
"""
