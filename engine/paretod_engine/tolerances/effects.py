"""What tolerances do to a given design: the range of each value, and which tolerance does most."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.formula.builder import NO_ORIGIN, GraphBuilder
from paretod_engine.formula.dependence import depending
from paretod_engine.formula.program import assemble
from paretod_engine.tolerances.as_built import AsBuilt, greatest
from paretod_engine.tolerances.rewriting import copied

# A share that is estimated from so many parts has a standard error of at most 0.4%.
_PARTS = 16_384
_MOST_CAUSE_WORK = 50_000_000  # Quantities times nodes: a few seconds.


class Spread(NamedTuple):
    """A row for each design. The columns are its objectives, its outputs and its constraints.

    The ends are proved bounds, with objectives minimised and constraints before their tolerances.
    They are NaN where a value may be undefined as built, or no bound was found.
    """

    lowest: Floats
    highest: Floats
    feasible_share: Floats


class Effects(NamedTuple):
    """For one design: its objectives to be minimised, and then its constraints less tolerances.

    `worst` is NaN where no bound was found, or only a simulator could give one. `causes` has the
    quantity that does most harm on its own, or "", and `shares` its part of the harm of them all.
    """

    worst: Floats
    causes: list[str]
    shares: Floats


def spread(as_built: AsBuilt, designs: Floats) -> Spread:
    """For a problem that is all formulas."""
    built, drawn, builder = as_built.built, as_built.drawn, GraphBuilder()
    nodes = np.array(copied(builder, built.graph))[built.graph.objectives].tolist()
    if built.reported is not None:
        reported = np.array(copied(builder, built.reported))[built.reported.objectives].tolist()
        count = len(built.constraint_names)
        outputs = dict(zip(built.output_names, reported[count:], strict=True))
        nodes += [outputs.get(name, builder.node(np.nan)) for name in drawn.output_names]
        nodes += reported[:count]
    negated = [builder.node(builder.apply(NO_ORIGIN, ops.NEG, node)) for node in nodes]
    graph = builder.finish().pruned(nodes + negated, [])
    bounds = greatest(as_built.maxima_of(graph), as_built.with_room(graph), designs).bound
    highest, below = np.hsplit(np.where(bounds < np.inf, bounds, np.nan), 2)
    program = assemble(built.graph, built.graph.objectives, built.graph.constraints)
    good = [
        sum(np.count_nonzero(it.violation == 0) for it in as_built.parts(program, design, _PARTS))
        for design in designs
    ]
    return Spread(-below, highest, np.array(good) / _PARTS)


def effects(as_built: AsBuilt, inputs: Floats, drawn: Floats) -> Effects:
    """`inputs` is a design with its told values, and `drawn` has its values as drawn."""
    graph, names = as_built.built.graph, list(dict.fromkeys(as_built.owners))
    outputs = np.append(graph.objectives, graph.constraints)
    moved = depending(graph, as_built.first + np.arange(len(as_built.owners)))[outputs]
    worst, shares, causes = drawn.copy(), np.zeros(len(drawn)), [""] * len(drawn)
    maxima = as_built.maxima_of(graph.pruned(outputs[moved], []))
    known = inputs[np.newaxis]
    bound = maxima.over(known, 1.0).bound[0]
    worst[moved] = np.where(bound < np.inf, bound, np.nan)
    if len(names) * len(graph) <= _MOST_CAUSE_WORK and moved.any():
        place_of = {name: place for place, name in enumerate(names)}
        alone = np.arange(-1, len(names))[:, None] == [place_of[it] for it in as_built.owners]
        values = maxima.over(known.repeat(len(alone), axis=0), alone * 1.0).attained
        with np.errstate(all="ignore"):
            harm = np.nan_to_num(values[1:] - values[0], posinf=1e300).clip(min=0.0)
            shares[moved] = np.nan_to_num(harm.max(axis=0) / harm.sum(axis=0))
        for column, place in zip(np.flatnonzero(moved), harm.argmax(axis=0), strict=True):
            causes[column] = names[place] if shares[column] else ""
    if as_built.moves_variables:
        told = np.arange(len(as_built.space.lower), as_built.first)
        worst[depending(graph, told)[outputs]] = np.nan
    return Effects(worst, causes, shares)
