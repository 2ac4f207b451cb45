"""Run files as people save them."""

import json

import numpy as np
import pytest
from google.protobuf import json_format

from paretod import v1
from paretod.common.tables.text import decode
from paretod_engine.errors import InputError
from paretod_service.files.run_file import parse_run_text

CLEAN = """problem:
  name: boîte
  variables:
    - {name: no, lower: 1e-3, upper: 8}
  objectives:
    - {name: size, formula: 2 * no, maximize: true}
    - {name: fixed, formula: 1.50}
epsilon_ga:
  epsilon: [0.5]
  search: SEARCH_SWEEP
seed: 0
"""
SPEC = v1.RunSpec(
    problem={
        "name": "boîte",
        "variables": [{"name": "no", "lower": 0.001, "upper": 8}],
        "objectives": [
            {"name": "size", "formula": "2 * no", "maximize": True},
            {"name": "fixed", "formula": "1.50"},
        ],
    },
    epsilon_ga={"epsilon": [0.5], "search": v1.SEARCH_SWEEP},
    seed=0,
)
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows code page": CLEAN.encode("cp1252"),
    "CRLF and blank lines": CLEAN.replace("\n", "  \r\n\r\n"),
    "letter case": CLEAN.replace("lower", "Lower").replace("true", "TRUE"),
    "no-break spaces": CLEAN.replace("  ", "\N{NO-BREAK SPACE}" * 2),
    "pasted with its fence": f"```yaml\n{CLEAN}```\n",
    "short forms": CLEAN.replace("[0.5]", "0.5").replace("SEARCH_SWEEP", "sweep"),
    "the proto's JSON": json_format.MessageToJson(SPEC),
    "JSON with tabs": json_format.MessageToJson(SPEC).replace("  ", "\t"),
}


def read(data):
    return parse_run_text(decode(data.encode() if isinstance(data, str) else data, "run.yaml"))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_spec(form):
    assert read(FORMS[form]) == SPEC


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("upper", "uper", r"variables\[0\].uper.*did you mean 'upper'.*line 4"),
        ("seed: 0", "generations: 5", "belongs under 'nsga2'"),
        ("seed: 0", "seed: -1", "seed.*whole number.*line 11"),
        ("seed: 0", "seed: 0\nseed: 1", "given twice.*line 12"),
        ("seed: 0", "nsga2: {}", "excludes epsilon_ga"),
        ("upper: 8", "upper: 8,5", "write decimals as 0.5.*line 4"),
        ("2 * no", "min(no, 2)", "needs quotes.*line 6"),
        ("maximize: true", "for_each: i in 1..2, j in 1..2", "for_each.*needs quotes.*line 6"),
        ("  name: b", "\tname: b", "tabs.*line 2"),
        ("SEARCH_SWEEP", "swept", "choose from random, genetic, sweep"),
        ("boîte", "!!python/object:os.system x", "has the tag"),
        (CLEAN, "", "is empty"),
        (CLEAN, "[" * 5000, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))


def test_aliases_cannot_multiply_without_end():
    levels = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 12)]
    with pytest.raises(InputError, match="past the limit"):
        read("\n".join(["a0: &a0 x", *levels]))


def choices(text):
    return list(
        read(CLEAN.replace("lower: 1e-3, upper: 8", f"choices: {text}"))
        .problem.variables[0]
        .choices
    )


@pytest.mark.parametrize(
    "text",
    [
        "[1,000, 1,500, 3,000]",
        "[500, 1,500]",
        "[1,000,2,000]",
        "[1,200.5, 12,345,678]",
        "[0,5, 1, 1,5]",
        "[1, 1,5, 2]",
        "[-2,5, 7,5]",
        "[" + "1,250, " * 40 + "9]",
    ],
)
def test_commas_that_may_be_within_numbers_are_refused(text):
    with pytest.raises(InputError, match=r"choices: .* write thousands as 1000.*line 4"):
        choices(text)


@pytest.mark.parametrize("text", ["[100,200,300]", "[1,2,5]", "[1, 2,5, 10]", "[0.5,1.5, 2]"])
def test_lists_that_are_only_short_of_spaces_are_read(text):
    assert choices(text) == json.loads(text)


def test_json_is_held_to_the_same_rule_but_not_within_its_texts():
    assert read('{"problem": {"name": "[1,500, 2,500]"}}').problem.name == "[1,500, 2,500]"
    with pytest.raises(InputError, match="write thousands as 1000"):
        read('{"problem": {"variables": [{"choices": [1,500, 2,500]}]}}')


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("maximize: true", "minimize: false"),
        ("maximize: true", "minimise: true"),
        ("upper: 8", "steps: 8"),
        ("upper: 8", "log10: true"),
        ("seed: 0", "limits: {max_minutes: 5}"),
        ("seed: 0", "limits: {min_evaluations: 5}"),
        ("seed: 0", "snapshots: {include_variables: true}"),
    ],
)
def test_no_key_is_proposed_that_means_something_else(old, new):
    with pytest.raises(InputError, match="is not a known key") as caught:
        read(CLEAN.replace(old, new))
    assert "did you mean" not in str(caught.value)


def test_wrong_keys_values_and_formulas_are_reported_together():
    text = CLEAN.replace("maximize", "maximise").replace("1.50", "LOG(no)").replace("0.5", "wide")
    with pytest.raises(InputError) as caught:
        read(text)
    assert [part.field for part in caught.value.parts] == [
        "problem.objectives[0].maximise",
        "epsilon_ga.epsilon[0]",
        "problem.objectives[1].formula",
    ]


@pytest.mark.parametrize("flow", [True, False, None])
def test_a_large_matrix_may_stand_in_the_file(flow):
    """The dumper's three styles, with more values than the parser itself may be given."""
    matrix = np.random.default_rng(0).normal(size=(330, 330)).round(3)
    rows = [", ".join(map(str, row)) for row in matrix.tolist()]
    styles = {
        True: " ["
        + ",\n        ".join(f"[{row}]" for row in rows).replace("7, ", "7,\n         ")
        + "]",
        False: "".join("\n      - - " + row.replace(", ", "\n        - ") for row in rows),
        None: "".join(f"\n      - [{row}]" for row in rows),
    }
    text = f"problem:\n  data:\n    - name: m\n      values:{styles[flow]}\n"
    data = read(text).problem.data[0]
    assert np.array_equal(np.reshape(data.values, data.shape), matrix)
    with pytest.raises(InputError, match=rf"\(line {text.count(chr(10)) + 1}\)"):
        read(text + "sed: 1\n")


def test_a_long_list_within_a_text_stays_text():
    listed = str(list(range(20)))
    assert read(f"problem:\n  name: '{listed}'  # {listed}\n").problem.name == listed
