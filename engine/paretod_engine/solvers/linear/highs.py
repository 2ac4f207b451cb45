"""The one door to HiGHS (Huangfu and Hall 2018). Every status that it gives reaches the caller."""

from collections import deque
from collections.abc import Mapping
from enum import IntEnum
from typing import Any, ClassVar

import highspy
import numpy as np
from numpy.typing import NDArray

from paretod_engine.arrays import Bools, Floats, Ints

# The status of each column and then of each row, in HiGHS's codes. Empty if there is none.
Basis = NDArray[np.int8]
NO_BASIS: Basis = np.empty(0, np.int8)
AT_LOWER, BASIC, AT_UPPER, AT_ZERO = range(4)


class Status(IntEnum):
    """How a solve ended."""

    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2  # Or else infeasible: HiGHS cannot always tell which.
    LIMIT = 3
    FAILED = 4


_Model = highspy.HighsModelStatus
_STATUSES = {
    _Model.kOptimal: Status.OPTIMAL,
    _Model.kInfeasible: Status.INFEASIBLE,
    _Model.kObjectiveBound: Status.INFEASIBLE,
    _Model.kUnbounded: Status.UNBOUNDED,
    _Model.kUnboundedOrInfeasible: Status.UNBOUNDED,
    _Model.kTimeLimit: Status.LIMIT,
    _Model.kIterationLimit: Status.LIMIT,
    _Model.kSolutionLimit: Status.LIMIT,
}
_OPTIONS = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12}
_MOST_REUSED_ENTRIES = 5_000
_BASIS_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)


class Highs:
    """A program that minimises. One thread uses it at a time, but any thread may `interrupt` it."""

    # Making one of HiGHS's objects takes longer than solving a small program does.
    _cleared: ClassVar[deque[Any]] = deque(maxlen=8)

    def __init__(self, options: Mapping[str, Any]) -> None:
        try:
            self._highs: Any = self._cleared.pop()
        except IndexError:
            self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solution: Any = None
        self.set_options(_OPTIONS | dict(options))

    def __del__(self) -> None:
        if self._highs.getNumNz() <= _MOST_REUSED_ENTRIES:
            self._highs.clear()
            self._cleared.append(self._highs)
        else:  # Its callbacks refer back to it, and it holds far more memory than Python sees.
            vars(self._highs).clear()

    def set_options(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_columns(self, lower: Floats, upper: Floats, integer: Bools | None = None) -> None:
        """Give all the columns at once, before any row."""
        self._highs.addVars(len(lower), lower, upper)
        if integer is not None and len(which := np.flatnonzero(integer)):
            self._highs.changeColsIntegrality(len(which), which, np.ones(len(which), np.uint8))

    def add_rows(
        self, lower: Floats, upper: Floats, starts: Ints, columns: Ints, entries: Floats
    ) -> bool:
        """`starts` has the first entry of each row. False if HiGHS refuses the numbers."""
        status = self._highs.addRows(
            len(lower), lower, upper, len(entries), starts, columns, entries
        )
        return bool(status != highspy.HighsStatus.kError)

    @property
    def row_count(self) -> int:
        return int(self._highs.getNumRow())

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def set_basis(self, codes: Basis) -> None:
        """Rows past the end of `codes` are basic."""
        columns, basis = self._highs.getNumCol(), highspy.HighsBasis()
        added = np.full(columns + self.row_count - len(codes), BASIC)
        statuses = _BASIS_STATUSES[np.append(codes, added)].tolist()
        basis.col_status, basis.row_status = statuses[:columns], statuses[columns:]
        basis.valid, basis.alien = True, False
        self._highs.setBasis(basis)

    def drop_basis(self) -> None:
        self._highs.clearSolver()

    def set_start(self, values: Floats) -> None:
        solution = highspy.HighsSolution()
        solution.col_value, solution.value_valid = values, True
        self._highs.setSolution(solution)

    def run(self, seconds: float | None = None) -> Status:
        if seconds is not None:  # HiGHS's clock goes on from one run to the next.
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.run()
        self._solution = self._highs.getSolution()
        return _STATUSES.get(self._highs.getModelStatus(), Status.FAILED)

    def interrupt(self) -> None:
        """Ends this run and all later ones. A callback would take the GIL at every pivot."""
        self._highs.setOptionValue("time_limit", 0.0)

    @property
    def iterations(self) -> int:
        return max(int(self._highs.getInfo().simplex_iteration_count), 0)

    @property
    def is_feasible(self) -> bool:
        return bool(self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)

    @property
    def has_duals(self) -> bool:
        return bool(self._solution.value_valid and self._solution.dual_valid)

    @property
    def branching_bound(self) -> float:
        """No solution of a mixed integer program is below this."""
        return float(self._highs.getInfo().mip_dual_bound)

    def values(self) -> Floats:
        return np.array(self._solution.col_value)

    def row_duals(self) -> Floats:
        """Above 0 where a row is held by its lower side."""
        return np.array(self._solution.row_dual)

    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)

    def dual_ray(self) -> Floats | None:
        """Multipliers of the rows that show them to be infeasible."""
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray) if exists else None

    def basis_within(self, lower: Floats, upper: Floats) -> Basis:
        """`basis`, ten times sooner, from the bounds of the columns and then of the rows."""
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return self.basis()
        values = np.append(self.values(), self._solution.row_value)
        codes = np.where(upper - values < values - lower, AT_UPPER, AT_LOWER).astype(np.int8)
        codes[np.isinf(lower) & np.isinf(upper)] = AT_ZERO
        codes[np.where(basic < 0, self._highs.getNumCol() - 1 - basic, basic)] = BASIC
        return codes

    def basis(self) -> Basis:
        basis = self._highs.getBasis()
        statuses = [*basis.col_status, *basis.row_status] if basis.valid else []
        return np.fromiter(map(int, statuses), np.int8, len(statuses))
