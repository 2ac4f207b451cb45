import gzip
import math

import highspy
import numpy as np
import pytest
from scipy.sparse import csc_array, csr_array

from paretod import v1
from paretod_engine.errors import InputError
from paretod_service.files.models import parse_model

INF = math.inf
MPS = """\
* A comment
NAME demo
OBJSENSE
    MAX
ROWS
 N  profit 2 1 0 0
 N  waste 1 -1 0 0
 L  cap
 G  need
 E  mix
COLUMNS
    MARKER 'MARKER' 'INTORG'
    n profit 3 cap 2
    MARKER 'MARKER' 'INTEND'
    x profit 1.5D0 waste 2
    x need 1 mix 1
    y mix -1
RHS
    rhs cap 10 need 1
    rhs profit -7
RANGES
    rng mix -2
BOUNDS
 UP b n 4
 FR b y
ENDATA
"""
LP = """\
\\ A comment
Maximize multi-objectives
 profit: Priority=2 Weight=1 AbsTol=0 RelTol=0
   3 n + 1.5x + 7
 waste: Priority=1 Weight=-1
   2 x
Subject To
 cap: 2 n <= 10
 need: x
   >= 1
 mix: -2 <= x - y <= 0
Bounds
 n <= 4
 y free
Generals
 n
End
"""
DEMO = v1.Matrix(
    variable_names=["n", "x", "y"],
    lower=[0, 0, -INF],
    upper=[4, INF, INF],
    integers=[0],
    objectives=[
        {"name": "profit", "maximize": True, "columns": [0, 1], "values": [3, 1.5], "offset": 7},
        {"name": "waste", "columns": [1], "values": [2]},
    ],
    constraint_names=["cap", "need", "mix"],
    constraint_lower=[-INF, 1, -2],
    constraint_upper=[10, INF, 0],
    row_starts=[0, 1, 2, 4],
    columns=[0, 1, 1, 2],
    values=[2, 1, 1, -1],
)


def parsed(content, **fields):
    content = content.encode() if isinstance(content, str) else content
    return parse_model(v1.ParseModelFileRequest(content=content, name="a/demo.mop.gz", **fields))


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("  ", "\t").encode("utf-16"),
    ],
)
def test_several_objectives_are_read_however_the_file_was_saved(text, saved):
    response = parsed(saved(text))
    assert response.spec.problem == v1.Problem(name="demo", matrix=DEMO)
    assert [notice.code for notice in response.notices] == ["priorities_left_out"]


def test_fixed_columns_may_hold_names_with_spaces():
    lines = ["NAME", "ROWS", " N  my cost", " L  the cap", "COLUMNS"]
    lines += [f"    {'big x':10}{'my cost':10}{'1':15}{'the cap':10}2", "RHS"]
    lines += [f"    {'':10}{'the cap':10}8", "BOUNDS", f" UP {'':10}{'big x':10}3", "ENDATA"]
    matrix = parsed("\n".join(lines)).spec.problem.matrix
    assert [*matrix.variable_names, *matrix.constraint_names] == ["big x", "the cap"]
    assert [*matrix.upper, *matrix.values, *matrix.constraint_upper] == [3, 2, 8]


def test_a_constraint_can_become_an_objective():
    matrix = parsed(
        MPS, objectives=["need"], maximize=["need"], minimize=["profit"]
    ).spec.problem.matrix
    assert [(it.name, it.maximize) for it in matrix.objectives] == [
        ("profit", False),
        ("waste", False),
        ("need", True),
    ]
    assert matrix.constraint_names == ["cap", "mix"]
    with pytest.raises(InputError, match="did you mean 'need'"):
        parsed(MPS, objectives=["ned"])


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("seed", range(8))
def test_one_objective_files_are_read_as_highs_reads_them(tmp_path, suffix, seed):
    rng, written, path = np.random.default_rng(seed), highspy.Highs(), tmp_path / f"m.{suffix}"
    written.silent()
    ranges = [(0, INF), (-INF, INF), (-INF, 4), (-2.5, 7), (3, 3), (0, 1), (-9, -1), (1, INF)]
    for column in range(9):
        written.addCol(rng.integers(1, 99) / -8, *ranges[rng.integers(8)], 0, [], [])
        written.passColName(column, f"v({column}_a)")
        written.changeColIntegrality(column, highspy.HighsVarType(int(rng.random() < 0.4)))
    for row in range(6):
        sides = ranges[rng.choice([0, 2, 4, 7, 3] if suffix == "mps" else [0, 2, 4, 7])]
        written.addRow(*sides, 4, rng.permutation(9)[:4], rng.normal(size=4) * 10.0 ** (row - 4))
        written.passRowName(row, f"r{row}")
    written.changeObjectiveOffset(seed)
    written.changeObjectiveSense(highspy.ObjSense(1 - 2 * (seed % 2)))
    written.writeModel(str(path))
    written.readModel(str(path))
    theirs, ours = written.getLp(), parsed(path.read_bytes()).spec.problem.matrix
    (goal,), a = ours.objectives, theirs.a_matrix_
    assert [*ours.variable_names, *ours.constraint_names] == theirs.col_names_ + theirs.row_names_
    assert [*ours.lower, *ours.upper] == [*theirs.col_lower_, *theirs.col_upper_]
    assert [*ours.constraint_lower, *ours.constraint_upper] == [
        *theirs.row_lower_,
        *theirs.row_upper_,
    ]
    assert ours.integers == [j for j, kind in enumerate(theirs.integrality_) if int(kind)]
    assert (goal.offset, goal.maximize) == (theirs.offset_, int(theirs.sense_) < 0)
    np.testing.assert_array_equal(np.bincount(goal.columns, goal.values, 9), theirs.col_cost_)
    np.testing.assert_array_equal(
        csr_array((ours.values[:], ours.columns[:], ours.row_starts[:]), (6, 9)).toarray(),
        csc_array((a.value_, a.index_, a.start_), (6, 9)).toarray(),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MPS.replace("ENDATA", "SOS\n S1 SOS s\n  x:1\nENDATA"), "SOS sets"),
        (MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "line 27: .* quadratic terms"),
        (MPS.replace(" FR b y", " SC b y 5"), "semi-continuous"),
        (MPS.replace("ENDATA", "INDICATORS\n IF cap n 1\nENDATA"), "indicator"),
        (MPS.replace("ENDATA", ""), "cut short"),
        (MPS.replace("cap 2", "cap 2,5"), "line 13: '2,5' is not a number"),
        (MPS.replace("y mix", "y max"), "'max' is not under ROWS"),
        (MPS.replace("y mix -1", "y mix -1 mix 2"), "'y' is in the row 'mix' twice"),
        (LP.replace("2 x\n", "2 x + [ x ^ 2 ] / 2\n"), "quadratic terms"),
        (LP.replace("2 n <= 10", "n = 1 -> x <= 3"), "indicator"),
        (LP.replace("End", "SOS\n s: S1 :: x:1 y:2\nEnd"), "SOS sets"),
        (LP.replace("End", "General Constraints\n g: y = MAX ( x , n )\nEnd"), "general constr"),
        (LP.replace("<= 10", "<= 10 + y"), "line 8: .*only a number may follow"),
        (LP.replace("End", ""), "cut short"),
        ("max: 3x + 2y;", "CPLEX's format"),
        (gzip.compress(MPS.encode(), mtime=0)[:-20], "cut short"),
    ],
    ids=lambda value: str(value)[-24:] if len(value) < 50 else "",
)
def test_what_cannot_be_honoured_is_refused_by_name(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text)


def test_a_file_that_unzips_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("paretod_service.files.models.MAX_MODEL_BYTES", 1000)
    with pytest.raises(InputError, match="past the limit"):
        parsed(gzip.compress(b" " * 10**6))
