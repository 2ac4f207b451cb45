"""Proofs with nonlinear equalities, whose feasible designs plain sampling would never hit."""

import numpy as np
import pytest
from scipy.optimize import minimize

from paretod_engine.proof import seeding
from paretod_engine.proof.covers import ceiling, new_covers, refill
from support.problems import SMOOTH, problem, random_formula, sample
from support.proofs import assert_claim_holds, certify, prove


def test_a_ceiling_matches_its_definition():
    rng = np.random.default_rng(0)
    for count in (2, 3, 5):
        points = rng.integers(0, 9, (60, count)).astype(float)
        covers = new_covers(*points.shape)
        refill(covers, points)
        for low in rng.integers(-1, 9, (40, count)).astype(float):
            for i in range(count):
                dominating = np.delete(points <= low, i, axis=1).all(axis=1)
                assert ceiling(covers, low, i) == points[dominating, i].min(initial=np.inf)


def test_designs_on_a_random_surface_break_no_proof(monkeypatch):
    monkeypatch.setattr(seeding, "_SEEDING_GENERATIONS", 0)
    rng, claims = np.random.default_rng(0), 0
    bounds = {"x": (-1, 1), "y": (-1, 1), "z": (-1.5, 1.5)}
    for _ in range(30):
        surface = random_formula(rng, ["x", "y"], SMOOTH, 2)
        f, g = (random_formula(rng, ["x", "y", "z"], SMOOTH, 2) for _ in range(2))
        stated = problem([f"{f} + x", f"{g} - x * z"], [f"sinh(z) == {surface}"], **bounds)
        designs = sample(rng, stated.space, 20_000)
        heights = problem([surface, "z"], **bounds).evaluate(designs).objectives[:, 0]
        designs[:, 2] = np.nan_to_num(np.arcsinh(heights)).clip(*bounds["z"])
        claims += assert_claim_holds(prove(stated, 0.02, max_boxes=1000), designs)
        if len(feasible := designs[stated.evaluate(designs).violation == 0]):
            claims += assert_claim_holds(
                certify(stated, feasible[:6], 0.02, max_boxes=1000), designs
            )
    assert claims > 30


@pytest.mark.parametrize(
    ("links", "most_boxes"), [(5, 8_000), pytest.param(8, 250_000, marks=pytest.mark.slow)]
)
def test_a_jointed_arm_is_proved_in_few_boxes(links, most_boxes):
    names, tip = "abcdefgh"[:links], np.array([0.75, 0.25]) * links
    moment = " + ".join(f"{links - i} * cos({name})" for i, name in enumerate(names))
    bending = " + ".join(
        f"({one} - {other})^2" for one, other in zip(names, f"0{names[:-1]}", strict=True)
    )
    reach = [
        " + ".join(f"{function}({name})" for name in names) + f" == {length}"
        for function, length in zip(("cos", "sin"), tip, strict=True)
    ]
    stated = problem([moment, bending], reach, **dict.fromkeys(names, (-1.5, 1.5)))
    search = prove(stated, max_boxes=most_boxes)
    assert search.stop_reason == "completed"

    rng = np.random.default_rng(0)
    on_target = {"type": "eq", "fun": lambda a: [np.cos(a).sum(), np.sin(a).sum()] - tip}
    optima = [
        minimize(
            lambda a, share=share: (
                stated.evaluate(a[np.newaxis]).objectives[0] @ [share, 1 - share]
            ),
            rng.uniform(-1.5, 1.5, links),
            bounds=[(-1.5, 1.5)] * links,
            constraints=on_target,
        ).x
        for share in np.linspace(0, 1, 25)
    ]
    assert assert_claim_holds(search, np.array(optima))
