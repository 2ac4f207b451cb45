"""What a stored run holds, in a form that does not change when messages gain fields."""

import hashlib

from paretod import v1
from support.calls import get, watch


def _digest(rows):
    return f"{len(rows)} rows, {hashlib.sha256(repr(rows).encode()).hexdigest()[:16]}"


def _designs(front):
    return [(s.variables[:], s.objectives[:], s.violation) for s in front.solutions]


def contents(stub, run_id):
    run = get(stub, run_id)
    held = {"name": run.name, "state": v1.RunState.Name(run.state), "seed": run.spec.seed}
    if run.spec.problem.client_evaluated:
        told = stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run_id)).evaluations
        return held | {
            "told": _digest([(e.id, e.variables[:], e.objectives[:], e.error) for e in told])
        }
    history = [(s.sequence, s.generation, _designs(s.front)) for s in watch(stub, run_id)]
    return held | {
        "evaluations": run.latest.evaluations,
        "guarantee": run.latest.guarantee.statement,
        "front": _digest(_designs(stub.GetFront(v1.GetFrontRequest(run_id=run_id)).front)),
        "history": _digest(history),
    }
