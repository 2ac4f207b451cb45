"""Requirements, the knee and trades, from the command line and in guided runs."""

import html
import json
import re
import shlex
from pathlib import Path

import grpc
import pytest

from paretod import InvalidArgumentError
from paretod.common.requirements import parse_requirement
from support.calls import formulas, optimize

BEAMS = """name,metal,wall,cost (min),mass (min),feasible
A,steel,5,1,9,True
B,steel,4,2,2,False
C,brass,3,3,4,True
D,brass,,6,3,True
E,steel,1,9,1,True
"""


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("mass <= 0.1", {"at_most": 0.1}),
        ("mass≥-1e3", {"at_least": -1000}),
        ("0,5 >= mass", {"at_most": 0.5}),
        ("'mass' is at most 2", {"at_most": 2}),
        ("1 <= mass <= 2", {"at_least": 1, "at_most": 2}),
        ("mass = steel, 6061", {"one_of": ["steel", "6061"]}),
        ("mass != lead", {"none_of": ["lead"]}),
    ],
)
def test_requirements_are_read_as_typed(text, fields):
    read = parse_requirement(text)
    assert read == type(read)(name="mass", **fields)


@pytest.mark.parametrize("text", ["mass", "mass <=", "mass <= 1,500", "a <= 3 kg", "1 < a > 2"])
def test_an_unclear_requirement_is_refused(text):
    with pytest.raises(InvalidArgumentError, match="--require"):
        parse_requirement(text)


@pytest.mark.parametrize(
    ("required", "name", "index"),
    [("mass <= 3", "D", 3), ("mass < 3", "E", 4), ("metal = brass", "C", 2), ("wall <= 2", "E", 4)],
)
def test_any_column_can_be_required(paretod, required, name, index):
    Path("beams.csv").write_text(BEAMS)
    answer = json.loads(paretod("select", "beams.csv", "--require", required, "--json").out)
    assert (answer["labels"]["name"], answer["index"]) == (name, index)


def test_the_knee_says_what_it_trades(paretod):
    Path("beams.csv").write_text(BEAMS)
    shown = paretod("select", "beams.csv", "--method", "knee").out
    assert "Pick: design 3 (line 4), by the knee" in shown
    assert "design 1 gains cost -2 (-67%), and pays mass +5" in shown
    assert "design 4 gains mass -1 (-25%), and pays cost +3" in shown


def test_with_none_left_the_front_is_still_shown_and_written(paretod):
    flags = ("run", "sch", "--seed", "1", "--out", "front.csv", "--require")
    assert "did you mean 'f1'" in paretod(*flags, "f11 <= 1", status=2).err
    assert not Path("front.csv").exists()
    ended = paretod(*flags, "f1 <= -1", status=2)
    assert "nearest to being met is 'f1' at most -1: design 1 has" in ended.err
    assert "designs" in ended.out
    assert Path("front.csv").exists()


def guided(stub, **preference):
    settings = {"population_size": 40, "generations": 30, "preference": preference}
    problem = formulas("x", "(1 - x)^4")
    last = optimize(stub, problem=problem, nsga2=settings, seed=1)[-1]
    return [solution.objectives[0] for solution in last.front.solutions]


def test_a_guided_run_gathers_at_the_knee(stub):
    found = guided(stub, knee={})
    assert found == pytest.approx([1 - 0.25 ** (1 / 3)] * len(found), abs=0.04)


def test_a_guided_run_keeps_to_limits_on_objectives_and_refuses_others(stub):
    found = guided(stub, requirements=[{"name": "f1", "at_least": 0.7}])
    assert len(found) > 10
    assert all(0.7 <= f1 < 0.75 for f1 in found)
    with pytest.raises(grpc.RpcError, match=r"requirements\[0\].*variable 'x'"):
        guided(stub, requirements=[{"name": "x", "at_least": 0.7}])


def test_a_requirement_on_a_constraint_says_what_it_limits(paretod):
    problem = formulas("x", "-x") | {"constraints": [{"name": "stress", "formula": "10 * x <= 8"}]}
    Path("run.json").write_text(json.dumps({"problem": problem, "nsga2": {"generations": 9}}))
    assert "is a constraint" in paretod("run", "run.json", "--require", "stress <= 5").err
    flags = ("--require", "constraint:stress <= -7", "--weights", "0,1")
    shown = paretod("run", "run.json", *flags)
    assert "is a constraint" not in shown.err
    assert 0.05 < float(re.search(r"\n  x +(\S+)", shown.out)[1]) <= 0.1


@pytest.mark.parametrize(
    "words",
    [
        ["select", "beams.csv", "--require", "metal != steel", "--method", "knee", "--all-rows"],
        ["run", "run.json", "--require", "x >= 0.4", "--reference", "-1,0", "--weights", "2,1"],
        pytest.param(["run", "run.json", "--certify", "--p", "2"], marks=pytest.mark.slow),
    ],
    ids=["select", "run", "certify"],
)
def test_the_command_in_a_report_repeats_its_pick(paretod, words):
    def pick(shown):
        return re.search(r"(?s)Pick: .*?\n\n", shown.out + "\n")[0]

    Path("beams.csv").write_text(BEAMS)
    spec = {"problem": formulas("x", "(1 - x)^2"), "nsga2": {"generations": 9}}
    Path("run.json").write_text(json.dumps(spec))
    first = paretod(*words, "--report", "page.html")
    page = Path("page.html").read_text("utf-8")
    command, *run_file = map(html.unescape, re.findall(r"(?s)<pre>(.*?)</pre>", page))
    Path("run.yaml").write_text("".join(run_file))
    assert pick(paretod(*shlex.split(command)[1:])) == pick(first)
    assert (">Proved<" in page) == ("--certify" in words) == ("--certify" in command)


def test_weights_may_be_given_by_name_in_any_order(paretod):
    Path("beams.csv").write_text(BEAMS)
    by_name = paretod("select", "beams.csv", "--weights", "Mass=9, cost = 1").out
    assert by_name == paretod("select", "beams.csv", "--weights", "1,9").out
    assert by_name != paretod("select", "beams.csv", "--weights", "9,1").out


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ("mass=1", "nothing for 'cost'"),
        ("mass=1,price=2", "'price' does not name one objective; the objectives are cost, mass"),
        ("mass=1,mass=2", "two values for 'mass'"),
        ("mass=0,5,cost=1", "'5,cost' does not name"),
        ("mass=1,cost=0,5", "'5' does not name"),
        ("mass=,cost=1", "give numbers"),
    ],
)
def test_weights_by_name_must_give_each_objective_one_number(paretod, weights, cause):
    Path("beams.csv").write_text(BEAMS)
    assert cause in paretod("select", "beams.csv", "--weights", weights, status=2).err
