# A problem without formulas: a program evaluates each design.
#   paretod run examples/suspension.yaml --workers 2 -- python examples/simulator.py
problem:
  name: suspension
  client_evaluated: true
  variables:
    - {name: spring_n_per_m, lower: 5000, upper: 60000}
    - {name: damper_ns_per_m, lower: 300, upper: 5000}
  objectives:
    - {name: peak_acceleration}
    - {name: settling_seconds}
  constraints:
    - {name: overshoot}
nsga2: {population_size: 12, generations: 8, keep_archive: true}
seed: 1
