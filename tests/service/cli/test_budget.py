import json
from pathlib import Path

PROBLEM = """
problem:
  variables: [{name: x, lower: 0, upper: 1}]
  objectives: [{name: a}, {name: b, formula: 1 - x}]
  client_evaluated: true
"""


def test_a_small_budget_chooses_the_bayesian_search_and_says_so(paretod):
    Path("p.yaml").write_text(PROBLEM)
    outcome = paretod("run", "p.yaml", "--budget", 7, "--json", "--", "echo", "1")
    assert "the server chose bayesian" in outcome.err
    snapshots = [line for line in map(json.loads, outcome.out.splitlines()) if "state" in line]
    assert snapshots[-1]["evaluations"] == "7"


def test_a_budget_sizes_a_named_bayesian_search_and_limits_any_other(paretod):
    for algorithm, budget in (("bayesian", 300), ("bayesian", 20), ("nsga2", 300)):
        Path("p.yaml").write_text(f"{PROBLEM}{algorithm}: {{}}\n")
        plan = json.loads(paretod("plan", "p.yaml", "--budget", budget, "--json").out)
        assert (plan["algorithm"], plan["evaluations"]) == (algorithm, str(budget))
