"""A proof's result as one sentence."""

import decimal

from paretod_engine.arrays import Floats
from paretod_engine.designs import Designs
from paretod_engine.guarantee import Guarantee, GuaranteeKind
from paretod_engine.problem import Problem

_ASSUMING = "for the formulas and bounds as stated"

NOTHING_FEASIBLE = Guarantee(
    kind=GuaranteeKind.PROVED,
    confidence=1.0,
    statement=f"Interval arithmetic proves, {_ASSUMING}, that no design is feasible.",
)


def proved(problem: Problem, epsilon: Floats, counterexamples: Designs | None = None) -> Guarantee:
    parts = [
        f"{rounded_up(value)} in {name}"
        for value, name in zip(epsilon.tolist(), problem.objective_names, strict=True)
    ]
    return Guarantee(
        kind=GuaranteeKind.PROVED,
        epsilon=tuple(epsilon.tolist()),
        confidence=1.0,
        statement=f"Interval arithmetic proves, {_ASSUMING}, that for every feasible design this "
        f"front holds one that is worse by at most {', '.join(parts[:-1])} and {parts[-1]}.",
        counterexamples=counterexamples,
    )


def unproved(reason: str, counterexamples: Designs | None = None) -> Guarantee:
    statement = f"Nothing is proved about this front, because {reason}."
    return Guarantee(statement=statement, counterexamples=counterexamples)


def rounded_up(value: float) -> str:
    """To three digits. It starts from the shortest decimal, so that 0.1 does not become 0.101."""
    digits = decimal.Context(3, decimal.ROUND_CEILING).create_decimal(repr(value)).normalize()
    return f"{digits:,f}" if -7 < digits.adjusted() < 12 else f"{digits:e}"
