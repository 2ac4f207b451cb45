"""Runs put straight into a store, for tests of the store itself."""

import asyncio
import functools
import secrets

import numpy as np

from paretod import v1
from paretod_engine.search.warm_start import WarmStart
from paretod_service.caller import Caller
from paretod_service.convert.results import Checked
from paretod_service.store.runs import Request

OPERATOR, ADA, BO = Caller(), Caller("ada"), Caller("bø")
LAST = 2**63 - 1
SPEC = v1.RunSpec(problem={"builtin": "sch"})


def on_a_loop(test):
    @functools.wraps(test)
    def run(**fixtures):
        asyncio.run(test(**fixtures))

    return run


async def new_run(store, caller=OPERATOR, request_id="", spec=SPEC, digest=b"spec", holder=None):
    record = v1.Run(run_id=secrets.token_hex(6), state=v1.RUN_STATE_RUNNING, durable=True)
    request = Request(request_id, digest)
    return await store.runs(caller).create(record, spec, WarmStart(), 7, request, holder)


def ended(saved, state=v1.RUN_STATE_CANCELLED):
    record = v1.Run(run_id=saved.record.run_id, state=state)
    record.end_time.GetCurrentTime()
    return record


def results(values_by_id):
    told = np.array([[value] for value in values_by_id.values()], float)
    return Checked(list(values_by_id), told, {}, 0)
