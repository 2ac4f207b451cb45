"""A linear relaxation of the whole design space, with a column for each nonlinear part.

The doubles of every feasible design's evaluation meet all its rows. It starts with the linear parts
and the kinks, and gains tangents and chords where a solution shows that they are missing.
"""

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.interval.contraction import contract
from paretod_engine.interval.enclosure import Enclosure, enclose, new_enclosure
from paretod_engine.interval.relaxation import Relaxation, make_plane, new_relaxation
from paretod_engine.interval.slopes import differentiate, new_slopes
from paretod_engine.interval.tape import FIRST, OP, SECOND, Tape
from paretod_engine.kernels import kernel
from paretod_engine.proof.model import Model
from paretod_engine.proof.outer.linear_program import Row
from paretod_engine.proof.outer.monotone import outer_function
from paretod_engine.proof.outer.polynomials import Polynomials
from paretod_engine.proof.outer.structure import LEAF, find_structure

# The first rounds of contraction gain nearly all that it can.
_CONTRACTIONS = 3
# Each polynomial takes a pass over the graph, and all may take this many visits: about two seconds.
_MOST_WORK = 200_000_000
# A row is added if a solution misses it by this share of its terms, which is more than HiGHS would.
_VIOLATED = 1e-8


class NoRelaxationError(Exception):
    """The model is too large, or intervals alone show it infeasible or cannot bound it."""


class Lifted:
    """Column k is the value of a node, within `bounds[k]`. Raises NoRelaxationError.

    Objective i is `outer[i]` of its inner value, which is `signs[i]` times column `inner[i]`.
    """

    def __init__(self, model: Model) -> None:
        tape, box = model.tape, model.whole.copy()
        self._model, self._enclosure = model, new_enclosure(tape)
        self._relaxation = new_relaxation(tape, model.variable_count)
        ranges, due = self._relaxation.ranges, np.zeros(len(tape.code), np.bool_)
        for _ in range(_CONTRACTIONS):
            enclose(tape, box, self._enclosure)
            if not contract(tape, len(model.band), self._enclosure, ranges, due, box):
                raise NoRelaxationError
        slopes = new_slopes(tape, model.variable_count)
        differentiate(tape, self._enclosure, slopes)
        self._partials = slopes.partials

        objectives, constraints = np.split(tape.outputs, [model.objective_count])
        self.outer = [outer_function(tape, self._partials, node) for node in objectives.tolist()]
        inner = np.array([function.node for function in self.outer])
        self.structure = structure = find_structure(tape, np.concatenate([inner, constraints]))
        self.inner = structure.column_of[inner]
        self.signs = np.array([function.sign for function in self.outer])
        self.bounds = ranges[structure.nodes]
        work = np.count_nonzero(structure.degrees > 0) * (len(tape.code) + 4 * len(self.bounds))
        empty = (self.bounds[:, 0] > self.bounds[:, 1]).any()
        if empty or work > _MOST_WORK or not (np.abs(self.bounds[self.inner]) < 1e100).all():
            raise NoRelaxationError
        self.polynomials = Polynomials(structure, self.bounds)

        code = tape.code[structure.nodes]
        arguments = structure.column_of[code[:, [FIRST, SECOND]]]
        bounded = np.abs(self.bounds).max(axis=1) < 1e100
        joined = (structure.degrees == LEAF) & ~np.isin(code[:, OP], (ops.VAR, ops.SELECT))
        # Each row has an operation's column, and then those of its arguments.
        self._operations = np.column_stack([np.arange(len(code)), arguments])[joined]
        self._operations = self._operations[bounded[self._operations].all(axis=1)]
        own, argument, _ = self._operations.T
        is_root = (code[own, OP] == ops.SQRT) & np.isin(argument, self.polynomials.quadratic)
        self._roots = self._operations[is_root, :2].tolist()

    def first_rows(self) -> list[Row]:
        """The linear parts, and the convex side of each max, min and abs."""
        self.polynomials.move_to(np.zeros(len(self.bounds)))
        rows = [self.polynomials.tangent(column) for column in self.polynomials.linear.tolist()]
        codes = self._model.tape.code[self.structure.nodes[self._operations[:, 0]], OP]
        for op, (own, a, b) in zip(codes.tolist(), self._operations.tolist(), strict=True):
            if op in (ops.MAX, ops.MIN, ops.ABS):
                sign = -1.0 if op == ops.MIN else 1.0
                for argument, entry in ((a, -sign), (b, 1.0 if op == ops.ABS else -sign)):
                    columns = np.array([own, argument])
                    rows.append(Row(columns, np.array([sign, entry]), 0.0, np.inf))
        return rows

    def cuts(self, solution: Floats, tight_at: Floats) -> list[Row]:
        """Rows that `solution` misses, as tight as can be at the columns' values `tight_at`."""
        rows = [*self._operation_cuts(solution, tight_at)]
        if len(quadratic := self.polynomials.quadratic):
            every_value = self.polynomials.move_to(solution)
            values = every_value[quadratic]
            shortfalls = values - solution[quadratic]
            missed = np.abs(shortfalls) > _VIOLATED * np.abs(values)
            self.polynomials.move_to(tight_at)
            for column, shortfall in zip(quadratic[missed], shortfalls[missed], strict=True):
                tangent = self.polynomials.tangent(int(column))
                termwise = self.polynomials.termwise(int(column), float(np.sign(shortfall)))
                rows.append(max(tangent, termwise, key=lambda row: row.excess(solution)))
            for root, column in self._roots:
                if solution[root] ** 2 < every_value[column]:
                    rows += filter(None, [self.polynomials.root_tangent(column, root)])
        return [
            row
            for row in rows
            if row.excess(solution) > _VIOLATED * np.abs(row.entries * solution[row.columns]).sum()
        ]

    def _operation_cuts(self, solution: Floats, tight_at: Floats) -> list[Row]:
        nodes, relaxation = self.structure.nodes, self._relaxation
        relaxation.reference[nodes] = np.nan_to_num(tight_at)
        columns = np.repeat(self._operations, 2, axis=0)
        negated = np.arange(len(columns)) % 2
        plane_rows = 2 * nodes[columns[:, 0]] + negated
        _make_planes(self._model.tape, self._enclosure, self._partials, relaxation, plane_rows)
        p, q, r, _ = relaxation.planes[plane_rows].T
        entries = np.column_stack([1.0 - 2 * negated, -p, -q])
        rows = []
        for row in np.flatnonzero((entries * solution[columns]).sum(axis=1) < r).tolist():
            # An operation with one column for both its arguments gets a row only if it is unary.
            length = 2 if q[row] == 0 else 3
            if len(set(columns[row, :length].tolist())) == length:
                rows.append(Row(columns[row, :length], entries[row, :length], r[row], np.inf))
        return rows

    def columns_at(self, design: Floats) -> Floats:
        """The value of each column at a design."""
        enclosure = new_enclosure(self._model.tape)
        enclose(self._model.tape, np.column_stack([design, design]), enclosure)
        values: Floats = enclosure.ranges[self.structure.nodes, 0]
        return values

    def design_at(self, point: Floats, otherwise: Floats) -> Floats:
        """The variables in `point`. Those that have no column come from the design `otherwise`."""
        columns = np.append(self.structure.column_of, -1)[self._model.variable_nodes]
        return np.where(columns >= 0, point[columns], otherwise)


@kernel
def _make_planes(
    tape: Tape, enclosure: Enclosure, partials: Floats, relaxation: Relaxation, rows: Ints
) -> None:
    for row in rows:
        # A program keeps each column's plain bounds as well, so a plane never gives way to them.
        make_plane(tape, enclosure, partials, relaxation, row, 0.0)
