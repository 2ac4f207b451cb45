"""Short ways to call the service through its generated stub."""

import time
from contextlib import contextmanager

import pytest
from google.rpc import error_details_pb2
from grpc import RpcError, StatusCode
from grpc_status import rpc_status

from paretod import v1

ENDLESS = {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 4_000_000_000}}


def formulas(*objectives, lower=0, upper=1, constraints=()):
    """A problem in one variable, x."""
    return {
        "variables": [{"name": "x", "lower": lower, "upper": upper}],
        "objectives": [{"formula": text} for text in objectives],
        "constraints": [{"formula": text} for text in constraints],
    }


def seeded(spec):
    """So that a test repeats. Pass `seed=None` to have the server draw one."""
    return {"seed": 1} | spec


def optimize(stub, **spec):
    return list(stub.Optimize(v1.OptimizeRequest(spec=seeded(spec))))


def create(stub, request_id="", **spec):
    return stub.CreateRun(v1.CreateRunRequest(spec=seeded(spec), request_id=request_id)).run_id


def watch(stub, run_id, after=0):
    return list(stub.WatchRun(v1.WatchRunRequest(run_id=run_id, after_sequence=after)))


def get(stub, run_id):
    return stub.GetRun(v1.GetRunRequest(run_id=run_id))


def cancel(stub, run_id):
    return stub.CancelRun(v1.CancelRunRequest(run_id=run_id))


def ask(stub, run_id, count=1000, **fields):
    return stub.Ask(v1.AskRequest(run_id=run_id, max_count=count, **fields))


def tell(stub, run_id, results):
    return stub.Tell(v1.TellRequest(run_id=run_id, results=results))


def evaluate_all(stub, run_id, function):
    """Serves a run until it ends, and returns the candidates that it asked for."""
    asked = []
    while (reply := ask(stub, run_id)).state == v1.RUN_STATE_RUNNING:
        asked += reply.candidates
        tell(stub, run_id, [{"id": c.id, **function(*c.variables)} for c in reply.candidates])
    return asked


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return found


@contextmanager
def refused(code=StatusCode.INVALID_ARGUMENT, *, field=None, saying=""):
    with pytest.raises(RpcError) as caught:
        yield
    assert caught.value.code() == code, caught.value.details()
    assert saying in caught.value.details()
    if field is not None:
        request = error_details_pb2.BadRequest()
        assert any(detail.Unpack(request) for detail in rpc_status.from_call(caught.value).details)
        assert request.field_violations[0].field == field
        assert caught.value.details().startswith(field)
