"""Run files as people save them."""

import pytest
from google.protobuf import json_format

from paretod import v1
from paretod._tables.text import decode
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
