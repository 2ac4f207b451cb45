"""Log scales, steps, options and permutations, from a spec to its front."""

import itertools

import moocore
import numpy as np
import pytest

import paretod

PRICE = {"steel": 1.0, "carbon fibre": 9.0, "tin": 3.0}
VARIABLES = [
    {"name": "order", "count": 5, "permutation": True},
    {"name": "metal", "choices": list(PRICE)},
    {"name": "rate", "lower": 1e-9, "upper": 1, "log": True},
    {"name": "width", "lower": 0.1, "upper": 0.5, "step": 0.1},
]


def told(variables=VARIABLES, **parts):
    objectives = [{"name": "cost"}, {"name": "delay"}]
    return {"variables": variables, "objectives": objectives, "client_evaluated": True, **parts}


def simulate(design):
    delay = np.dot(design["order"], range(5)) / PRICE[design["metal"]] / design["width"]
    return {"cost": PRICE[design["metal"]] * design["width"] + design["rate"], "delay": delay}


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_client_is_given_only_legal_designs_and_each_once(client, asynchronous):
    seen = []

    def evaluate(design):
        seen.append((tuple(design["order"]), design["metal"], design["rate"], design["width"]))
        return simulate(design)

    problem = told(constraints=[{"name": "first", "formula": "order[1] <= order[2]"}])
    nsga2 = {"population_size": 20, "generations": 10, "asynchronous": asynchronous}
    client.optimize({"problem": problem, "nsga2": nsga2, "seed": 1}, evaluate=evaluate, named=True)
    orders, metals, rates, widths = zip(*seen, strict=True)
    assert len(set(seen)) == len(seen) > 150
    assert all(sorted(order) == [1, 2, 3, 4, 5] and order[0] < order[1] for order in orders)
    assert set(metals) == set(PRICE)
    assert set(widths) == {0.1, 0.2, 0.3, 0.4, 0.5}
    assert 1e-9 <= min(rates) < np.median(rates[:20]) < 0.01


def test_continuing_with_reordered_options_keeps_each_design(client):
    nsga2 = {"population_size": 20, "generations": 0}
    spec = {"problem": told(), "nsga2": nsga2, "seed": 1}
    first = client.optimize(spec, evaluate=simulate, named=True)
    reordered = [VARIABLES[0], {"name": "metal", "options": sorted(PRICE)}, *VARIABLES[2:]]
    spec = {"problem": told(reordered), "nsga2": nsga2 | {"continue_from": first.run_id}}
    # New designs are all worse, so the front can only be the earlier one.
    seen = []

    def worse(design):
        seen.append(design)
        return {name: value + 1e6 for name, value in simulate(design).items()}

    second = client.optimize(spec, evaluate=worse, named=True)
    earlier, later = (
        [(x["metal"], x["rate"]) for x in map(front.design, range(len(front)))]
        for front in (first.front, second.front)
    )
    assert later == earlier
    assert not set(earlier) & {(x["metal"], x["rate"]) for x in seen}


@pytest.mark.slow
@pytest.mark.parametrize("keep_archive", [False, True])
def test_a_small_ordering_gives_its_exact_front_with_each_design_once(client, keep_archive):
    one, other = np.random.default_rng(1).integers(1, 30, (2, 6, 6))
    data = [
        {"name": name, "values": table.ravel(), "shape": [6, 6]}
        for name, table in (("one", one), ("other", other))
    ]
    problem = {
        "data": data,
        "variables": [{"name": "order", "count": 6, "permutation": True}],
        "objectives": [
            {"formula": "sum(k, 1, 5, one[order[k], order[k + 1]])"},
            {"formula": "sum(k, 1, 6, other[k, order[k]])"},
        ],
    }
    nsga2 = {"generations": 40, "keep_archive": keep_archive}
    front = client.optimize({"problem": problem, "nsga2": nsga2, "seed": 1}).front
    orders = np.array(list(itertools.permutations(range(6))))
    costs = [one[orders[:, :-1], orders[:, 1:]].sum(axis=1), other[range(6), orders].sum(axis=1)]
    exact = orders[moocore.is_nondominated(np.column_stack(costs), keep_weakly=True)] + 1
    assert sorted(front.variables.tolist()) == exact.tolist()


@pytest.mark.parametrize("search", ["epsilon_ga", "branch_and_bound", "bayesian"])
def test_other_searches_refuse_a_permutation_by_name(client, search):
    objectives = [{"formula": "order[1]"}, {"formula": "order[2]"}]
    problem = {"variables": VARIABLES[:1], "objectives": objectives}
    with pytest.raises(paretod.InvalidArgumentError, match="permutation 'order'; use nsga2"):
        client.optimize(
            {"problem": problem, search: {} if search == "bayesian" else {"epsilon": [1]}}
        )
