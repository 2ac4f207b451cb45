"""Suggest, ReviewExperiments, Predict and Explain, on tables that are sent with the request."""

import math

import numpy as np
import pytest
from grpc import StatusCode

from paretod import v1
from support.calls import create, evaluate_all, formulas, refused
from support.coating import PROBLEM, ROWS, row

SQUARE = {
    "variables": [{"name": name, "lower": 0, "upper": 1} for name in "abc"],
    "objectives": [{"name": "f"}, {"name": "g", "maximize": True}],
}


def measure(a, b, c):
    return {"f": 5 * a + 0.5 * b, "g": math.sin(3 * b) + 0.1 * c}


def measured(count, seed=0):
    designs = np.random.default_rng(seed).random((count, 3)).tolist()
    return [{"values": dict(zip("abc", x, strict=True)) | measure(*x)} for x in designs]


def codes(response):
    return [notice.code for notice in response.notices]


def suggest(stub, problem=PROBLEM, experiments=ROWS, **fields):
    return stub.Suggest(v1.SuggestRequest(problem=problem, experiments=experiments, **fields))


def review(stub, problem=PROBLEM, experiments=ROWS):
    request = v1.ReviewExperimentsRequest(problem=problem, experiments=experiments)
    return stub.ReviewExperiments(request)


def test_every_row_of_a_labs_table_has_its_use(stub):
    found = review(stub)
    uses = [v1.RowUse.Name(it.use).removeprefix("ROW_USE_") for it in found.rows]
    assert uses == [*["MEASURED"] * 5, *["MODELS_ONLY"] * 2, "FAILED", "MEASURED", "PENDING"]
    assert found.used == 9
    assert found.rows[5].reason == "cure_temperature is 100, outside 40 to 80"
    assert [(it.id, *it.suspect_values) for it in found.rows if it.suspect_values] == [
        ("9", "hardness")
    ]
    assert codes(found) == ["rows_off_front", "suspect_values"]


def test_the_front_holds_the_mean_of_repeats_and_no_row_that_is_excluded_or_outside(stub):
    found = review(stub, experiments=[*ROWS[:8], ROWS[8] | {"excluded": True}])
    assert found.front_ids == ["3", "1"]
    assert found.front.solutions[1].objectives == pytest.approx([71, 127 / 3])
    assert [it.id for it in found.rows if it.on_front] == ["1", "3", "4", "5"]
    assert "row 9 (it is excluded)" in found.warnings[0]


def test_rows_outlive_changes_to_the_problem(stub):
    resin, heat, filler = PROBLEM["variables"]
    variables = [filler, heat | {"upper": 100}, resin | {"options": ["urethane", "acrylic"]}]
    found = review(stub, PROBLEM | {"variables": variables})
    assert (found.used, found.rows[5].on_front) == (9, True)
    assert "none of the options" in found.rows[0].reason
    added = [*PROBLEM["variables"], {"name": "speed", "lower": 0, "upper": 1}]
    assert (
        review(stub, PROBLEM | {"variables": added}).rows[0].reason == "it has no value for speed"
    )


def test_suggestions_are_new_legal_rounded_and_repeat_with_their_seed(stub):
    response = suggest(stub, count=6)
    assert [it.id for it in response.experiments] == [str(number) for number in range(11, 17)]
    rows = [*ROWS, *response.experiments]
    assert {it.use for it in review(stub, experiments=rows).rows[10:]} == {v1.ROW_USE_PENDING}
    for it, expected in zip(response.experiments, response.predictions, strict=True):
        assert it.values["cure_temperature"] in range(40, 81, 5)
        assert 0 <= it.values["filler"] == round(it.values["filler"], 3) <= 0.4
        assert 20 < expected.values["hardness"] < 100  # The typing error has not bent the model.
    assert suggest(stub, count=6) == response
    assert suggest(stub, count=6, seed=1).experiments != response.experiments


def test_pending_and_failed_designs_are_not_suggested_again(stub):
    problem = PROBLEM | {"variables": PROBLEM["variables"][:1]}
    rows = [{"options": {"resin": "epoxy"}}, {"options": {"resin": "acrylic"}, "failed": True}]
    response = suggest(stub, problem, rows, count=3)
    assert [it.options["resin"] for it in response.experiments] == ["urethane"]
    assert codes(response) == ["no_new_designs"]


def test_rounding_keeps_a_mixture_whole(stub):
    problem = SQUARE | {"constraints": [{"formula": "a + b + c == 1"}]}
    for it in suggest(stub, problem, measured(8), count=5).experiments:
        assert sum(it.values.values()) == pytest.approx(1, abs=1e-12)
        assert all(value == round(value, 2) for value in it.values.values())
    with refused(StatusCode.FAILED_PRECONDITION, field="problem.constraints"):
        suggest(stub, SQUARE | {"constraints": [{"formula": "a + b >= 3"}]}, [])


def test_models_choose_even_if_every_result_lies_outside_the_new_bounds(stub):
    variables = [{"name": "a", "lower": 1.0, "upper": 1.3}, *SQUARE["variables"][1:]]
    response = suggest(stub, SQUARE | {"variables": variables}, measured(15), count=3)
    assert np.median([it.values["a"] for it in response.experiments]) < 1.05


def test_suggestions_do_not_depend_on_the_units_of_the_results(stub):
    rows = measured(10)
    scaled = [{"values": it["values"] | {"f": it["values"]["f"] * 2.0**-40}} for it in rows]
    first, second = (suggest(stub, SQUARE, it, count=3) for it in (rows, scaled))
    assert first.experiments == second.experiments


def test_predictions_go_through_the_formulas(stub):
    problem = SQUARE | {
        "objectives": [{"name": "cost", "formula": "2 * a"}, {"name": "twice", "formula": "2 * f"}],
        "outputs": [{"name": "f"}],
        "constraints": [{"name": "cost", "formula": "f <= 2"}],
    }
    designs = [{"values": {"a": a, "b": 0.5, "c": 0.5}} for a in (0.1, 0.9)]
    request = v1.PredictRequest(problem=problem, experiments=measured(12), designs=designs)
    low, high = stub.Predict(request).predictions
    assert (low.values["cost"], low.deviations["cost"]) == (0.2, 0)
    assert low.values["twice"] == 2 * low.values["f"] == pytest.approx(1.5, abs=0.02)
    assert low.lowest["f"] < low.values["f"] < low.highest["f"]
    assert low.values["constraint:cost"] == pytest.approx(-1.25, abs=0.02)
    assert (low.feasible_share, high.feasible_share) == (1, 0)


def test_on_formulas_a_prediction_is_exact(stub):
    designs = [{"values": {"x": x}} for x in (0.25, -4)]
    problem = formulas("x^2", "sqrt(x)", constraints=["x >= 0.2"])
    response = stub.Predict(v1.PredictRequest(problem=problem, designs=designs))
    inside, outside = response.predictions
    assert inside.values == pytest.approx({"f1": 0.0625, "f2": 0.5, "g1": -0.05})
    assert (inside.lowest, inside.feasible_share, outside.feasible_share) == (inside.values, 1, 0)
    assert codes(response) == ["designs_outside", "undefined_values"]


def test_explain_finds_what_matters_and_the_typing_error(stub):
    rows = measured(25)
    rows[7]["values"]["f"] *= -1
    f, g = stub.Explain(v1.ExplainRequest(problem=SQUARE, experiments=rows)).values
    assert f.importance == pytest.approx({"a": 0.99, "b": 0.01, "c": 0}, abs=0.005)
    assert (f.suspects, g.suspects, len(f.left_out), len(g.left_out)) == (["8"], [], 24, 25)
    assert min(f.cross_validation, g.cross_validation) > 0.95
    assert g.effects[0].variable == "b"
    assert g.effects[0].values == pytest.approx(
        np.sin(3 * np.array(g.effects[0].settings)) + 0.05, abs=0.03
    )


def test_explain_says_when_a_model_is_no_better_than_the_mean(stub):
    rows = measured(20)
    for it, noise in zip(rows, np.random.default_rng(5).normal(size=20), strict=True):
        it["values"]["g"] = noise
    _, g = stub.Explain(v1.ExplainRequest(problem=SQUARE, experiments=rows)).values
    assert not (g.importance or g.effects)
    assert "better than the mean" in g.summary
    empty = stub.Explain(v1.ExplainRequest(problem=SQUARE))
    assert (codes(empty), empty.values[0].HasField("cross_validation")) == (
        ["too_few_results"],
        False,
    )


def test_a_simulators_run_is_explained_and_predicted(stub):
    spec = {"problem": SQUARE | {"client_evaluated": True}, "seed": 1}
    run_id = create(stub, nsga2={"population_size": 20, "generations": 0}, **spec)
    evaluate_all(stub, run_id, lambda *x: {"objectives": measure(*x).values()})
    assert stub.Explain(v1.ExplainRequest(run_id=run_id)).values[0].importance["a"] > 0.95
    assert "Share of the variation" in stub.RenderReport(v1.RenderReportRequest(run_id=run_id)).html
    request = v1.PredictRequest(run_id=run_id, designs=[{"values": dict.fromkeys("abc", 0.5)}])
    assert stub.Predict(request).predictions[0].values == pytest.approx(
        measure(0.5, 0.5, 0.5), abs=0.02
    )


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"problem": None, "experiments": []}, "problem"),
        ({"campaign_id": "x"}, "campaign_id"),
        ({"count": 101}, "count"),
        ({"problem": formulas("x", "-x")}, "problem.objectives"),
        ({"experiments": [row("epoxy", 60, 0.1, id="a")] * 2}, "experiments[1].id"),
        ({"experiments": [row("epoxy", 60, 0.1, math.inf)]}, "experiments[0].values"),
        ({"preference": {"weights": [1, 2, 3]}}, "preference.weights"),
    ],
)
def test_a_wrong_request_names_its_field(stub, fields, field):
    with refused(field=field):
        suggest(stub, **fields)


def test_a_misspelt_name_is_pointed_out(stub):
    rows = [{"values": {"a": 0, "b": 0, "c": 0, "ff": 1}}]
    assert "'ff', so that is not used; did you mean 'f'?" in suggest(stub, SQUARE, rows).warnings[0]
    with refused(field="designs[0]", saying="no value for c"):
        stub.Predict(v1.PredictRequest(problem=SQUARE, designs=[{"values": {"a": 0, "b": 0}}]))


def test_a_row_whose_option_is_gone_still_teaches_though_a_lookup_has_no_value_for_it(stub):
    problem = PROBLEM | {
        "variables": [
            {"name": "resin", "options": ["acrylic", "urethane"]},
            *PROBLEM["variables"][1:],
        ],
        "data": [{"name": "price", "values": [3, 5]}],
        "objectives": [*PROBLEM["objectives"], {"name": "cost", "formula": "price[resin]"}],
    }
    response = suggest(stub, problem, [*ROWS, {"excluded": True}], count=2)
    epoxy, acrylic, *_ = response.review.rows
    assert (epoxy.use, epoxy.computed, acrylic.computed) == (
        v1.ROW_USE_MODELS_ONLY,
        {},
        {"cost": 3},
    )
    assert {it.values["cost"] for it in response.predictions} <= {3, 5}


def test_a_linear_model_without_bounds_is_predicted(stub):
    problem = formulas("2 * x", "-x", upper=None)
    request = v1.PredictRequest(problem=problem, designs=[{"values": {"x": 5}}])
    assert stub.Predict(request).predictions[0].values == {"f1": 10, "f2": -5}
    with refused(saying="upper"):
        stub.Explain(v1.ExplainRequest(problem=problem))
