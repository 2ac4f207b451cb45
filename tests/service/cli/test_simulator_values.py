"""Reading values by name from what programs print, and filling designs into their inputs."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod import EvaluationError, v1
from paretod_engine.errors import InputError
from paretod_service.cli.simulator.inputs import Inputs
from paretod_service.cli.simulator.values import NamedValues, line_of_numbers

INPUTS = Inputs(
    [
        v1.Variable(name="b", lower=0, upper=1),
        v1.Variable(name="n", count=2, permutation=True),
        v1.Variable(name="metal", options=["steel", "carbon {{b}}"]),
    ]
)
VALUES = INPUTS.values([0.125, 2.0, 1.0, 2.0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mass=1.5", 1.5),
        (" MASS =  1.500000E+00\r\n", 1.5),
        ("Mass: 15D-1", 1.5),
        ("MASS = 0.15-100", 0.15e-100),
        ("mass = -.15q+1", -1.5),
        ("mass = \N{MINUS SIGN}1.5 kg", -1.5),
        ("mass = 1.5kg", 1.5),
        ("MASS (KG) ........ = 1.5", 1.5),
        ("mass = 9\nmass = 3\nmass = 1.5\nmass: converged", 1.5),
        ("cost = 4, mass = 1.5; time = 3", 1.5),
        ("length = 4 mm  mass = 1.5 kg", 1.5),
        ("cost = 4 mass = 1.5 at= 7e-3", 1.5),
        ("12:30:01 INFO: mass = 1.5", 1.5),
        ("[12:30:01] [solver] mass = 1.5", 1.5),
        ("\x1b[32mmass\x1b[0m = 1.5", 1.5),
        ("mass = 1.5\nwing mass = 3\nbiomass = 4\nmass_limit = 5\nmass flow = 6", 1.5),
        ("Mass = 3\nmass = 1.5\nMASS = 4", 1.5),
        ('{"cost": 2,\n "mass": 1.5}', 1.5),
        ('{"results": {"mass": [1.5]}}', 1.5),
        ('starting\n{"mass": 3}\n{"mass": "1.5"}\ndone', 1.5),
        ('starting\n{\n  "mass": 1.5,\n  "cost": 2\n}', 1.5),
        ("{'cost': 2, 'mass': 1.5}", 1.5),
        ("mass = 1.5 +/- 0.1", 1.5),
        ("cost,mass (kg)\n4,3\n2,1.5\n", 1.5),
        ("solved\n# cost  mass\n-----\n2  1.5", 1.5),
        ("allowed mass = 9", None),
        ("cost = 4 allowed mass = 9", None),
        ("mass <= 9", None),
    ],
)
def test_a_value_is_found_by_its_name(text, expected):
    assert NamedValues(text).get("mass") == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("total_mass", "Total mass = 2"),
        ("mass (kg)", "MASS = 2"),
        ("v(out)", "v(in) = 1\nv(out) = 2"),
        ("stress[2]", '{"stress": [1, 2, 3]}'),
        ("stress[2]", "STRESS(1) = 1\nSTRESS(2) = 2"),
        ("wing.mass", '{"wing": {"mass": 2}, "tail": {"mass": 1}}'),
        ("σ", "σ = 2"),
    ],
)
def test_other_spellings_of_a_name(name, text):
    assert NamedValues(text).get(name) == 2


@pytest.mark.parametrize(
    "text",
    [
        *(f"mass = 3\nmass = {value}" for value in ("********", "NaN", "failed", "", "1.#INF")),
        *(
            f"mass = {value}"
            for value in ("1,5", "1/2", "4.7k", "4k7", "1.2.3", "1.5 x 10^3", "1e")
        ),
        *(f"mass = {value}" for value in ("1 500", "1_000", "3 + 4", "10^3", "1.5E 03")),
        '{"mass": null}',
        '{"wing": {"mass": 2}, "tail": {"mass": 1}}',
        "mass (kg) = 1\nmass (lb) = 2.2",
    ],
)
def test_a_doubtful_value_fails_the_design(text):
    with pytest.raises(EvaluationError, match="mass"):
        NamedValues(text).get("mass")


@given(st.lists(st.sampled_from([*"=:{}[]()\"',.-+eD\n 019", "mass", "nan", "\0"])).map("".join))
def test_no_output_crashes_the_reader(text):
    with contextlib.suppress(EvaluationError):
        value = NamedValues(text).get("mass")
        assert value is None or not math.isnan(value)
    assert line_of_numbers(text) != []


def test_a_line_of_numbers():
    assert line_of_numbers("starting\n[1.5, 2D0; 0.1-100]\n\n") == [1.5, 2, 0.1e-100]
    assert line_of_numbers("1 2\nend") is None


def test_a_design_is_filled_in_once_and_other_braces_stay():
    template = "{{b}} {{ b:8.2f}}|{{n}}|{{n[2]:03d}} {{metal}} {{!b}} {{1, 2}} {b}"
    assert INPUTS.check(template, "deck") == {0, 1, 2, 3}
    assert INPUTS.fill(template, VALUES) == "0.125     0.12|2 1|001 carbon {{b}} {{b}} {{1, 2}} {b}"
    assert INPUTS.line(VALUES) == '0.125 2 1 "carbon {{b}}"'


@pytest.mark.parametrize(
    ("template", "words"),
    [
        ("{{metl}}", "did you mean 'metal'"),
        ("{{zzz}}", r"write \{\{!zzz\}\}"),
        ("{{n[3]}}", "names no variable"),
        ("{{b:d}}", "format"),
        ("{{metal:.2f}}", "format"),
        ("{{b:99999999f}}", "format"),
    ],
)
def test_a_placeholder_that_cannot_be_filled_is_refused_by_line(template, words):
    with pytest.raises(InputError, match=f"^deck: line 2: .*{words}"):
        INPUTS.check(f"title\n{template}", "deck")
