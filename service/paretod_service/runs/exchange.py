"""A search's side of a run that is evaluated outside. All of this runs on a compute thread."""

import time
from collections.abc import Sequence

import numpy as np

from paretod.common.packing import unpack
from paretod.common.tables.numerals import short
from paretod_engine.arrays import Floats
from paretod_engine.search import AsynchronousSearch, BlackBoxSearch, Candidates
from paretod_engine.search.screening import Screen
from paretod_engine.search.warm_start import Known
from paretod_service.runs.ledger import Answer

_BATCH_SECONDS = 0.7  # Within the time for which an Ask waits.


class Exchange:
    """Answers by itself what need not be paid for: known designs, and those that must fail."""

    def __init__(
        self, search: BlackBoxSearch, known: Known, *, short_numbers: bool = False
    ) -> None:
        self.search = search
        self.asynchronous = isinstance(search, AsynchronousSearch)
        self.refusal = ""  # Why the first design that was screened out could not be handed out.
        self._known, self._screen = known.settled(search.problem), Screen(search.problem)
        self._short_numbers = short_numbers

    @property
    def exhausted(self) -> bool:
        """Whether an asynchronous search has suggested all that it ever will."""
        search = self.search
        return isinstance(search, AsynchronousSearch) and search.issued >= search.budget

    def give(self, answers: Sequence[Answer]) -> None:
        if answers:
            ids, designs, results = zip(*answers, strict=True)
            problem = self.search.problem
            variables = unpack(designs, problem.variable_count)
            told = unpack(results, problem.measured.width)
            self.search.observe(np.array(ids), problem.from_told(variables, told))

    def take(self, count: int, least: int = 0) -> Candidates:
        """Has the search suggest up to `count` designs, and returns those to be evaluated.

        A search that suggests one at a time is asked again, for a while, until there are `least`.
        """
        parts, deadline = [self.search.suggest(count)], time.monotonic() + _BATCH_SECONDS
        while (taken := sum(len(part.ids) for part in parts)) < min(least, count):
            if len(parts[-1].ids) == 0 or time.monotonic() > deadline:
                break
            parts.append(self.search.suggest(count - taken))
        return self._unanswered(Candidates(*map(np.concatenate, zip(*parts, strict=True))))

    def catch_up(self, search: AsynchronousSearch, later: Sequence[Floats]) -> Candidates:
        """The designs that were out at the checkpoint, then the `later` ones, which it adopts."""
        ids, variables = self.take(len(search.pending))
        # A design that was suggested just before the checkpoint may have been stored after it.
        out = {design.tobytes() for design in variables + 0.0}
        new = np.array([design for design in later if design.tobytes() not in out])
        new = new.reshape(-1, search.problem.variable_count)
        return Candidates(
            np.concatenate([ids, search.adopt(new)]), np.concatenate([variables, new])
        )

    def _unanswered(self, suggested: Candidates) -> Candidates:
        problem, known = self.search.problem, self._known
        ids, variables = suggested
        if self.search.takes_repairs:
            variables = self._screen.repaired(variables, movable=known.find(variables) < 0)
            if self._short_numbers:
                variables = self._shortened(variables)
        rows, allowed = known.find(variables), self._screen.violation(variables) == 0
        answered = (rows >= 0) | ~allowed
        if not answered.any():
            return Candidates(ids, variables)
        if not (allowed.all() or self.refusal):
            self.refusal = self._screen.explain(variables[~allowed][0])
        told = np.full((len(ids), problem.measured.width), np.nan)
        known.fill(told, rows)
        self.search.observe(ids[answered], problem.from_told(variables[answered], told[answered]))
        return Candidates(ids[~answered], variables[~answered])

    def _shortened(self, variables: Floats) -> Floats:
        """As a placeholder spells them, so that the design on record is the one simulated."""
        spelt = [float(short(value)) for value in variables.ravel().tolist()]
        rounded = np.array(spelt).reshape(variables.shape)
        rounded = np.where(self.search.problem.space.illegal(rounded), variables, rounded)
        kept = (self._known.find(variables) >= 0) | (self._screen.violation(rounded) > 0)
        return np.where(kept[:, np.newaxis], variables, rounded)
