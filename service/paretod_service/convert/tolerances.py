"""What tolerances add to a snapshot and to a pick."""

import numpy as np

from paretod import v1
from paretod.arrays import add_solutions
from paretod_engine.fronts.designs import Designs
from paretod_engine.search import Search
from paretod_service.convert.notices import add_notices
from paretod_service.convert.whole_front import ComputedDetails, WholeFront, spread

_MOST_WITHOUT_TOLERANCES = 100


def add_tolerances(snapshot: v1.Snapshot, search: Search, front: Designs) -> None:
    """`snapshot` has the search's guarantee already."""
    problem, guarantee = search.problem, snapshot.guarantee
    if problem.as_built is None:
        return
    from paretod_engine.robust import RobustSearch
    from paretod_engine.robust.statements import idle_notices, tolerance_statement

    if not isinstance(search, RobustSearch):  # A design is then feasible only if it is proved.
        guarantee.tolerances.proved = proved = int(np.count_nonzero(front.violation == 0))
        held = tolerance_statement(problem, proved, 0)
        guarantee.statement = f"{held} {guarantee.statement}".strip()
        add_notices(snapshot, idle_notices(problem))
        return
    guarantee.tolerances.proved, guarantee.tolerances.sampled = search.counts()
    if (found := search.front_without_tolerances()) and not found.none_feasible:
        drawn, out = problem.report(found), snapshot.front_without_tolerances
        log = problem.log_axes(found).tolist()
        drawn = drawn[spread(drawn.objectives, log, _MOST_WITHOUT_TOLERANCES)]
        out.objective_names.extend(problem.objective_names)
        out.maximize.extend(problem.maximize)
        add_solutions(out, drawn.variables[:, :0], drawn.objectives, drawn.violation)


def add_as_built(pick: v1.SelectSolutionResponse, front: WholeFront) -> None:
    """It blocks. A front that has no tolerances gets nothing."""
    source = front.source
    if not isinstance(source, ComputedDetails) or (built := source.problem.as_built) is None:
        return
    from paretod_engine.tolerances.effects import effects

    problem, inputs = source.problem, front.designs.variables[pick.index : pick.index + 1]
    if problem.external:
        inputs = np.hstack([inputs, source.results.told(problem, inputs)])
    verdict = built.verdict(inputs, problem.evaluator.results(inputs))
    drawn, count = problem.as_drawn.evaluator.results(inputs), problem.objective_count
    values = np.append(drawn.objectives, drawn.constraints)
    worst, causes, shares = effects(built, inputs[0], values)
    # Where the front has a worst value, the pick shows that very number.
    worst[built.objectives] = verdict.results.objectives[0, built.objectives]
    worst[count:] = verdict.results.constraints[0]
    signs = np.append(problem.signs, -np.ones(len(problem.constraint_names)))
    names = [*problem.objective_names, *problem.constraint_names]
    pick.as_built.proved = bool(verdict.proved[0])
    for column, name in enumerate(names):
        (pick.as_built.objectives if column < count else pick.as_built.margins).add(
            name=name,
            drawn=signs[column] * values[column] + 0.0,
            worst=signs[column] * worst[column] + 0.0,
            cause=causes[column],
            cause_share=shares[column],
        )
