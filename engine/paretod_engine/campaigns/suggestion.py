"""The experiments to run next: the Bayesian search, started afresh from the table."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.bayesian.algorithm import Bayesian
from paretod_engine.bayesian.settings import BayesianSettings
from paretod_engine.campaigns.rounding import Rounding
from paretod_engine.campaigns.table import Table
from paretod_engine.errors import NoSolutionError
from paretod_engine.notices import Notice
from paretod_engine.search.screening import Screen
from paretod_engine.search.warm_start import Known
from paretod_engine.selection import Preference


def suggest(
    table: Table, count: int, seed: int, preference: Preference | None = None
) -> tuple[Floats, list[Notice]]:
    """Up to `count` new designs."""
    problem, initial = table.problem, table.cube.dimensions + 3
    search = Bayesian(
        problem,
        BayesianSettings(evaluations=count, initial_designs=initial, noisy=table.noisy),
        # With one seed for every batch, each would choose among the same random designs.
        int(np.random.SeedSequence([seed, len(table.known)]).generate_state(1)[0]),
        known=_without_suspects(table),
        rounding=Rounding(problem),
    )
    if preference is not None:
        # Weights mean something only against the front's extent, so that is surveyed first.
        search.aim(preference, "preference", 2 * initial - int(table.earlier.teaching.sum()))
    while search.issued < search.budget:
        search.suggest()
    designs, screen = search.pending, Screen(problem)
    if (screen.violation(designs) > 0).any():
        raise NoSolutionError("problem.constraints", screen.explain(designs[0]))
    if len(designs) == count:
        return designs, []
    text = (
        f"Only {len(designs)} of {count} new designs were found; every other one is in the table."
    )
    return designs, [Notice("no_new_designs", text)]


def _without_suspects(table: Table) -> Known:
    known, told = table.known, table.known.told.copy()
    for row, column in table.suspects:
        told[row, column] = np.nan
    # A row that is left with no value did not fail.
    return Known(known.variables, told, np.isnan(told).all(axis=1) & ~known.failed)
