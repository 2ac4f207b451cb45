"""What the linear search says of its front, in the user's names and units."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, quoted
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.guarantee import Guarantee, GuaranteeKind
from paretod_engine.linear.planner import Coverage
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.solvers.linear.conflict import Conflict

_RESTS = "; this rests on the solver's bounds and tolerances."
_NAMED, _RUNAWAYS = 8, 3
NOT_YET = Guarantee(statement="Nothing is guaranteed until each objective's best value is known.")
INFEASIBLE = Guarantee(statement=f"No design meets all the constraints{_RESTS}")
NO_TRADE_OFF = Notice(
    "no_trade_off", "One design is best in every objective, so the front is a single point."
)


def guided(*, is_exact: bool) -> Guarantee:
    if not is_exact:
        return Guarantee(statement="Only the preferred region was searched, and nothing is proved.")
    return Guarantee(
        statement="Only the preferred region was searched, and no feasible design dominates any "
        f"that is reported{_RESTS}"
    )


def guarantee(problem: Problem, known: Coverage, count: int, *, is_curve: bool) -> Guarantee:
    if known.is_whole and is_curve:
        statement = (
            "These designs include every corner of the front, which is straight between them"
        )
    elif known.is_whole:
        statement = (
            f"These {count:,} designs are the whole front"
            if count > 1
            else "This design is the whole front"
        )
    else:
        amounts = zip(problem.objective_names, known.epsilon.tolist(), strict=True)
        beaten = " and ".join(
            f"{_rounded_up(amount):g} in {quoted(name)}" for name, amount in amounts
        )
        statement = f"Every feasible design is matched by one of these to within {beaten}"
        share = f"{_percent(known.gap)} of each range"
        statement += (
            f", and by a blend of two neighbours to within {share}"
            if is_curve
            else f", which is {share}"
        )
    return Guarantee(
        kind=GuaranteeKind.EXHAUSTIVE,
        statement=statement + _RESTS,
        epsilon=tuple(known.epsilon.tolist()),
        confidence=1.0,
        gap=known.gap,
        complete=known.is_whole,
    )


def _rounded_up(value: float) -> float:
    """To two digits."""
    if not 0 < value < np.inf:
        return value
    unit = 10.0 ** (np.floor(np.log10(value)) - 1)
    return float(np.ceil(value / unit - 1e-9) * unit)


def _percent(share: float) -> str:
    return f"{_rounded_up(100 * share):g}%"


def _missing(known: Coverage | None) -> str:
    if known is None or not known.gap < np.inf:
        return "Any part of the front may be missing."
    share = _percent(known.gap)
    return f"A missing design could beat the front by up to {share} of each objective's range."


def cut_short(known: Coverage | None) -> Notice:
    return Notice("front_unfinished", f"The run ended before its solves did. {_missing(known)}")


def unfinished(count: int, known: Coverage | None) -> Notice:
    return Notice(
        "branching_unfinished",
        f"In {count:,} of the solves, branching reached its limit, so a design that was not found "
        f"may dominate one that was. {_missing(known)} Setting linear.gap or "
        "linear.complete lifts the limit.",
    )


def failed(count: int, known: Coverage | None) -> Notice:
    return Notice(
        "solves_failed",
        f"In {count:,} of the solves, the solver gave no answer that the formulas confirm. "
        f"{_missing(known)} Look for coefficients of very different sizes in one constraint.",
    )


def endless(gap: float) -> Notice:
    return Notice(
        "front_has_no_end_of_points",
        "Several objectives vary continuously, and this is not a linear program with two, so "
        "neither every point nor every corner can be listed. The search aims at a gap of "
        f"{_percent(gap)} of each range instead; linear.gap sets another.",
    )


def conflicting(conflict: Conflict) -> Notice:
    names = _listed(conflict.names)
    whole = " in whole numbers" * conflict.needs_integers
    if len(conflict.names) < 2:
        cause = f"{names or 'the model'} cannot hold{whole}"
    else:
        cause = f"{names} cannot hold together{whole}"
        cause += ", though they can without any one of them" if conflict.is_minimal else ""
    return Notice("nothing_feasible", f"No design is feasible: {cause}.")


def met_by_rounding(problem: Problem, front: Designs) -> list[Notice]:
    """Evaluates the front again, so it is for the last snapshot alone."""
    worst = np.zeros(len(problem.constraint_names))
    for start in range(0, len(front), 16):
        misses = problem.evaluate(front.variables[start : start + 16]).constraints
        worst = np.maximum(worst, misses.max(axis=0))
    if not (names := [problem.constraint_names[row] for row in np.flatnonzero(worst).tolist()]):
        return []
    return [
        Notice(
            "met_to_rounding",
            f"Some designs miss {_listed(names)} by up to {worst.max():.1g}. That is rounding, "
            "where the constraints leave no room, so they count as feasible.",
        )
    ]


def _listed(names: list[str], most: int = _NAMED) -> str:
    shown = [quoted(name) for name in names[:most]]
    shown += [f"{len(names) - most:,} more"] * (len(names) > most)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def unbounded(problem: Problem, objective: int, ray: Floats) -> InputError:
    """`ray` has the moves of the variables that improve it without end."""
    way, moves = "rise" if problem.maximize[objective] else "fall", []
    for verb, sign in (("grow", 1), ("fall", -1)):
        columns = np.flatnonzero(sign * ray[: problem.variable_count] > 0).tolist()
        if names := [problem.variable_names[column] for column in columns]:
            moves.append(f"{_listed(names, _RUNAWAYS)} {verb}{'s' * (len(names) == 1)}")
    how = f", as {' and '.join(moves)}" if moves else ""
    return InputError(
        f"problem.objectives[{objective}]",
        f"{quoted(problem.objective_names[objective])} is unbounded: it can {way} without end and "
        f"meet every constraint{how}; add the bound or the constraint that is missing",
    )
