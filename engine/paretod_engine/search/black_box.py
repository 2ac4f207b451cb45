"""Searches that hand designs out to be evaluated, and never learn by whom."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.fronts.designs import FAILED, Results
from paretod_engine.search.base import UNLIMITED, Search


class Candidates(NamedTuple):
    """Designs to evaluate: an id and a row of variables for each."""

    ids: Ints
    variables: Floats


class BlackBoxSearch(Search):
    """Subclass one of its two policies: PopulationSearch or AsynchronousSearch."""

    # False where a claim rests on evaluating exactly the designs that were suggested.
    takes_repairs = True

    @abstractmethod
    def suggest(self, count: int = UNLIMITED) -> Candidates:
        """Hands out up to `count` designs, or none when it must first have more results.

        Each is handed out once. After a `load`, those whose results the saved state had not taken
        in are handed out again, under the same ids.
        """

    @abstractmethod
    def observe(self, ids: Ints, results: Results) -> None:
        """Takes a row of `results` for each of `ids`, in any order and grouping, each id once.

        The variables in `results` count, so with `takes_repairs` a caller may give another design
        in place of the one that was suggested. Raises KeyError for an id that is not out.
        """

    def conclude(self) -> None:
        """Takes in the results that it was still holding back. It is asked for nothing more."""

    def _legal(self, proposed: Floats) -> Floats:
        """Every proposal passes here, so no search can hand out a design outside the space.

        One that is outside, as an earlier problem's may be, becomes the nearest that is inside.
        """
        space = self.problem.space
        if not (illegal := space.illegal(proposed).any(axis=1)).any():
            return proposed
        if not self.takes_repairs:
            raise AssertionError(f"{type(self).__name__} proposed a design outside its space")
        designs = proposed.copy()
        designs[illegal] = space.nearest(np.nan_to_num(proposed[illegal]))
        return designs

    def _count(self, results: Results) -> None:
        self.evaluations += len(results)
        failed = results.violation == FAILED
        if self.problem.mixed:  # A design that was kept from the simulator is merely infeasible.
            failed &= ~(results.constraints > 0).any(axis=1)
        self.failed_evaluations += int(np.count_nonzero(failed))
