"""Why a program has no solution: constraints and bounds that cannot hold together.

A conflict is shrunk by deletion until each member is needed (Chinneck and Dravnieks 1991). Any
other conflict lacks one of its members, so leaving each out in turn finds the smallest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.problem import Problem
from paretod_engine.solvers.linear.branching import least_of_first
from paretod_engine.solvers.linear.highs import Status
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_engine.solvers.linear.scaling import column_scaling, in_row_units, row_units
from paretod_engine.solvers.linear.subproblems import Runner
from paretod_engine.solvers.linear.tightening import (
    with_strict_margins,
    without_useless_rows,
)

# Entries of all the programs that are solved on the way, and what one solve costs beside its own.
_MOST_WORK, _SOLVE_WORK = 4_000_000, 2_000


class Conflict(NamedTuple):
    """`design` misses the constraints by as little as it can.

    If it `is_minimal`, the rest can hold without any one of the `names`. If it `needs_integers`,
    they could all hold with fractions.
    """

    names: list[str]
    is_minimal: bool
    needs_integers: bool
    design: Floats


def find_conflict(problem: Problem, program: LinearProgram, runner: Runner) -> Conflict:
    scaling = column_scaling(program)
    scaled = scaling.applied(program)
    units = row_units(scaled)
    scaled = with_strict_margins(in_row_units(scaled, units))
    finder = _Finder(problem, scaled, runner)
    members, is_minimal = finder.smallest()
    nearest, count = least_of_first(_elastic(scaled, units), runner).x, len(program.lower)
    values = scaling.values(np.zeros(count) if nearest is None else nearest[:count])
    design = problem.space.nearest(values[np.newaxis, : problem.variable_count])[0] + 0.0
    relaxed = replace(finder.program_of(members), integer=np.zeros_like(program.integer))
    needs_integers = (
        program.is_mixed and least_of_first(without_useless_rows(relaxed), runner).x is not None
    )
    return Conflict(
        [_name(problem, it) for it in members.tolist()], is_minimal, needs_integers, design
    )


def _name(problem: Problem, member: int) -> str:
    if member < len(problem.constraint_names):
        return problem.constraint_names[member]
    is_upper, column = divmod(member - len(problem.constraint_names), problem.variable_count)
    bound = (problem.space.upper if is_upper else problem.space.lower)[column]
    return f"{problem.variable_names[column]} {'<=' if is_upper else '>='} {bound:.15g}"


def _elastic(program: LinearProgram, units: Floats) -> LinearProgram:
    """With a column for each way of missing each constraint, whose sum is its objective."""
    owned = np.flatnonzero(program.owner >= 0)
    added, count = 2 * len(owned), len(program.lower)
    order = np.argsort(rows := np.concatenate([program.rows, owned, owned]), kind="stable")
    return replace(
        program,
        lower=np.append(program.lower, np.zeros(added)),
        upper=np.append(program.upper, np.full(added, np.inf)),
        integer=np.append(program.integer, np.zeros(added, np.bool_)),
        rows=rows[order],
        columns=np.append(program.columns, count + np.arange(added))[order],
        entries=np.append(program.entries, np.repeat([1.0, -1.0], len(owned)))[order],
        costs=np.concatenate([np.zeros(count), units[owned], units[owned]])[np.newaxis],
    )


class _Finder:
    """The members are the constraints, then the variables' lower bounds, then their upper ones."""

    def __init__(self, problem: Problem, program: LinearProgram, runner: Runner) -> None:
        self._program = replace(program, costs=np.zeros((1, len(program.lower))))
        self._runner, self._work = runner, 0
        self._constraints, self._variables = len(problem.constraint_names), problem.variable_count
        space = problem.space
        # The values of a switch or a list are no bounds, and a rewritten formula rests on its own.
        stated = ~(
            space.listed
            | space.unordered
            | (space.integer & (space.lower == 0) & (space.upper == 1))
        )
        defined = program.columns[program.owner[program.rows] < 0]
        stated[defined[defined < self._variables]] = False
        self._stated: Bools = np.tile(stated, 2)
        bounds = self._stated & np.isfinite(np.append(space.lower, space.upper))
        self._all = np.flatnonzero(np.append(np.ones(self._constraints, np.bool_), bounds))

    def program_of(self, members: Ints) -> LinearProgram:
        program, held = self._program, np.zeros(self._constraints + 2 * self._variables, np.bool_)
        held[members] = True
        dropped = (self._stated & ~held[self._constraints :]).reshape(2, -1)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[np.flatnonzero(dropped[0])], upper[np.flatnonzero(dropped[1])] = -np.inf, np.inf
        kept = (program.owner < 0) | held[np.maximum(program.owner, 0)]
        return replace(program.only(kept), lower=lower, upper=upper)

    def _conflicts(self, members: Ints) -> bool | None:
        """None if that is not known, or there is no more time to find out."""
        if self._work > _MOST_WORK:
            return None
        program = self.program_of(members)
        used, columns = np.unique(np.append(program.columns, 0), return_inverse=True)
        parts = {name: getattr(program, name)[used] for name in ("lower", "upper", "integer")}
        program = replace(program, columns=columns[:-1], costs=program.costs[:, used], **parts)
        self._work += _SOLVE_WORK + len(program.entries) + len(self._program.entries) // 50
        outcome = least_of_first(program, self._runner)
        if outcome.x is not None:
            return False
        return True if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED) else None

    def _suspects(self, members: Ints) -> Ints:
        """Those that the certificate of Farkas's lemma uses, if fractions do not help."""
        program = without_useless_rows(self.program_of(members))
        program = replace(program, integer=np.zeros_like(program.integer))
        highs = self._runner.open(program, {"presolve": "off"}, far=True)
        if (
            self._runner.run(highs, program) != Status.INFEASIBLE
            or (ray := highs.dual_ray()) is None
        ):
            return members
        ray = np.where(np.abs(ray) > 1e-11 * np.abs(ray).max(), ray, 0.0)
        terms, count = program.entries * ray[program.rows], len(program.lower)
        sums, sizes = (np.bincount(program.columns, it, count) for it in (terms, np.abs(terms)))
        pushed = (np.sign(sums) * (np.abs(sums) > 1e-9 * sizes))[: self._variables]
        bounds = self._constraints + np.flatnonzero(np.append(pushed < 0, pushed > 0))
        suspects = np.intersect1d(members, np.append(program.owner[ray != 0], bounds))
        return suspects if self._conflicts(suspects) else members

    def _shrunk(self, members: Ints) -> tuple[Ints, bool]:
        """Tries to leave out runs of members, which halve in length. The last ones go first."""
        members, is_minimal = self._suspects(members), True
        length = max(len(members) // 2, 1)
        while length:
            for stop in range(len(members), 0, -length):
                rest = np.delete(members, slice(max(stop - length, 0), stop))
                if conflicts := self._conflicts(rest):
                    members = rest
                is_minimal &= length > 1 or conflicts is not None
                if self._work > _MOST_WORK:
                    return members, False
            length //= 2
        return members, is_minimal

    def smallest(self) -> tuple[Ints, bool]:
        best, is_minimal = self._shrunk(self._all)
        waiting, seen = [frozenset([it]) for it in best.tolist()], set[frozenset[int]]()
        for left_out in waiting:
            if len(best) < 2 or self._work > _MOST_WORK:
                break
            rest = np.setdiff1d(self._all, list(left_out))
            if left_out not in seen and self._conflicts(rest):
                other, is_other_minimal = self._shrunk(rest)
                if len(other) < len(best):
                    best, is_minimal = other, is_other_minimal
                waiting += [left_out | {it} for it in other.tolist()]
            seen.add(left_out)
        return best, is_minimal
