"""The problems, as black boxes that every library evaluates with the same code.

WFG is from Huband, Hingston, Barone and While (2006), MW from Ma and Wang (2019), C1-DTLZ3 from
Jain and Deb (2014) and DAS-CMOP1 from Fan et al. (2020). All but UF are genoxide's implementations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import genoxide.problems as known
import moocore
import numpy as np

from benchmarks.fronts import uf

POPULATION = 100
_TRUE_POINTS = 5000


@dataclass(frozen=True, kw_only=True)
class Case:
    """`evaluate` gives objectives and constraint values, which hold at 0 and below.

    `truth` gives a sample of the true front, or None. `genoxide` is the same problem in that
    library's compiled form, and `pygmo` names a class of that library and its arguments.
    """

    name: str
    bounds: np.ndarray
    objectives: int
    constraints: int = 0
    evaluations: int = 25_000
    evaluate: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    truth: Callable[[], np.ndarray | None]
    genoxide: Any = None
    pygmo: tuple[Any, ...] = ()


def _known(name: str, problem: Any, *pygmo: Any, evaluations: int = 25_000) -> Case:
    def evaluate(designs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = np.zeros((len(designs), problem.constraint_count))
        if not problem.constraint_count:
            return problem.evaluate(designs), values
        objectives, violation = problem.evaluate(designs)
        if problem.constraint_count == 1:
            return objectives, violation[:, np.newaxis]
        # Single values cost a call for each design, so feasible designs are left at 0.
        for row in np.flatnonzero(violation):
            values[row] = problem.constraints(designs[row])
        return objectives, values

    return Case(
        name=name,
        bounds=np.broadcast_to(np.array(problem.genome.bounds, float), (problem.dimensions, 2)),
        objectives=len(problem.objectives),
        constraints=problem.constraint_count,
        evaluations=evaluations,
        evaluate=evaluate,
        truth=partial(problem.optimal_front, _TRUE_POINTS),
        genoxide=problem,
        pygmo=pygmo,
    )


def _uf(number: int) -> Case:
    return Case(
        name=f"UF{number}",
        bounds=uf.bounds(number),
        objectives=2 if number <= 7 else 3,
        evaluations=100_000,
        evaluate=lambda designs: (uf.evaluate(number, designs), designs[:, :0]),
        truth=lambda: moocore.filter_dominated(uf.front(number)),
        pygmo=("cec2009", number, False, uf.VARIABLES),
    )


def _wfg(number: int) -> Case:
    problem = getattr(known, f"Wfg{number}")(3, position=4, distance=20)
    # pygmo's WFG8 gives other values than genoxide's.
    return _known(f"WFG{number}", problem, *(("wfg", number, 24, 3, 4) if number != 8 else ()))


def _mw(number: int) -> Case:
    return _known(f"MW{number}", getattr(known, f"Mw{number}")())


def _zdt(number: int) -> Case:
    problem = getattr(known, f"Zdt{number}")()
    return _known(f"ZDT{number}", problem, "zdt", number, problem.dimensions)


def _dtlz(number: int, objectives: int = 3) -> Case:
    problem = getattr(known, f"Dtlz{number}")(objectives)
    name = f"DTLZ{number}" + (f", {objectives} objectives" if objectives > 3 else "")
    return _known(name, problem, "dtlz", number, problem.dimensions, objectives)


def _dtlz1_of_eight() -> Case:
    """genoxide stops at six objectives."""
    from pymoo.problems import get_problem

    problem = get_problem("dtlz1", n_var=12, n_obj=8)
    return Case(
        name="DTLZ1, 8 objectives",
        bounds=np.tile([0.0, 1.0], (12, 1)),
        objectives=8,
        evaluate=lambda designs: (problem.evaluate(designs), designs[:, :0]),
        truth=lambda: np.vstack(
            [np.eye(8) / 2, np.random.default_rng(0).dirichlet(np.ones(8), _TRUE_POINTS) / 2]
        ),
        pygmo=("dtlz", 1, 12, 8),
    )


def groups() -> dict[str, list[Case]]:
    """The defaults were chosen on the first three groups, and never on "unseen"."""
    engineering = known.multi_engineering
    return {
        "standard": [
            *map(_zdt, (1, 2, 3, 4, 6)),
            _known("SRN", known.Srn()),
            _known("TNK", known.Tnk()),
            _known("KUR", known.Kursawe()),
            *(_dtlz(1), _dtlz(2), _dtlz(2, 5)),
        ],
        "hard": [
            *(_wfg(4), _dtlz(4), _dtlz(7), _dtlz1_of_eight(), _uf(1)),
            _known("C1-DTLZ3", known.C1Dtlz3(), evaluations=100_000),
            _known("DAS-CMOP1", known.DasCmop1((0.5, 0.5, 0.5)), evaluations=100_000),
            _mw(3),
        ],
        "tuning": [
            *map(_wfg, (2, 6, 8)),
            *map(_uf, (3, 5, 7, 9)),
            *map(_mw, (1, 5, 7, 9, 11, 13)),
            _known("OSY", known.Osy()),
            _known("welded beam", engineering.WeldedBeam()),
        ],
        "unseen": [
            *map(_wfg, (1, 3, 5, 7, 9)),
            *map(_uf, (2, 4, 6, 8, 10)),
            *map(_mw, (2, 4, 6, 8, 10, 12, 14)),
            _known("disc brake", engineering.DiscBrake()),
            _known("speed reducer", engineering.SpeedReducer()),
            _known("car side impact", engineering.CarSideImpact()),
        ],
    }
