"""Exactly what holds for a grid's front, in words and numbers."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import quoted
from paretod_engine.fronts.archive import Archive
from paretod_engine.fronts.guarantee import Guarantee, GuaranteeKind
from paretod_engine.grid.audit import Audit
from paretod_engine.grid.axes import logarithmic
from paretod_engine.grid.layout import Layout
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import ranges

_TIES = "with objectives compared to 12 digits"
# Ties are worth a warning when they are this share of an objective's range over the front.
_VISIBLE_TIE = 1e-4


@dataclass(frozen=True)
class Claims:
    problem: Problem
    layout: Layout
    archive: Archive
    audit: Audit
    failed_evaluations: int

    def guarantee(self, confidence: float) -> Guarantee:
        """`confidence` bounds the probability that every grid point has been evaluated."""
        points = self.layout.grid.size
        grid = f"grid of {points:,} point{'s' * (points > 1)}"
        if contradicted := self._contradicted():
            names = ", ".join(quoted(self.problem.objective_names[i]) for i in contradicted)
            return _nothing(f"evaluations contradict the Lipschitz constant given for {names}")
        if confidence == 0:
            return _nothing(f"the search has not covered enough of its {grid}")
        if len(self.archive) == 0:
            return _nothing("every evaluation failed")

        percent = _rounded(confidence, ROUND_FLOOR, digits=15 if confidence > 0.9999 else 4) * 100
        found = "this" if confidence == 1 else f"with probability at least {percent:.15g}%, this"
        epsilon = self._epsilon()
        if self.archive.none_feasible:
            found += f" is the least infeasible part of a {grid}, none of them feasible"
        elif epsilon is None:
            found += f" is the exact front of a {grid}, {_TIES}; no distance to the true front is "
            found += f"promised, because {self._obstacle()}"
        elif self.layout.whole_space:
            found += f" is the true front, since its {grid} holds every possible design, {_TIES}"
        else:
            found += f" is the exact front of a {grid}, and every design has a front member "
            found += f"that is worse by at most {self._amounts(epsilon)}, {self._assumption()}"
            found += f"; this does not allow for {self._neglected()}"
        return Guarantee(
            statement=f"{found[0].upper()}{found[1:]}.",
            kind=GuaranteeKind.EXHAUSTIVE if confidence == 1 else GuaranteeKind.PROBABILISTIC,
            epsilon=() if epsilon is None else tuple(epsilon.tolist()),
            confidence=confidence,
        )

    def warnings(self) -> list[Notice]:
        warnings = [self._contradiction(i) for i in self._contradicted()]
        asked, epsilon = self.layout.asked, self._epsilon()
        if asked is None or warnings:
            return warnings + self._visible_ties()
        if epsilon is None:
            return [
                Notice(
                    "epsilon_not_guaranteed",
                    "epsilon_ga.epsilon is not guaranteed, only the grid's exact front, "
                    f"because {self._obstacle()}",
                )
            ]
        if (epsilon <= asked).all():
            return self._visible_ties()
        holds = f"what holds is {self._amounts(epsilon)}"
        if (self.archive.tie_widths() > asked / 2).any():
            return [
                Notice(
                    "epsilon_too_fine",
                    "epsilon_ga.epsilon is finer than the 12 digits to which objectives are "
                    f"compared: {holds}; subtract any large constant from the objective",
                )
            ]
        return [
            Notice(
                "grid_too_coarse",
                f"epsilon_ga.divisions are too coarse for the epsilon asked: {holds}; "
                "raise divisions, or leave them out",
            )
        ]

    def _visible_ties(self) -> list[Notice]:
        widths = self.archive.tie_widths()
        spans = ranges(self.archive.front().objectives, 0.0)
        return [
            Notice(
                "visible_ties",
                f"{quoted(self.problem.objective_names[i])} varies over the front only in its last "
                f"digits, so designs that differ in it by up to {widths[i]:.3g} count as tied "
                "and may be left out; subtract its large constant part",
            )
            for i in np.flatnonzero((spans > widths / 2) & (widths > _VISIBLE_TIE * spans)).tolist()
        ]

    def _epsilon(self) -> Floats | None:
        """The epsilon asked for if that holds, and otherwise the one that does."""
        layout = self.layout
        if layout.error is None or self.failed_evaluations or self.archive.none_feasible:
            return None
        holds = layout.error + self.archive.tie_widths()
        return layout.asked if layout.asked is not None and (holds <= layout.asked).all() else holds

    def _obstacle(self) -> str:
        if self.failed_evaluations:
            return "some evaluations failed, and those points are left out"
        return self.layout.obstacle or "nothing is feasible"

    def _assumption(self) -> str:
        if not self.layout.assumed:
            return "by slope bounds derived from the formulas"
        assumption = "assuming that the given Lipschitz constants hold"
        if self.problem.space.unordered.any():
            assumption += " for every choice of options"
        if logarithmic(self.problem.space).any():
            assumption += (
                ", with each real variable on a log scale measured by its natural logarithm"
            )
        return assumption

    def _neglected(self) -> str:
        noise = " or noise" if self.problem.external else ""
        return f"rounding error{noise} in the objectives"

    def _amounts(self, epsilon: Floats) -> str:
        *most, last = (
            f"{_rounded(amount, ROUND_CEILING, digits=6):g} in {quoted(name)}"
            for amount, name in zip(epsilon.tolist(), self.problem.objective_names, strict=True)
        )
        return f"{', '.join(most)} and {last}"

    def _contradicted(self) -> list[int]:
        return np.flatnonzero(~np.isnan(self.audit.witnesses[:, 0, 0])).tolist()

    def _contradiction(self, objective: int) -> Notice:
        assert self.layout.slopes is not None
        one, other = map(self.problem.describe_design, self.audit.witnesses[objective])
        derive = "" if self.problem.external else ", or leave lipschitz out to have it derived"
        return Notice(
            "lipschitz_contradicted",
            f"epsilon_ga.lipschitz is {self.layout.slopes.max_norm[objective]:g} for "
            f"{quoted(self.problem.objective_names[objective])}, but evaluations contradict it "
            f"with a slope of {self.audit.steepest[objective]:g} between ({one}) and ({other}), "
            f"so the guarantee is withdrawn; raise the constant{derive}",
        )


def _nothing(reason: str) -> Guarantee:
    return Guarantee(statement=f"Nothing is guaranteed, because {reason}.")


def _rounded(value: float, rounding: str, *, digits: int) -> float:
    """Shortened in the direction that keeps a statement true."""
    return float(Context(prec=digits, rounding=rounding).create_decimal(repr(value)))
