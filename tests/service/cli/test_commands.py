import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from support.commands import EXAMPLES, python

CAN = EXAMPLES / "can.yaml"
FRONT = "model,price,range\nCity,20,200\nTour,32,480\nWorse,40,300\nGrand,70,600\n"


def picked(outcome):
    return int(re.search(r"Pick: design (\d+)", outcome.out)[1])


def test_run_shows_a_pick_that_select_finds_again_in_its_file(paretod):
    ran = paretod("run", CAN, "--weights", "0.7,0.3", "--out", "front.csv")
    assert "volume (max)" in ran.out
    assert len(np.loadtxt("front.csv", delimiter=",", skiprows=1)) == 100
    chosen = paretod("select", "front.csv", "--weights", "7,3")
    assert "objectives: metal (min), volume (max)" in chosen.out
    assert picked(chosen) == picked(ran)


def test_json_is_a_snapshot_a_line_and_nothing_else(paretod):
    lines = paretod("run", "sch", "--seed", 0, "--json").out.splitlines()
    first, *_, last = map(json.loads, lines)
    assert (first["seed"], last["state"]) == (0, "RUN_STATE_SUCCEEDED")


@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_plot_shows_names_as_text(paretod, count):
    objectives = [{"name": f"$a_{i}$ <b>", "formula": f"(x - {i})^2"} for i in range(count)]
    problem = {"variables": [{"name": "x", "lower": 0, "upper": 5}], "objectives": objectives}
    Path("run.json").write_text(json.dumps({"problem": problem, "nsga2": {"generations": 3}}))
    paretod("run", "run.json", "--plot", "front.svg", "--dispersion", 0.2)
    assert "$a_1$ &lt;b&gt;" in Path("front.svg").read_text()


def test_control_characters_do_not_reach_the_terminal(paretod):
    Path("run.yaml").write_text('problem: {name: "\\e[2Jgone", builtin: sch}')
    assert "\\x1b[2Jgone" in paretod("run", "run.yaml").out


def test_nothing_feasible_gives_no_pick(paretod):
    Path("run.yaml").write_text(CAN.read_text().replace("h >= 3 * r", "h >= 30"))
    assert "No design is feasible" in paretod("run", "run.yaml").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "zdt11"], "did you mean"),
        (["run", "zdt1", "--weights", "1,2,3"], "--weights.*f1, f2"),
        (["run", "zdt1", "--weights", "a,b"], "--weights"),
        (["run", "zdt1", "--method", "rp", "--p", "2"], "--p.*wmm"),
        (["run", "zdt1", "--out", "nowhere/front.csv"], "--out.*cannot write"),
        (["run", "zdt1", "--epsilon", "1"], "add --certify"),
        (["run", EXAMPLES / "suspension.yaml"], "needs a program"),
        (["run", EXAMPLES / "suspension.yaml", "--certify", "--", "true"], "needs formulas"),
        (["run", EXAMPLES / "suspension.yaml", "--", "./missing"], "no such program"),
        (["select", "missing.csv"], "missing.csv: cannot be read"),
        (["certify", "zdt1"], "--certify"),
        (["runs", "show", "nobody"], "nobody"),
        (["problems", "zdt"], "did you mean"),
    ],
)
def test_bad_input_exits_2_with_one_message(paretod, arguments, message):
    outcome = paretod(*arguments, status=2)
    assert re.fullmatch(rf"error: .*{message}.*\n", outcome.err)
    assert not outcome.out


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (["--weights", "1,0"], "City"),
        (["--weights", "0,1"], "Grand"),
        (["--method", "wmm"], "Tour"),
        (["--reference", "68,610"], "Grand"),
    ],
)
def test_select_carries_labels_into_the_answer(paretod, flags, model):
    Path("cars.csv").write_text(FRONT)
    assert model in paretod("select", "cars.csv", "--maximize", "range", *flags).out
    answer = json.loads(paretod("select", "cars.csv", "--maximize", "range", "--json", *flags).out)
    assert answer["labels"] == {"model": model}
    assert FRONT.splitlines()[answer["index"] + 1].startswith(model)


def test_the_warning_of_a_gap_names_the_design_that_minimax_picks(paretod):
    Path("gap.csv").write_text("0,1\n0.083,0.671\n0.182,0.670\n0.25,0.25\n0.85,-0.77\n")
    flags = ("select", "gap.csv", "--weights", "0.8,0.2")
    assert "Pick: design 2 " in paretod(*flags, "--minimax").out
    assert "minimax the pick is the design at (0.083, 0.671)," in paretod(*flags).err


def test_plan_gives_the_grid_and_the_cheaper_choice(paretod):
    planned = paretod("plan", EXAMPLES / "grid.yaml").out
    assert re.search(r"divisions +\d+, \d+", planned)
    assert "SEARCH_SWEEP" in planned


def test_a_printed_builtin_runs_as_the_builtin_does(paretod):
    assert "dtlz2" in paretod("problems").out
    Path("mine.yaml").write_text(paretod("problems", "tnk").out)
    for source in ("tnk", "mine.yaml"):
        paretod("run", source, "--seed", 1, "--out", f"{source}.csv")
    assert Path("tnk.csv").read_text() == Path("mine.yaml.csv").read_text()


def test_a_certified_run_ends_with_one_sentence(paretod):
    ran = paretod("run", EXAMPLES / "welded_beam.yaml", "--certify")
    sentence = (
        r"Interval arithmetic proves.* at most [\d.]+ in cost_usd and [\d.]+ in deflection_in\."
    )
    assert re.fullmatch(sentence, ran.out.splitlines()[-1])


def test_certify_does_not_trust_a_files_objectives(paretod):
    Path("designs.csv").write_text("f1,f2,x\n0,0,0\n0,0,2\n")
    outcome = paretod("certify", "sch", "designs.csv", "--epsilon", 0.01)
    assert "the front misses" in outcome.out
    assert 3 <= float(re.search(r"at most ([\d.]+) in f1", outcome.out)[1]) <= 3.02
    Path("designs.csv").write_text("x\n0\n5000\n")
    assert "line 3" in paretod("certify", "sch", "designs.csv", status=2).err


def test_a_detached_run_is_listed_cancelled_resumed_and_deleted(paretod):
    Path("long.yaml").write_text("{problem: {builtin: zdt1}, nsga2: {generations: 1000000000}}")
    run_id = paretod("run", "long.yaml", "--detach").out.strip()
    assert run_id in paretod("runs").out
    assert "cancelled" in paretod("runs", "cancel", run_id).out
    assert run_id in paretod("runs", "list", "--state", "cancelled").out
    assert "cancelled" not in paretod("runs", "resume", run_id).out
    paretod("runs", "delete", run_id)
    paretod("runs", "show", run_id, status=2)


def simulated(paretod, script, *flags, status=0):
    """Serves a small run with a shell script. Returns the outcome, and the exported evaluations."""
    Path("run.yaml").write_text(
        "problem: {client_evaluated: true, variables: [{name: n, choices: [1, 2, 3, 4]}],"
        " objectives: [{name: a}, {name: b}]}\nnsga2: {generations: 2}\nseed: 1"
    )
    run_id = paretod("run", "run.yaml", "--detach").out.strip()
    command = ("worker", run_id, "--workers", 2, *flags, "--", "sh", "-c", f"read n; {script}")
    outcome = paretod(*command, status=status)
    rows = paretod("runs", "export", run_id, "--evaluations").out.splitlines()[1:]
    return outcome, sorted(row.partition(",")[2] for row in rows)


def test_a_worker_reports_crashes_hangs_and_nonsense_as_failures(paretod):
    script = """case $n in 1) echo starting; echo 1.5 2D0;; 2) echo =broke >&2; exit 3;;
        3) sleep 600;; 4) echo many thanks;; esac"""
    _, rows = simulated(paretod, script, "--timeout", 2)
    assert rows[0] == "1,1.5,2,"
    for row, cause in zip(
        rows[1:], ["status 3: =broke", "killed after 2 s", "not numbers"], strict=True
    ):
        assert cause in row


def test_a_worker_whose_program_always_fails_says_why(paretod):
    outcome, _ = simulated(paretod, "echo 1 2 3", status=1)
    assert "expected 2 objectives" in outcome.err.splitlines()[-1]


def test_run_drives_the_example_simulator(paretod):
    shorter = (EXAMPLES / "suspension.yaml").read_text().replace("generations: 8", "generations: 1")
    Path("run.yaml").write_text(shorter)
    program = (sys.executable, "-S", EXAMPLES / "simulator.py")
    assert "settling_seconds" in paretod("run", "run.yaml", "--workers", 2, "--", *program).out


def test_without_a_server_a_command_starts_its_own(tmp_path):
    store = ("--data-dir", tmp_path)
    assert "Pick:" in python("-m", "paretod_service", "run", "zdt1", *store)
    assert "succeeded" in python("-m", "paretod_service", "runs", *store)


def test_help_and_the_client_load_no_numba():
    script = (
        "import sys, paretod; from paretod_service.cli.app import execute; "
        "execute(['--help']); print('numba' in sys.modules)"
    )
    assert python("-c", script).endswith("False")


def test_the_beam_example_finds_the_cheapest_beam_and_points_to_a_proof(paretod):
    ran = paretod("run", EXAMPLES / "welded_beam.yaml", "--out", "front.csv")
    assert np.genfromtxt("front.csv", delimiter=",", skip_header=1)[0, 4] == pytest.approx(
        2.38096, abs=1e-5
    )
    assert ran.out.endswith("add --certify.\n")
    assert "--certify" not in paretod("run", EXAMPLES / "grid.yaml").out
