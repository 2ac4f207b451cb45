import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from grpc import StatusCode

from paretod import v1
from paretod.arrays import solution_arrays
from support.calls import (
    ENDLESS,
    cancel,
    create,
    eventually,
    formulas,
    get,
    optimize,
    refused,
    watch,
)
from support.servers import own_server

SMALL = {"problem": {"builtin": "sch"}, "nsga2": {"generations": 5}}
LONGER = {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 6000}, "seed": 3}


def front_pages(stub, run_id, page_size=0):
    request = v1.GetFrontRequest(run_id=run_id, page_size=page_size)
    while True:
        yield (page := stub.GetFront(request))
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token


def test_many_watchers_all_get_the_first_and_the_last_snapshot(stub):
    run_id = create(stub, **LONGER)
    with ThreadPoolExecutor(8) as pool:
        streams = list(pool.map(lambda _: watch(stub, run_id), range(8)))
    assert {stream[0].generation for stream in streams} == {0}
    assert all(stream[-1] == streams[0][-1] for stream in streams)
    assert streams[0][-1].front == optimize(stub, **LONGER)[-1].front


def test_a_finished_run_keeps_a_bounded_even_history_and_resumes_a_watcher(stub):
    spec = SMALL | {"nsga2": {"generations": 500}, "snapshots": {"every_generations": 1}}
    last = optimize(stub, **spec)[-1]
    history = watch(stub, last.run_id)
    assert [snapshot.generation for snapshot in history] == [*range(0, 500, 8), 500]
    assert history[-1] == last
    assert watch(stub, last.run_id, history[10].sequence) == history[11:]
    assert watch(stub, last.run_id, 2**64 - 1) == []


def test_the_history_shows_growth_that_was_too_quick_for_the_stream(stub):
    spec = {"problem": {"builtin": "zdt1"}, "snapshots": {"min_interval_seconds": 3600}}
    stream = optimize(stub, **spec, nsga2={"generations": 100})
    history = watch(stub, stream[0].run_id)
    assert [snapshot.generation for snapshot in stream] == [0, 100]
    assert [snapshot.generation for snapshot in history] == [0, 3, 9, 27, 81, 100]
    assert history[1].hypervolume < history[3].hypervolume < history[5].hypervolume


def test_a_request_id_makes_one_run_however_often_it_is_sent(stub):
    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(lambda _: create(stub, "once", **SMALL), range(6)))) == 1
    with refused(StatusCode.ALREADY_EXISTS, field="request_id"):
        create(stub, "once", **LONGER)
    assert create(stub, **SMALL) != create(stub, **SMALL)


def test_a_cancelled_run_keeps_its_front_and_resumes_to_the_undisturbed_one(stub):
    run_id = create(stub, **LONGER)
    next(stub.WatchRun(v1.WatchRunRequest(run_id=run_id)))
    stopped = cancel(stub, run_id)
    assert (stopped.state, stopped.latest.stop_reason) == (v1.RUN_STATE_CANCELLED, "cancelled")
    assert stopped.latest.generation < 6000
    assert cancel(stub, run_id) == stopped
    assert stub.SelectSolution(v1.SelectSolutionRequest(run_id=run_id)).solution.variables

    stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
    rest = watch(stub, run_id, stopped.latest.sequence)
    assert rest[0].generation > stopped.latest.generation
    assert rest[-1].front == optimize(stub, **LONGER)[-1].front
    assert v1.RUN_STATE_CANCELLED not in [snapshot.state for snapshot in watch(stub, run_id)]
    with refused(StatusCode.FAILED_PRECONDITION, saying="continue_from"):
        stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))


@pytest.mark.parametrize("spec", [SMALL, ENDLESS])
def test_a_deleted_run_is_gone_for_every_call(stub, spec):
    run_id = create(stub, **spec)
    stub.DeleteRun(v1.DeleteRunRequest(run_id=run_id))
    names = "GetRun GetFront CancelRun ResumeRun DeleteRun SteerRun SelectSolution Ask Tell"
    for name in [*names.split(), "RenewLeases", "ListEvaluations"]:
        with refused(StatusCode.NOT_FOUND, field="run_id"):
            getattr(stub, name)(getattr(v1, f"{name}Request")(run_id=run_id))
    with refused(StatusCode.NOT_FOUND):
        watch(stub, run_id)


def test_runs_are_listed_newest_first_in_pages_that_survive_new_runs(tmp_path):
    with own_server(tmp_path) as stub:
        name = "'; DROP TABLE runs; --"
        made = [
            optimize(stub, problem={"builtin": "sch", "name": name})[-1].run_id for _ in range(5)
        ]
        first = stub.ListRuns(v1.ListRunsRequest(page_size=3))
        running = create(stub, **ENDLESS)
        second = stub.ListRuns(v1.ListRunsRequest(page_size=3, page_token=first.next_page_token))
        assert [run.run_id for run in [*first.runs, *second.runs]] == made[::-1]
        assert (second.next_page_token, second.runs[0].name) == ("", name)
        listed = stub.ListRuns(v1.ListRunsRequest(state=v1.RUN_STATE_RUNNING)).runs
        assert [run.run_id for run in listed] == [running]
        for token in ("nonsense", first.next_page_token):
            with refused(field="page_token"):
                stub.GetFront(v1.GetFrontRequest(run_id=running, page_token=token))


def test_pages_of_a_live_front_all_come_from_one_snapshot(stub):
    run_id = create(stub, **ENDLESS)
    eventually(lambda: get(stub, run_id).latest.total_solutions == 100)
    pages = front_pages(stub, run_id, 30)
    first = next(pages)
    eventually(lambda: get(stub, run_id).latest.sequence > first.sequence)
    rest = list(pages)
    cancel(stub, run_id)
    assert {page.sequence for page in rest} == {first.sequence}
    assert sum(len(page.front.solutions) for page in [first, *rest]) == first.total_solutions


def test_a_front_of_400_000_streams_pages_and_is_picked_from_with_default_limits(stub):
    grid = {"divisions": [399_999], "search": "SEARCH_SWEEP"}
    last = optimize(stub, problem=formulas("x", "1 - sqrt(x)"), epsilon_ga=grid)[-1]
    assert len(last.front.solutions) < last.total_solutions == 400_000
    assert [last.front.solutions[end].variables[0] for end in (0, -1)] == [0, 1]
    pages = [solution_arrays(page.front)[0] for page in front_pages(stub, last.run_id)]
    designs = np.concatenate(pages)[:, 0]
    assert np.allclose(designs, np.linspace(0, 1, 400_000))

    preference = {"weights": [0.8, 0.2], "dispersion": 1}
    picked = stub.SelectSolution(
        v1.SelectSolutionRequest(run_id=last.run_id, preference=preference)
    )
    assert designs[picked.index] == picked.solution.variables[0] == pytest.approx(0.1023, abs=1e-4)
    assert picked.index in {member.index for member in picked.region}
    assert "thinned" in picked.warnings[-1]


def test_steering_moves_a_live_run_and_is_refused_once_it_has_ended(stub):
    run_id = create(stub, **ENDLESS)
    eventually(lambda: get(stub, run_id).latest.generation > 300)
    with refused(field="preference.weights"):
        stub.SteerRun(v1.SteerRunRequest(run_id=run_id, preference={"weights": [1, 2, 3]}))
    steer = v1.SteerRunRequest(run_id=run_id, preference={"weights": [1, 4], "dispersion": 0.05})
    generation = stub.SteerRun(steer).latest.generation
    after = eventually(lambda: (n := get(stub, run_id).latest.generation) > generation and n)
    eventually(lambda: get(stub, run_id).latest.generation > after + 100)
    cancel(stub, run_id)
    assert solution_arrays(watch(stub, run_id)[-1].front)[1][:, 0] == pytest.approx(0.75, abs=0.1)
    with refused(StatusCode.FAILED_PRECONDITION, saying="continue_from"):
        stub.SteerRun(steer)


@pytest.mark.sqlite
def test_a_run_keeps_the_preference_that_guides_it_through_a_restart(tmp_path):
    guided = ENDLESS | {"nsga2": ENDLESS["nsga2"] | {"preference": {"weights": [4, 1]}}}
    preference = v1.Preference(weights=[1, 4], dispersion=0.05)
    with own_server(tmp_path / "live") as stub:
        assert not cancel(stub, create(stub, **ENDLESS)).HasField("preference")
        run_id = create(stub, **guided)
        assert get(stub, run_id).preference.weights == [4, 1]
        eventually(lambda: get(stub, run_id).latest.generation > 300)
        steer = v1.SteerRunRequest(run_id=run_id, preference=preference)
        assert stub.SteerRun(steer).preference == preference
        shutil.copytree(tmp_path / "live", tmp_path / "killed")
    with own_server(tmp_path / "killed") as stub:
        assert stub.ListRuns(v1.ListRunsRequest()).runs[0].preference == preference
        generation = get(stub, run_id).latest.generation
        eventually(lambda: get(stub, run_id).latest.generation > generation + 1000)
        cancel(stub, run_id)
        objectives = solution_arrays(watch(stub, run_id)[-1].front)[1]
    assert objectives[:, 0] == pytest.approx(0.75, abs=0.1)


def test_a_run_continues_from_a_finished_one_only(stub):
    source = optimize(stub, **LONGER | {"nsga2": {"generations": 50}})[-1]
    again = optimize(stub, nsga2={"continue_from": source.run_id, "generations": 0})[-1]
    assert {tuple(s.variables) for s in again.front.solutions} >= {
        tuple(s.variables) for s in source.front.solutions
    }
    with refused(field="nsga2.continue_from", saying="no variable 'x'"):
        optimize(stub, **SMALL | {"nsga2": {"continue_from": source.run_id}})
    with refused(StatusCode.NOT_FOUND, field="nsga2.continue_from"):
        optimize(stub, **SMALL | {"nsga2": {"continue_from": "none"}})
    running = create(stub, **ENDLESS)
    with refused(StatusCode.FAILED_PRECONDITION, field="nsga2.continue_from"):
        optimize(stub, nsga2={"continue_from": running})
    cancel(stub, running)


def test_long_runs_starve_neither_short_ones_nor_picks(tmp_path):
    with own_server(tmp_path, threads=1) as stub:
        long_runs = [create(stub, **ENDLESS) for _ in range(3)]
        last = optimize(stub, **SMALL)[-1]
        assert stub.SelectSolution(v1.SelectSolutionRequest(run_id=last.run_id)).HasField("index")
        assert {get(stub, run_id).state for run_id in long_runs} == {v1.RUN_STATE_RUNNING}


def test_runs_queue_in_order_and_limits_are_named(tmp_path):
    with own_server(tmp_path, max_running=1, max_queued=2, max_watchers=1) as stub:
        running, dropped, waiting = (create(stub, **spec) for spec in (ENDLESS, SMALL, SMALL))
        assert get(stub, waiting).state == v1.RUN_STATE_QUEUED
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="--max-queued"):
            create(stub, **SMALL)
        assert cancel(stub, dropped).state == v1.RUN_STATE_CANCELLED
        stream = stub.WatchRun(v1.WatchRunRequest(run_id=running))
        next(stream)
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="--max-watchers"):
            watch(stub, running)
        cancel(stub, running)
        eventually(lambda: get(stub, waiting).state == v1.RUN_STATE_SUCCEEDED)


def test_retention_deletes_only_finished_runs(tmp_path):
    with own_server(tmp_path, retention_days=1e-6) as stub:
        running = create(stub, **ENDLESS)
        optimize(stub, **SMALL)
        eventually(
            lambda: [r.run_id for r in stub.ListRuns(v1.ListRunsRequest()).runs] == [running]
        )
