"""An option must never look up the value of a row with another option's label."""

import pandas as pd
import pytest

from paretod import v1
from paretod.common.mapping import to_message
from paretod.common.scalars import MappingError

ROWS = "id,Material,k,price\n1,Wool,4,90\n2,EPS,3,70\n3,PIR foam,2,260\n"
ACROSS = "what,Wool,EPS,PIR foam\nk,4,3,2\nprice,90,70,260\n"
SERIES = pd.Series({"Wool": 4, "EPS": 3, "PIR foam": 2})
SOURCES = [
    ({"file": "rows.csv", "column": "k"}, "k[m]"),
    ({"file": "rows.csv", "column": "k"}, "2 * k( m )"),
    ({"file": "rows.csv", "column": ["k", "price"]}, "k[m, 2]"),
    ({"file": "rows.csv", "column": "k"}, "sum(i, 1, 2, k[m[i]])"),
    ({"file": "across.csv"}, "k[min(1, 2), m]"),
    ({"file": "across.csv"}, "k[1][m]"),
    ({"values": SERIES}, "k[m]"),
    ({"values": SERIES.to_frame().T}, "k[1, m]"),
]


@pytest.fixture
def read(tmp_path):
    (tmp_path / "rows.csv").write_text(ROWS)
    (tmp_path / "across.csv").write_text(ACROSS)
    (tmp_path / "alloys.csv").write_text("alloy,k\n7075,130\n6061,167\n")

    def read(entry, formula, options):
        problem = {
            "data": [{"name": "k", **entry}],
            "variables": [{"name": "m", "options": options}],
            "objectives": [{"formula": formula}],
        }
        return to_message(v1.Problem, problem, folder=tmp_path)

    return read


@pytest.mark.parametrize(("entry", "formula"), SOURCES)
@pytest.mark.parametrize("options", [["wool", "pir_foam", "EPS"], ["wool", "pir_foam"]])
def test_options_in_another_order_than_the_labels_are_refused(read, entry, formula, options):
    with pytest.raises(MappingError, match=r"'pir_foam' would get .* 'EPS'.*Wool, EPS, PIR foam"):
        read(entry, formula, options)


@pytest.mark.parametrize(("entry", "formula"), SOURCES)
@pytest.mark.parametrize(
    "options", [["wool", "eps", "pir_foam"], ["wool", "eps"], ["a", "EPS", "c"]]
)
def test_options_that_contradict_no_label_are_accepted(read, entry, formula, options):
    assert read(entry, formula, options).data[0].values[0] == 4


def test_labels_that_are_numbers_are_checked(read):
    with pytest.raises(MappingError, match="'6061' would get the value of '7075'"):
        read({"file": "alloys.csv", "column": "k"}, "k[m]", ["6061", "7075"])


@pytest.mark.parametrize("formula", ["k[2] * (m == 1)", "peak[m]", "k[4 - m]"])
def test_data_that_the_option_does_not_index_may_have_any_order(read, formula):
    assert read({"values": SERIES}, formula, ["PIR foam", "EPS", "Wool"]).data[0].values[0] == 4
