import numpy as np
import pytest

from paretod import v1
from support.calls import cancel, create, eventually, get, optimize, refused, watch


def circle(rule="x^2 + y^2 == 1"):
    return {
        "variables": [{"name": name, "lower": -2, "upper": 2} for name in "xy"],
        "objectives": [{"formula": "x"}, {"formula": "y"}],
        "constraints": [{"formula": rule}],
    }


DISC = circle("x^2 + y^2 <= 1")
SHORT = {"population_size": 10, "generations": 6}


def points(snapshot):
    return np.array([design.objectives for design in snapshot.front.solutions])


@pytest.mark.parametrize(
    ("spec", "is_refined"),
    [
        ({"problem": DISC}, True),
        ({"problem": DISC, "nsga2": SHORT}, False),
        ({"problem": DISC, "nsga2": SHORT | {"refine": True}}, True),
        ({"problem": circle(), "nsga2": SHORT}, True),
        ({"problem": circle(), "nsga2": SHORT | {"refine": False}}, False),
        ({"problem": circle(), "nsga2": SHORT | {"asynchronous": True}}, False),
    ],
)
def test_the_stored_spec_shows_whether_a_run_is_refined(stub, spec, is_refined):
    last = optimize(stub, seed=1, **spec)[-1]
    planned = stub.PlanRun(v1.PlanRunRequest(spec=spec))
    assert get(stub, last.run_id).spec.nsga2.refine == is_refined
    assert last.evaluations <= planned.evaluations
    assert (last.generation, planned.generations) == ((6, 6) if "nsga2" in spec else (60, 250))
    if is_refined:
        assert len(points(last)) == (10 if "nsga2" in spec else 100)
        np.testing.assert_allclose(points(last).min(axis=0), -1, atol=1e-4)
        assert not last.warnings
    else:
        assert last.evaluations == 70


def test_what_cannot_be_refined_is_refused_by_name(stub):
    outside = DISC | {"objectives": [{}, {}], "constraints": [], "client_evaluated": True}
    with refused(field="nsga2.refine", saying="needs formulas"):
        create(stub, problem=outside, nsga2={"refine": True})
    with refused(field="nsga2.refine", saying="asynchronous"):
        create(stub, problem=DISC, nsga2={"refine": True, "asynchronous": True})


def test_limits_bind_and_still_leave_a_refined_front(stub):
    last = optimize(stub, problem=circle(), seed=1, limits={"max_evaluations": 3000})[-1]
    assert (last.evaluations, last.stop_reason) == (3000, "max_evaluations")
    np.testing.assert_allclose(points(last).min(axis=0), -1, atol=1e-4)
    endless = {"generations": 10**8, "population_size": 20, "refine": True}
    last = optimize(stub, problem=DISC, nsga2=endless, seed=1, limits={"stall_generations": 5})[-1]
    assert last.stop_reason == "stalled"
    np.testing.assert_allclose(points(last).min(axis=0), -1, atol=1e-6)


def test_each_generation_is_streamed_once(stub):
    every = {"every_generations": 1, "min_interval_seconds": 0}
    snapshots = optimize(stub, problem=circle(), nsga2=SHORT | {"generations": 24}, snapshots=every)
    running = [snapshot.generation for snapshot in snapshots[:-1]]
    assert running == sorted(set(running))


def test_a_refined_run_is_steered_cancelled_and_resumed(stub):
    run_id = create(stub, problem=circle(), nsga2={"generations": 10**8, "population_size": 20})
    eventually(lambda: get(stub, run_id).latest.generation > 21)
    preference = {"weights": [0.9, 0.1], "dispersion": 0.1}
    stub.SteerRun(v1.SteerRunRequest(run_id=run_id, preference=preference))
    cancel(stub, run_id)
    cancelled = watch(stub, run_id)[-1]
    stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
    eventually(lambda: get(stub, run_id).latest.generation > cancelled.generation)
    cancel(stub, run_id)
    last = watch(stub, run_id)[-1]
    assert last.evaluations > cancelled.evaluations
    assert points(last)[:, 0].max() < -0.8


def test_only_a_run_that_leaves_its_generations_open_stops_when_settled(stub):
    default = optimize(stub, problem=DISC)[-1]
    stored = get(stub, default.run_id).spec.nsga2
    assert (default.generation, default.stop_reason) == (60, "completed")
    stored.generations = 70
    assert optimize(stub, problem=DISC, nsga2=stored)[-1].generation == 70
