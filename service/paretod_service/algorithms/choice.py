"""The defaults that depend on the problem. They are written into the spec before it is stored,
so that a run goes on as it began even if a later version would choose otherwise."""

from paretod import v1
from paretod_engine.problem import Problem


def choose_algorithm(spec: v1.RunSpec, problem: Problem) -> None:
    if spec.WhichOneof("algorithm") is None:
        spec.nsga2.SetInParent()
