"""Simulators that read and write files."""

import csv
import shutil
from pathlib import Path

import pytest

from support.commands import EXAMPLES

RUN = """
problem:
  client_evaluated: true
  variables: [{name: n, choices: [1, 2, 3, 4]}, {name: metal, options: [tin, cast iron]}]
  objectives: [{name: mass}, {name: cost}]
epsilon_ga: {search: sweep}
"""
# Slow enough for copies to overlap, between reading one file and writing another.
SOLVER = """#!/bin/sh
sleep 0.05
. ./in/deck
case $METAL in tin) extra=0;; "cast iron") extra=10;; esac
printf 'MASS = %d.0D0\\nCOST = %d\\n' $((N + extra)) $((100 - N - extra)) > solver.out
echo "Finished normally"
"""
EXPECTED = sorted(
    (str(n), metal, str(n + extra), str(100 - n - extra))
    for n in (1, 2, 3, 4)
    for metal, extra in (("tin", 0), ("cast iron", 10))
)


@pytest.fixture
def simulate(paretod):
    """Serves a sweep of eight designs. Gives the outcome, and the evaluations as dicts."""
    Path("run.yaml").write_text(RUN)
    Path("case/in").mkdir(parents=True)
    Path("case/in/deck").write_text("N={{n}}\nMETAL='{{metal}}'\n")
    Path("case/solver.sh").write_text(SOLVER)
    Path("case/solver.sh").chmod(0o555)

    def run(*arguments, status=0):
        run_id = paretod("run", "run.yaml", "--detach").out.strip()
        flags = ("--workers", 4, "--scratch", "scratch")
        outcome = paretod("worker", run_id, *flags, *arguments, status=status)
        export = paretod("runs", "export", run_id, "--evaluations").out
        paretod("runs", "delete", run_id)
        return outcome, list(csv.DictReader(export.splitlines()))

    return run


def values(rows):
    return sorted((r["n"], r["metal"], r["mass (min)"], r["cost (min)"]) for r in rows)


@pytest.mark.parametrize("flags", [(), ("--results", "solver.out")])
def test_each_design_has_its_own_copy(simulate, flags):
    outcome, rows = simulate("--case", "case", *flags, "--", "./solver.sh")
    assert values(rows) == EXPECTED
    assert "warning" not in outcome.err
    assert sorted(path.name for path in Path("case").iterdir()) == ["in", "solver.sh"]
    assert not any(Path("scratch").iterdir())


def test_a_script_outside_the_case_gets_stdin_and_filled_arguments(simulate):
    Path("wrap.sh").write_text(
        './solver.sh; read line; test "$line" = "$1 tin" -o "$line" = "$1 \\"$2\\"" || exit 1\n'
        "echo $(awk '{print $3}' solver.out)"
    )
    _, rows = simulate("--case", "case", "--", "sh", "wrap.sh", "{{n}}", "{{metal}}")
    assert values(rows) == EXPECTED


@pytest.mark.parametrize("flags", [(), ("--results", "solver.out")])
def test_a_failed_design_keeps_its_folder_and_never_reads_old_results(simulate, flags):
    Path("case/solver.out").write_text("MASS = 0\nCOST = 0\n")
    script = ". ./in/deck; if [ $N = 2 ]; then echo diverged >&2; else ./solver.sh; fi"
    outcome, rows = simulate("--case", "case", *flags, "--", "sh", "-c", script)
    assert values(r for r in rows if not r["error"]) == [e for e in EXPECTED if e[0] != "2"]
    for row in (row for row in rows if row["n"] == "2"):
        folder = Path(row["error"].rpartition("its folder is kept: ")[2])
        assert folder.name == row["id"]
        assert row["metal"] in (folder / "in/deck").read_text()
        assert (folder / "paretod-stderr.txt").read_text() == "diverged\n"
    assert len(list(Path("scratch").glob("*/*"))) == 2
    assert "2 failed designs" in outcome.err


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("./solver.sh; echo mass = 77", "'mass' is 77 in stdout and"),
        ("./solver.sh; echo 250 1e-6", "contradicts"),
        (
            "echo MASS = 1; echo PRICE = 2",
            "no value for 'cost'; the names found are 'MASS', 'PRICE'",
        ),
    ],
)
def test_doubtful_results_fail_and_say_why(simulate, script, words):
    _, rows = simulate("--case", "case", "--", "sh", "-c", script, status=1)
    assert rows
    assert all(words in row["error"] for row in rows)


@pytest.mark.parametrize(("end", "flags"), [("", ()), ("> t.csv", ("--results", "t.csv"))])
def test_a_table_is_read_by_its_headings_and_not_in_its_order(simulate, end, flags):
    script = f"printf 'cost,mass\\n9,{{{{n}}}}\\n' {end}"
    _, rows = simulate("--case", "case", *flags, "--", "sh", "-c", script)
    assert {(r["mass (min)"], r["cost (min)"]) for r in rows} == {(n, "9") for n in "1234"}


def test_other_encodings_links_and_binary_files_are_copied_faithfully(simulate):
    files = {
        "latin": b"\xe9 {{n}}\r\n",
        "wide": "\ufeff{{n}}".encode("utf-16-le"),
        "binary": b"\0{{n}}",
    }
    for name, content in files.items():
        Path("case", name).write_bytes(content)
    Path("mesh").write_text("large")
    Path("case/mesh").symlink_to("../mesh")
    Path("case/deck").symlink_to(Path("case/in/deck").absolute())
    _, rows = simulate("--case", "case", "--keep-all", "--", "./solver.sh")
    (folder,) = Path("scratch").glob(f"*/{rows[0]['id']}")
    n = rows[0]["n"]
    assert (folder / "latin").read_bytes() == b"\xe9 " + n.encode() + b"\r\n"
    assert (folder / "wide").read_text("utf-16") == n
    assert (folder / "binary").read_bytes() == files["binary"]
    assert (folder / "mesh").resolve() == Path("mesh").resolve()
    assert (folder / "deck").resolve() == (folder / "in/deck").resolve()


def test_without_a_case_a_program_has_its_id_and_a_scratch_folder(simulate):
    script = 'cd "$PARETOD_SCRATCH"; echo cost = $(ls | wc -l); touch x; '
    script += "echo mass = $PARETOD_EVALUATION_ID"
    outcome, rows = simulate("--", "sh", "-c", script)
    assert [(r["mass (min)"], r["cost (min)"]) for r in rows] == [(r["id"], "0") for r in rows]
    assert "warning" not in outcome.err
    assert not any(Path("scratch").iterdir())


@pytest.mark.parametrize(
    ("writes", "words"),
    [("echo > case/beam.inp", "'case/beam.inp' was written"), ("echo > t$$; rm t$$", "share")],
)
def test_copies_that_write_into_their_shared_folder_draw_a_warning(simulate, writes, words):
    outcome, _ = simulate("--", "sh", "-c", f"sleep 0.02; {writes}; echo 1 2")
    (warning,) = [line for line in outcome.err.splitlines() if "--case FOLDER" in line]
    assert words in warning
    outcome, _ = simulate("--workers", 1, "--", "sh", "-c", f"{writes}; echo 1 2")
    assert "warning" not in outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--case", "nowhere", "--", "sh"), "--case: nowhere is not a folder"),
        (("--results", "out", "--", "sh"), "add --case"),
        (("--case", "case", "--results", "../out", "--", "sh"), "all designs would share"),
        (("--case", "case", "--", "solver.sh"), "write ./solver.sh"),
        (("--case", "case", "--", "sh", "{{metl}}"), "did you mean 'metal'"),
        (("--case", "case"), "client-evaluated"),
    ],
)
def test_bad_flags_are_refused_before_a_run_is_made(simulate, paretod, arguments, words):
    outcome = paretod("run", "run.yaml", *arguments, status=2)
    assert words in outcome.err
    assert "run's id" not in outcome.err


@pytest.mark.slow
def test_ngspice_designs_the_amplifier(paretod):
    assert shutil.which("ngspice"), "install ngspice, as .ci/run does"
    shutil.copytree(EXAMPLES / "amplifier", ".", dirs_exist_ok=True)
    (command,) = [
        line.split()[2:]
        for line in Path("amplifier.yaml").read_text().splitlines()
        if "paretod run" in line
    ]
    assert f"paretod {' '.join(command)}" in (EXAMPLES.parent / "README.md").read_text()
    paretod(*command[:2], "--out", "front.csv", "--scratch", "scratch", *command[2:])
    rows = list(csv.DictReader(Path("front.csv").read_text().splitlines()))
    assert len(rows) >= 3
    for row in rows:
        assert float(row["bandwidth_hz"]) >= 1e6
        # All the supply's current goes through the collector's resistor, which gives a bound.
        most = 9000 * (9 - float(row["headroom_v"])) / float(row["collector_ohm"])
        assert 0.4 * most < float(row["power_mw (min)"]) <= 1.001 * most
    assert max(float(row["gain_db (max)"]) for row in rows) > 25


@pytest.mark.parametrize("printed", ["Total mass", "masss"])
def test_a_slip_in_a_name_does_not_use_up_the_budget(paretod, printed):
    Path("run.yaml").write_text(RUN)
    script = f"echo >> calls; echo '{printed} = 1'; echo 'cost = 2'"
    outcome = paretod("run", "run.yaml", "--", "sh", "-c", script, status=2)
    assert f"no value for 'mass'; did you mean '{printed}'? Use the same names" in outcome.err
    assert Path("calls").read_text().count("\n") == 5


def test_a_missing_value_does_not_stop_a_program_that_has_succeeded(paretod):
    Path("run.yaml").write_text(RUN)
    script = "test -e calls || echo 'mass = 1'; echo >> calls; echo 'mass limit = 9, cost = 2'"
    paretod("run", "run.yaml", "--", "sh", "-c", script)
    assert Path("calls").read_text().count("\n") == 8


def test_a_program_implies_that_the_problem_is_client_evaluated(paretod):
    Path("run.yaml").write_text(RUN.replace("client_evaluated: true", ""))
    assert "from 8 evaluations" in paretod("run", "run.yaml", "--", "echo", "1 2").out
    assert "leaves no value" in paretod("run", "sch", "--", "echo", "1 2", status=2).err
