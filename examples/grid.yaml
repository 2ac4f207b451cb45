# A front with a guarantee. Give the tolerance, and paretod derives the grid that achieves it.
# `paretod plan examples/grid.yaml` shows the grid and the cost before anything runs.
problem: {builtin: pol}
epsilon_ga: {epsilon: [2.5, 1]}
seed: 1
