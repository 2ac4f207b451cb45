"""What a worker's function is given, and what becomes of its results."""

import os
import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import paretod
from support.calls import eventually
from support.servers import ServerProcess

OBJECTIVES = [{"name": "a"}, {"name": "b"}]


def spec(*variables, **rest):
    return {"problem": {"variables": list(variables), "objectives": OBJECTIVES}, "seed": 1, **rest}


@pytest.mark.parametrize("options", [[True, False], [1, 2.5, "auto"], ["True", "1"]])
def test_an_option_is_the_value_that_was_given(client, options):
    seen = set()

    def evaluate(design):
        seen.add((type(design["o"]), design["o"]))
        return {"a": 1, "b": 1}

    swept = spec({"name": "o", "options": options}, epsilon_ga={"search": "sweep"})
    client.optimize(swept, evaluate=evaluate, named=True)
    assert seen == {(type(option), option) for option in options}


def test_false_in_a_run_file_is_false_and_still_equals_its_text(client):
    seen = {}
    text = "{problem: {variables: [{name: o, options: [true, false]}], client_evaluated: true, "
    parsed = client.parse_run_file(text + "objectives: [{name: a}, {name: b}]}, epsilon_ga: {}}")
    client.optimize(
        parsed, evaluate=lambda d: seen.update({d["o"]: bool(d["o"])}) or [1, 1], named=True
    )
    assert seen == {"true": True, "false": False}


def test_a_continued_search_keeps_to_narrowed_bounds(client):
    def run(lower, upper, **settings):
        seen = []
        variable = {"name": "t", "lower": lower, "upper": upper}
        result = client.optimize(
            spec(variable, bayesian={"evaluations": 5, "initial_designs": 5, **settings}),
            evaluate=lambda x: seen.append(x[0]) or [x[0], -x[0]],
        )
        return result.run_id, [*seen, *result.front.variables[:, 0]]

    first, wide = run(20, 120)
    _, narrow = run(40, 80, continue_from=first)
    assert min(wide) < 40 <= min(narrow) and max(narrow) <= 80 < max(wide)


@pytest.mark.slow
def test_results_wait_for_a_full_disk_to_be_freed(tmp_path, caplog):
    def limit_files(size):
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def free_the_disk():
        eventually(lambda: "will be sent again" in caplog.text)
        limit_files(resource.RLIM_INFINITY)

    def evaluate(design):
        seen.append(design[0])
        if len(seen) == 2:
            limit_files(4096)
            pool.submit(free_the_disk)
        return [design[0], -design[0]]

    seen, swept = [], spec({"name": "n", "choices": [1, 2, 3, 4]}, epsilon_ga={"search": "sweep"})
    with (
        ServerProcess(tmp_path / "store", "--no-http", "--log-level", "error") as server,
        paretod.Client(server.address, reconnect_seconds=0) as client,
        ThreadPoolExecutor() as pool,
    ):
        assert len(client.optimize(swept, evaluate=evaluate).front) == 4
    assert sorted(seen) == [1, 2, 3, 4]
    assert caplog.text.count("will be sent again") == 1


def test_a_private_server_keeps_its_standard_input_free():
    """On Windows, SciPy could not load while a thread reads from it."""
    before = set(psutil.Process().children())
    with paretod.local():
        (server,) = set(psutil.Process().children()) - before
        assert Path(f"/proc/{server.pid}/fd/0").readlink() == Path(os.devnull)


def test_a_doubt_about_a_formula_reaches_the_plan_and_the_result(client):
    objectives = [{"formula": "max(0, x - 1,000)"}, {"formula": "-x"}]
    problem = {"variables": [{"name": "x", "lower": 0, "upper": 2000}], "objectives": objectives}
    doubtful = {"problem": problem, "nsga2": {"generations": 1}}
    for answer in (client.plan(doubtful), client.optimize(doubtful).snapshot):
        (notice,) = [it for it in answer.notices if it.code == "ambiguous_formula"]
        assert notice.message.startswith("problem.objectives[0].formula: '1,000'")
