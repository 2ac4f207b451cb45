# A rubber mount whose stiffness and damping are never quite as ordered. Its worst case is a
# resonance inside the tolerance, which a check of the corners would miss. See docs/tolerances.md.
problem:
  name: machine mount
  variables:
    - {name: tuning, lower: 0.5, upper: 1.1, plus_minus: 0.08}
    - {name: damping, lower: 0.02, upper: 0.4, plus_minus_percent: 10}
  definitions:
    - {name: gain, formula: 1 / sqrt((1 - tuning^2)^2 + (2 * damping * tuning)^2)}
  objectives:
    - {name: cost, formula: 10 * damping + 200 * (tuning - 1)^2}
    - {name: vibration, formula: gain, worst_case: true}
  constraints:
    - {name: travel, formula: gain <= 6}
seed: 1
