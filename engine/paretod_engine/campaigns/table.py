"""A table of results, with the models that are learnt from it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.bayesian import starts
from paretod_engine.bayesian.history import penalties
from paretod_engine.campaigns.model import LEAST_DESIGNS, Model, can_model
from paretod_engine.campaigns.suspects import without_suspects
from paretod_engine.errors import quoted
from paretod_engine.kernels import blas
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.problem.values import Values
from paretod_engine.search.earlier import Earlier
from paretod_engine.search.warm_start import Known
from paretod_engine.space.cube import Cube

_LISTED = 5  # Values that a notice names.


class Table:
    """`ids` name the rows in notices. Models are fitted when they are first used."""

    def __init__(
        self,
        problem: Problem,
        known: Known,
        ids: Sequence[str] = (),
        *,
        noisy: bool = False,
        excluded: Bools | None = None,
    ) -> None:
        self.problem, self.noisy = problem, noisy
        self.ids = ids or [str(row + 1) for row in range(len(known))]
        self.earlier, self.values = Earlier(problem, known, excluded), Values(problem)
        self.known, self.cube = self.earlier.known, Cube(problem.tight_space)

    @cached_property
    def penalties(self) -> Bools:
        """Marks the told values that stand for a crash. An output's may be at either end."""
        told = np.where(self.earlier.valued[:, np.newaxis], self.known.told, np.nan)
        found = np.zeros(told.shape, np.bool_)
        for column, (part, row) in enumerate(self.problem.measured.columns()):
            signs = {"constraints": [1.0], "outputs": [1.0, -1.0]}.get(part)
            for sign in signs or [self.problem.signs[row]]:
                found[:, column] |= penalties(sign * told[:, column])
        return found

    @cached_property
    @blas.one_thread()
    @np.errstate(all="ignore")
    def _learnt(self) -> tuple[list[Model | None], dict[tuple[int, int], float]]:
        rows = np.flatnonzero(self.earlier.valued & ~self.penalties.any(axis=1))
        results = self.problem.from_told(self.known.variables[rows], self.known.told[rows])
        rows = np.sort(rows[starts.modelled(results, np.random.default_rng(0))])
        points = self.cube.locate(self.known.variables[rows])
        models: list[Model | None] = []
        suspects: dict[tuple[int, int], float] = {}
        for column, values in enumerate(self.known.told[rows].T):
            if not can_model(points, values):
                models.append(None)
                continue
            model, found = without_suspects(points, self.cube.unordered, values, noisy=self.noisy)
            model.rows = rows[model.rows]
            models.append(model)
            suspects |= {(int(rows[row]), column): value for row, value in found.items()}
        return models, dict(sorted(suspects.items()))

    @property
    def models(self) -> list[Model | None]:
        """One for each told value, or None with too few results. Their rows are the table's."""
        return self._learnt[0]

    @property
    def suspects(self) -> dict[tuple[int, int], float]:
        """For the row and the told column of each likely typing error: the value expected there."""
        return self._learnt[1]

    def medians(self, designs: Floats) -> Floats:
        """The told values that the models expect of designs. NaN where there is no model."""
        points = self.cube.locate(designs)
        told = np.full((len(designs), len(self.models)), np.nan)
        for column, model in enumerate(self.models):
            if model:
                told[:, column] = model.median(points)
        return told

    def notices(self) -> list[Notice]:
        """What its owner should know about the rows."""
        notices = self.earlier.notices(self.label)
        if cells := [self._cell(*cell) for cell in np.argwhere(self.penalties).tolist()]:
            text = f"These stand far from all other values, and count as failures: {_some(cells)}."
            notices.append(Notice("penalty_values", text))
        if cells := [
            f"{self._cell(*cell)}, where about {value:.3g} was expected"
            for cell, value in self.suspects.items()
        ]:
            text = (
                f"Check for typing errors: {_some(cells)}. The models leave such a value out, "
                "until it is corrected or a repeat confirms it. The front still counts it."
            )
            notices.append(Notice("suspect_values", text))
        return notices

    def model_notices(self) -> list[Notice]:
        pairs = zip(self.values.measured_names, self.models, strict=True)
        if not (names := [quoted(name) for name, model in pairs if model is None]):
            return []
        text = (
            f"There is no model of {_some(names)}: one needs results for {LEAST_DESIGNS} designs."
        )
        return [Notice("too_few_results", text)]

    def label(self, row: int) -> str:
        return f"row {self.ids[row]:.40}"

    def _cell(self, row: int, column: int) -> str:
        name, value = self.values.measured_names[column], self.known.told[row, column]
        return f"{name} of {self.label(row)} is {value:.12g}"


def _some(texts: list[str]) -> str:
    more = f"; and {len(texts) - _LISTED:,} more" if len(texts) > _LISTED else ""
    return "; ".join(texts[:_LISTED]) + more
