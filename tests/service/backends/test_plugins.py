import os
import signal
import subprocess
import sys
import tomllib

import pytest
from grpc import StatusCode

import paretod
from paretod import v1
from paretod_service.backends import Backend
from paretod_service.errors import StartError
from paretod_service.files.run_file import parse_run_text
from paretod_service.settings import Settings
from support import plugins
from support.calls import cancel, create, eventually, get, optimize, refused, watch
from support.plugins import flags, running, spec
from support.servers import own_server

EXAMPLE = plugins.TESTS.parent / "examples" / "plugin"


@pytest.fixture
def notes(tmp_path, monkeypatch):
    (folder := tmp_path / "notes").mkdir()
    monkeypatch.setenv(plugins.NOTES, str(folder))
    return folder


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a package's entry points as pip would."""

    def lay_out(package, **targets):
        (info := tmp_path / "site" / f"{package}-1.dist-info").mkdir(parents=True)
        (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        lines = [f"{name} = {target}" for name, target in targets.items()]
        (info / "entry_points.txt").write_text("\n".join(["[paretod.plugins]", *lines]))
        monkeypatch.syspath_prepend(info.parent)
        return info.parent

    return lay_out


def test_a_plugin_gives_the_front_of_the_same_function_in_a_client(tmp_path, server):
    with own_server(tmp_path, plugins=flags("curve"), plugin_workers=2) as stub:
        last = optimize(stub, **spec("curve"))[-1]
    with paretod.Client(server.address) as client:
        result = client.optimize(v1.RunSpec(**spec("")), evaluate=plugins.curve)
    assert [s.variables[:] for s in last.front.solutions] == result.front.variables.tolist()
    assert [s.objectives[:] for s in last.front.solutions] == result.front.objectives.tolist()


def test_a_fault_costs_its_own_evaluation_and_no_other(tmp_path, notes, monkeypatch, caplog, capfd):
    monkeypatch.setenv("PARETOD_TOKEN", "kept-from-plug-ins")
    caplog.set_level("INFO", "paretod_service.backends")
    settings = {"plugins": flags("moody"), "plugin_workers": 2, "plugin_timeout": 2}
    with own_server(tmp_path / "store", **settings) as stub:
        plugins.check_each_mood_costs_only_itself(stub)
        assert any(notes.iterdir())
        eventually(lambda: not running(notes))
    assert any("forged" in record.getMessage() and record.run_id for record in caplog.records)
    assert "forged" not in "".join(capfd.readouterr())


def test_cancelling_or_stopping_ends_the_work_and_fails_no_evaluation(tmp_path, notes):
    with own_server(tmp_path / "store", plugins=flags("hang"), plugin_workers=1) as stub:
        run_id = create(stub, **spec("hang"))
        eventually(lambda: len(running(notes)) == 2)
        assert cancel(stub, run_id).latest.evaluations == 0
        eventually(lambda: not running(notes))
        stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
        eventually(lambda: len(running(notes)) == 2)
        # As a service manager does, a moment before the server acts on its own SIGTERM.
        signalled = set(running(notes))
        os.killpg(os.getpgid(min(signalled)), signal.SIGTERM)
        eventually(lambda: len(set(running(notes)) - signalled) == 2)
    eventually(lambda: not running(notes))
    with own_server(tmp_path / "store") as stub:
        assert "'hang' is not installed" in watch(stub, run_id)[-1].error
        assert not stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run_id)).evaluations


def test_nothing_outlives_an_owner_that_is_killed(notes):
    script = (
        "import logging; from paretod_service.backends.processes import Call, PluginProcesses\n"
        "call = Call('', 'support.plugins:hang', [], (2, 0), 600)\n"
        "PluginProcesses(logging.root).evaluate(call, lambda: False)"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=plugins.TESTS) as owner:
        try:
            eventually(lambda: len(running(notes)) == 2)
        finally:
            owner.kill()
    eventually(lambda: not running(notes))


def test_a_small_run_overtakes_a_large_one(tmp_path):
    with own_server(tmp_path, plugins=flags("slow_curve"), plugin_workers=1) as stub:
        large = create(stub, **spec("slow_curve", population=2000))
        assert optimize(stub, **spec("slow_curve", 4, 1))[-1].state == v1.RUN_STATE_SUCCEEDED
        assert 0 < cancel(stub, large).latest.evaluations < 400


def test_the_example_runs_from_its_entry_point(tmp_path, install, monkeypatch):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    install("cooling_fin", **project["entry-points"]["paretod.plugins"])
    monkeypatch.syspath_prepend(EXAMPLE)
    run = parse_run_text((EXAMPLE / "fin.yaml").read_text())
    run.nsga2.generations = 3
    with own_server(tmp_path / "store", plugin_workers=1) as stub:
        assert "fin" in stub.ListProblems(v1.ListProblemsRequest()).plugins
        *_, last = stub.Optimize(v1.OptimizeRequest(spec=run))
    assert (last.state, last.failed_evaluations) == (v1.RUN_STATE_SUCCEEDED, 0)
    assert len(last.front.solutions) > 5 and not last.front.none_feasible
    assert "cooling_fin" not in sys.modules


def test_a_broken_plugin_fails_its_run_which_resumes_once_it_is_fixed(tmp_path, install):
    module = install("shaky", shaky="shaky:curve") / "shaky.py"
    module.write_text("import os; os._exit(7)")
    with own_server(tmp_path / "store", plugin_workers=1) as stub:
        run_id = create(stub, **spec("shaky"))
        latest = eventually(lambda: (run := get(stub, run_id)).latest.error and run.latest)
        assert "shaky:curve cannot be loaded (its process exited with status 7)" in latest.error
        assert (latest.state, latest.evaluations) == (v1.RUN_STATE_FAILED, 0)
        module.write_text("from support.plugins import curve")
        stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
        last = watch(stub, run_id)[-1]
    assert (last.state, last.failed_evaluations) == (v1.RUN_STATE_SUCCEEDED, 0)


def test_a_process_that_died_while_idle_costs_nothing(tmp_path, install, notes):
    source = "import os; from support.plugins import *; Path(os.environ[NOTES], str(os.getpid()))"
    (install("noted", noted="noted:curve") / "noted.py").write_text(source + ".touch()")
    with own_server(tmp_path / "store", plugin_workers=1) as stub:
        optimize(stub, **spec("noted"))
        (pid,) = running(notes)
        os.kill(pid, signal.SIGKILL)
        os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
        assert optimize(stub, **spec("noted"))[-1].failed_evaluations == 0


@pytest.mark.parametrize(
    ("name", "saying"),
    [
        ("support.plugins:curve", "is not installed"),
        ("wingg", "did you mean 'wing'?"),
        ("twin", "both a:f and b:f"),
    ],
)
def test_a_caller_can_name_only_what_is_registered(tmp_path, install, name, saying):
    install("one", wing="a:f", twin="a:f")
    install("other", twin="b:f")
    with (
        own_server(tmp_path / "store") as stub,
        refused(StatusCode.INVALID_ARGUMENT, field="problem.plugin", saying=saying),
    ):
        create(stub, **spec(name))


@pytest.mark.parametrize(
    ("settings", "saying"),
    [
        ({"plugins": ("wing",)}, "is not NAME=MODULE:FUNCTION"),
        ({"plugins": ("wing=models/wing.py:f",)}, "is not NAME=MODULE:FUNCTION"),
        ({"plugins": ("a=b:c", "a=b:d")}, "given twice"),
        ({"plugins": ("a=no_such_module:f",)}, "--plugin a: .*No module named 'no_such_module'"),
        ({"plugins": ("a=math:pi",)}, "it is a float, not a function"),
        ({"plugin_workers": 0}, "--plugin-workers"),
        ({"plugin_timeout": float("nan")}, "--plugin-timeout"),
        ({"dask_scheduler": "http://127.0.0.1:8786"}, "is not an address"),
        ({"dask_scheduler": "127.0.0.1"}, "is not an address"),
        ({"dask_scheduler": "127.0.0.1:99999"}, "is not an address"),
    ],
)
def test_a_bad_setting_stops_the_start(settings, saying):
    with pytest.raises(StartError, match=saying):
        Backend(Settings(**{"plugin_workers": 1} | settings))


def test_a_cluster_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(StartError, match="extra `cluster`"):
        Backend(Settings(dask_scheduler="127.0.0.1:8786"))


def test_a_constraint_given_as_true_or_false_draws_a_warning(tmp_path):
    with own_server(tmp_path, plugins=flags("truthful_curve"), plugin_workers=1) as stub:
        last = optimize(stub, **spec("truthful_curve", generations=0))[-1]
        # A run that evaluates nothing learns nothing from the runs before it.
        idle = spec("truthful_curve", generations=0)
        never = {"name": "never", "formula": "x[1] ^ 2 + x[2] ^ 2 <= sin(x[1]) - 2"}
        idle["problem"]["constraints"].append(never)
        other = watch(stub, create(stub, **idle))[-1]
    assert (other.evaluations, [w for w in other.warnings if "True or False" in w]) == (0, [])
    assert all(solution.variables[0] <= 1 for solution in last.front.solutions)
    assert [w for w in last.warnings if "constraint 'c' was given as True or False" in w]
