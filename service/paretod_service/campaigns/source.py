"""What a request is about: a problem with its experiments, or a run with its results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from paretod import v1
from paretod_engine.bayesian.settings import check_problem
from paretod_engine.errors import InputError
from paretod_engine.limits import check_limit
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known
from paretod_service.convert.experiments import Columns, ids_of, measured_problem
from paretod_service.limits import MAX_MEASURED_VALUES, MAX_MODELLED_OUTPUTS

if TYPE_CHECKING:
    from paretod_engine.campaigns.table import Table


@dataclass(frozen=True)
class Source:
    """Its properties block, so use them off the event loop."""

    stated: v1.Problem
    experiments: Sequence[v1.Experiment] = ()
    results: tuple[Known, list[str]] | None = None  # A run's, with their ids.
    noisy: bool = False

    @classmethod
    def of(cls, campaign: v1.Campaign, *, noisy: bool | None = None) -> Self:
        noisy = campaign.noisy if noisy is None else noisy
        return cls(campaign.problem, campaign.experiments[:], noisy=noisy)

    @cached_property
    def problem(self) -> Problem:
        return measured_problem(self.stated)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.problem)

    def check(self, *, measured: bool = True) -> None:
        """Refuses a problem that is beyond the models, or of which nothing is `measured`."""
        if measured and not self.problem.external:
            raise InputError(
                "problem.objectives",
                "everything has a formula, so there is nothing to measure; remove the formulas of "
                "what you measure, or start a run",
            )
        if self.problem.only_linear:
            raise self.problem.only_linear
        try:
            check_problem(self.problem)
        except InputError as error:
            cause = error.cause.removesuffix("; use nsga2")
            raise InputError("problem", f"a model of experiments {cause}") from None
        check_limit("problem", self.problem.measured.width, MAX_MEASURED_VALUES, "measured values")
        check_limit(
            "problem.outputs", len(self.problem.output_names), MAX_MODELLED_OUTPUTS, "outputs"
        )

    @cached_property
    def _rows(self) -> tuple[Known, list[str], list[Notice]]:
        if self.results:
            return (*self.results, [])
        ids = ids_of(self.experiments)
        known, notices = self.columns.known(self.experiments)
        return known, ids, notices

    @cached_property
    def table(self) -> "Table":
        from paretod_engine.campaigns.table import Table  # SciPy is slow to load.

        known, ids, _ = self._rows
        excluded = np.zeros(len(known), np.bool_)
        excluded[: len(self.experiments)] = [it.excluded for it in self.experiments]
        return Table(self.problem, known, ids, noisy=self.noisy, excluded=excluded)

    @property
    def notices(self) -> list[Notice]:
        """What its owner should know about the rows."""
        return [*self._rows[2], *self.table.notices()]
