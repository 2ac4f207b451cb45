"""What is claimed of a front with tolerances, and what is not."""

import numpy as np

from paretod_engine.errors import quoted
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.robust.securing import Secured
from paretod_engine.scale.objectives import ranges
from paretod_engine.tolerances.as_built import SAMPLES

_VISIBLE = 0.01  # A share of an objective's range that shows on a plot.


def tolerance_statement(problem: Problem, proved: int, sampled: int) -> str:
    """For the feasible designs of a front. It is empty if there is nothing to claim."""
    built = problem.as_built
    assert built is not None
    names = [quoted(problem.objective_names[row]) for row in built.objectives.tolist()]
    claims = ["meets every constraint"] * bool(len(built.constraints))
    claims += [f"is no worse than reported in {' or '.join(names)}"] * bool(names)
    if not claims or not proved + sampled:
        return ""
    claim, sentences = " and ".join(claims), []
    if proved:
        which = f"each of {proved:,} of the" if sampled else "each of the"
        which = f"{which} {proved + sampled:,} designs" if proved + sampled > 1 else "the design"
        told = ", and the values that were told as they are" * problem.external
        sentences.append(
            f"Interval arithmetic proves that {which}, with all its digits, {claim}, wherever "
            "the quantities lie within their tolerances. The proof takes each formula that a "
            f"tolerance reaches in exact arithmetic, with its constant parts as doubles{told}; "
            "the other formulas are only evaluated."
        )
    if sampled:
        which = f"The other {sampled:,}" if proved else "The designs"
        sentences.append(
            f"{which} could not be proved and {'was' if proved and sampled == 1 else 'were'} only "
            f"sampled: each {claim} at {SAMPLES:,} random points of the tolerances, and may fail "
            "at others."
        )
    others = " and the other objectives" if names else " and the objectives"
    others *= len(names) < problem.objective_count
    return " ".join([*sentences, f"The variables' bounds{others} apply as drawn."])


def idle_notices(problem: Problem) -> list[Notice]:
    built = problem.as_built
    if built is None or len(built.objectives) or len(built.constraints):
        return []
    text = (
        "The tolerances change nothing, since they reach no constraint and no objective that has "
        "worst_case. Add worst_case: true to an objective to optimise its worst value as built."
    )
    return [Notice("tolerances_idle", text)]


def front_notices(problem: Problem, front: Secured, lost: float) -> list[Notice]:
    """`lost` is how far the check took the search's own front from the truth."""
    notices, feasible = [], front[front.violation == 0]
    if sampled := np.count_nonzero(~feasible.proved):
        text = (
            f"{sampled:,} of the {len(feasible):,} designs are not proved to hold throughout the "
            "tolerances, and were only sampled. A proof is easier with fewer or narrower "
            "tolerances, and where a formula names each quantity once."
        )
        notices.append(Notice("tolerances_sampled", text))
    shares = feasible.slack.max(axis=0, initial=0.0) / ranges(feasible.objectives, np.inf)
    if shares.max() > _VISIBLE:
        column = int(shares.argmax())
        text = (
            f"The worst values of {quoted(problem.objective_names[column])} are safe bounds, but "
            f"may be too pessimistic by up to {feasible.slack[:, column].max():.3g}. They are "
            "tighter where a formula names each quantity once."
        )
        notices.append(Notice("worst_case_loose", text))
    if lost > _VISIBLE:
        text = (
            "Some designs were worse as built than the search took them to be, and it ended before "
            "it could allow for that. They were corrected or left out, so the front may have gaps "
            "or fall short of the best. To go on from it, use continue_from."
        )
        notices.append(Notice("worst_cases_unsettled", text))
    return notices
