"""A proof's result as one sentence, and its warnings."""

import decimal

from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.guarantee import Guarantee, GuaranteeKind
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem

_ASSUMING = "for the formulas and bounds as stated and evaluated in double precision"

NOTHING_FEASIBLE = Guarantee(
    kind=GuaranteeKind.PROVED,
    confidence=1.0,
    statement=f"Interval arithmetic proves, {_ASSUMING}, that no design is feasible.",
)


DISAGREEMENT = (
    "one of its designs evaluates to other values than the proof gave it; this is a fault in "
    "paretod, so please report it"
)
UNDECIDED_BOXES = Notice(
    "undecided_boxes",
    "Some boxes are too small to split and still undecided. The usual causes are a pole, 0 / 0, "
    "an equality without a tolerance, or an epsilon near rounding error.",
)


def out_of_boxes(field: str, max_boxes: int) -> Notice:
    return Notice(
        "out_of_boxes",
        f"The proof stopped at its limit of {max_boxes:,} boxes; raise {field}.max_boxes or "
        f"{field}.epsilon to go further.",
    )


def out_of_reach(problem: Problem, field: str, epsilon: Floats) -> Notice:
    return Notice(
        "proof_out_of_reach",
        "At its present pace the proof will not finish within its limit of boxes. An epsilon of "
        f"about {_amounts(problem, epsilon, 2)} looks within reach; raise {field}.epsilon to that, "
        "or stop the run and keep what it has proved.",
    )


def _amounts(problem: Problem, epsilon: Floats, digits: int) -> str:
    *most, last = (
        f"{rounded_up(value, digits)} in {name}"
        for value, name in zip(epsilon.tolist(), problem.objective_names, strict=True)
    )
    return f"{', '.join(most)} and {last}"


def proved(
    problem: Problem, epsilon: Floats, asked: Floats, counterexamples: Designs | None = None
) -> Guarantee:
    return Guarantee(
        kind=GuaranteeKind.PROVED,
        epsilon=tuple(epsilon.tolist()),
        asked=tuple(asked.tolist()),
        confidence=1.0,
        statement=f"Interval arithmetic proves, {_ASSUMING}, that for every feasible design this "
        f"front holds one that is worse by at most {_amounts(problem, epsilon, 3)}.",
        counterexamples=counterexamples,
    )


def unproved(reason: str, counterexamples: Designs | None = None) -> Guarantee:
    statement = f"Nothing is proved about this front, because {reason}."
    return Guarantee(statement=statement, counterexamples=counterexamples)


def rounded_up(value: float, digits: int = 3) -> str:
    """It starts from the shortest decimal, so that 0.1 does not become 0.101."""
    number = decimal.Context(digits, decimal.ROUND_CEILING).create_decimal(repr(value)).normalize()
    return f"{number:,f}" if -7 < number.adjusted() < 12 else f"{number:e}"
