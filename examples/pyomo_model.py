"""Trades cost against emissions in a Pyomo model, picks a design, and loads it back."""

import pyomo.environ as pyo

import paretod

# For each source: the cost of building it, its cost and emissions for each unit, and its capacity.
SOURCES = {"coal": (300, 20, 0.9, 120), "gas": (200, 45, 0.4, 80), "wind": (900, 55, 0.0, 70)}

model = pyo.ConcreteModel("supply")
model.built = pyo.Var(list(SOURCES), domain=pyo.Binary)
model.power = pyo.Var(list(SOURCES), domain=pyo.NonNegativeReals)
model.demand = pyo.Constraint(expr=sum(model.power.values()) >= 100)
model.capacity = pyo.Constraint(list(SOURCES))
cost = co2 = 0
for name, (building, running, emitted, most) in SOURCES.items():
    model.capacity[name] = model.power[name] <= most * model.built[name]
    cost += building * model.built[name] + running * model.power[name]
    co2 += emitted * model.power[name]
model.cost = pyo.Objective(expr=cost)
model.co2 = pyo.Objective(expr=co2)

spec = paretod.from_pyomo(model)
with paretod.local() as client:
    result = client.optimize(spec)
    pick = client.select(result, weights={"cost": 1, "co2": 2})
spec.load(pick)

print(result.snapshot.guarantee.statement)
print(f"cost {pyo.value(model.cost):.0f}, co2 {pyo.value(model.co2):.1f}")
for name in SOURCES:
    print(f"{name}: {model.power[name].value:.1f}")
