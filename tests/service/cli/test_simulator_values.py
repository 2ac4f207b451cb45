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
        (" Mach =   0.000     mass =     0.447 e 6     Ncrit =   9.000", 447_000),
        ("Re = 0.447 e 6  mass = 1.5", 1.5),
        ("mass = 0.15 E+01", 1.5),
        ("mass = 1.5 E0= 3", 1.5),
        ("MASS:KG=1.5", 1.5),
        ("cost:EUR=4 mass:kg=1.5", 1.5),
        ("mass : kg = 1.5", 1.5),
        ("   1 mass= -.13E+02 E0= -.13E+02\n   2 mass= .15E+01 E0= -.14E+02  d E =-.1E+01", 1.5),
        ("mass = 1.5\n2 mass = 3", 1.5),
        ("step  status  mass\n1  running  3\n2  converged  1.5\n", 1.5),
        ('part,mass,note\n"wing, left",1.5,not checked', 1.5),
        ("| case | mass |\n|---|---|\n| load 1 | 1.5 |", 1.5),
        ("step,mass,cost\n-,kg,EUR\n1,3,4\n,,\n2,1.5,5\n,,", 1.5),
        ("mass = 1.5\nstep mass\ndone 3", 1.5),
        ("computing mass matrix\ntook 3 seconds", None),
        ("mass: allowed = 9", None),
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
        *(f"mass = {value}" for value in ("2 min 30 s", "1h30min", "1.5 e 6.5", "1.5 e6")),
        '{"mass": null}',
        '{"wing": {"mass": 2}, "tail": {"mass": 1}}',
        "mass (kg) = 1\nmass (lb) = 2.2",
    ],
)
def test_a_doubtful_value_fails_the_design(text):
    with pytest.raises(EvaluationError, match="mass"):
        NamedValues(text).get("mass")


@pytest.mark.parametrize(
    ("name", "text", "value", "unit"),
    [
        ("time", "time = 800 ms", 800, "ms"),
        ("time", "Time (ms): 800", 800, "ms"),
        ("time", "time = 2 seconds, mass = 3 kg", 2, "s"),
        ("time", "time = 2 h = 3", 2, ""),
        ("time", "time = 2 converged", 2, ""),
        ("time (s)", "time = 800ms", 0.8, "s"),
        ("time (s)", "TIME:min=1.5", 90, "s"),
        ("area [mm2]", "area = 3 cm^2", 300, "mm2"),
        ("cost (min)", "cost = 3 EUR", 3, "EUR"),
    ],
)
def test_a_value_keeps_its_unit_or_takes_that_of_its_name(name, text, value, unit):
    found = NamedValues(text).get(name)
    assert (found, found.unit) == (value, unit)


@given(st.floats(-1e300, 1e300))
def test_a_placeholder_fits_a_field_of_20_characters(value):
    text = INPUTS.fill("{{b}}", [value])
    assert len(text) <= 20
    assert float(text) == pytest.approx(value, rel=1e-12, abs=0)
    assert INPUTS.fill("{{b}}", [float(text)]) == text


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
