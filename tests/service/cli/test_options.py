"""People write and read options by name."""

import csv
import io

import pytest

from paretod import ParetoFront, v1
from paretod.common.tables.columns import table_designs
from paretod.common.tables.errors import FileError
from paretod.common.tables.layout import parse_table
from paretod_engine.errors import InputError
from paretod_service.convert.front import variables_of
from paretod_service.convert.problem import to_problem
from paretod_service.files.export import write_front
from paretod_service.files.run_file import parse_run_text

BEAM = """
problem:
  variables:
    - {name: metal, choices: [steel, "=tin", carbon fibre]}
    - {name: b, lower: 0.1, upper: 0.5, step: 0.1}
  objectives:
    - {name: mass, formula: "b * if(metal == 3, 1, 4)"}
    - {name: cost, formula: "if(metal == 3, 9, if(metal == 2, 1, 2)) / b"}
nsga2: {population_size: 10, generations: 20}
seed: 1
"""


def variable(text):
    return parse_run_text(f"problem: {{variables: [{{name: v, {text}}}]}}").problem.variables[0]


def test_choices_of_text_are_options_and_a_named_bound_is_data():
    assert variable("choices: [304L, yes, M8]").options == ["304L", "yes", "M8"]
    assert variable("options: [6061, 7075]").options == ["6061", "7075"]
    assert variable("choices: [1e-3, 2]").choices == [0.001, 2]
    assert variable("lower: 0, upper: cap") == v1.Variable(name="v", lower=0, upper_data="cap")


@pytest.mark.parametrize("choices", ["[0.8, 1.O, 1.5]", '["0,5", "1,5"]', "[steel, 6061]"])
def test_a_mistyped_number_does_not_make_options(choices):
    with pytest.raises(InputError, match=r"choices\[\d\]: is .*give a number"):
        variable(f"choices: {choices}")


def test_names_are_shown_exported_and_read_back(paretod, tmp_path):
    (beam := tmp_path / "beam.yaml").write_text(BEAM)
    shown = paretod("run", beam, "--out", out := tmp_path / "front.csv", "--weights", "1,0").out
    assert "=tin" in shown
    assert ["metal", "carbon", "fibre"] in [line.split() for line in shown.splitlines()]
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert {row["metal"] for row in rows} == {"'=tin", "carbon fibre"}
    assert {row["b"] for row in rows} <= {"0.1", "0.2", "0.3", "0.4", "0.5"}
    table = parse_table(out.read_text(), "front.csv")
    designs = table_designs(table, ["metal", "b"], None, {0: ["steel", "=tin", "carbon fibre"]})
    assert designs[:, 0].tolist() == [2 if "tin" in row["metal"] else 3 for row in rows]


@pytest.mark.parametrize(
    ("options", "cells", "expected"),
    [
        (["steel", "carbon fibre"], ["Carbon_Fibre", "STEEL"], [2, 1]),
        (["steel", "tin"], ["2", "1.0"], [2, 1]),
        (["2", "1"], ["1", "2"], [2, 1]),
        (["mA", "MA"], ["MA", "mA"], [2, 1]),
        (["mA", "MA"], ["mA", "ma"], "line 3: 'm' is 'ma'"),
        (["6061", "7075"], ["1", "2"], "line 2: 'm' is '1'"),
        (["steel", "tin"], ["tin", "stel"], "line 3: .*did you mean 'steel'"),
    ],
)
def test_a_column_of_options_is_read_or_refused_by_line(options, cells, expected):
    table = parse_table("m,x,y\n" + "".join(f"{cell},0.5,7\n" for cell in cells), "designs.csv")
    if isinstance(expected, str):
        with pytest.raises(FileError, match=expected):
            table_designs(table, ["m"], None, {0: options})
    else:
        assert table_designs(table, ["m"], None, {0: options})[:, 0].tolist() == expected


def test_a_front_keeps_its_options_in_python_and_marks_them_for_excel():
    message = v1.Front(
        variable_names=["x", "m"],
        objective_names=["a", "b"],
        maximize=[False, False],
        variable_options=[{"variable": "m", "options": ["steel", "Stahl, gehärtet"]}],
        solutions=[{"variables": [2, 2], "objectives": [0, 1]}],
    )
    front = ParetoFront.from_message(message)
    assert front.design(0) == {"x": 2, "m": "Stahl, gehärtet"}
    assert front.to_message() == message
    write_front(file := io.StringIO(), front)
    assert file.getvalue() == '\ufeffx,m,a (min),b (min)\n2,"Stahl, gehärtet",0,1\n'


def test_designs_from_another_front_are_matched_by_option_name():
    problem = to_problem(parse_run_text(BEAM).problem)
    front = v1.Front(
        variable_names=["b", "metal"],
        variable_options=[{"variable": "metal", "options": ["carbon fibre", "wood", "steel"]}],
        solutions=[{"variables": [3 * 0.1, 1]}, {"variables": [0.1, 3]}],
    )
    assert variables_of(front.solutions, problem, "start", front).tolist() == [[3, 0.3], [1, 0.1]]
    front.solutions[1].variables[1] = 2
    with pytest.raises(InputError, match="metal = 'wood', which is not an option"):
        variables_of(front.solutions, problem, "start", front)
