# A front with a proof: no feasible design beats it by more than epsilon.
problem:
  name: two-bar truss
  variables:
    - {name: area_long, lower: 0.1, upper: 100}  # cm^2
    - {name: area_short, lower: 0.1, upper: 100}
    - {name: depth, lower: 1, upper: 3}  # m
  definitions:
    - {name: long_bar, formula: sqrt(16 + depth^2)}
    - {name: short_bar, formula: sqrt(1 + depth^2)}
    - name: stress
      formula: max(200 * long_bar / area_long, 800 * short_bar / area_short) / depth
  objectives:
    - {name: volume_litres, formula: (area_long * long_bar + area_short * short_bar) / 10}
    - {name: stress_mpa, formula: stress}
  constraints:
    - {name: strong_enough, formula: stress <= 100}
branch_and_bound: {epsilon: [0.5, 1]}
seed: 1
