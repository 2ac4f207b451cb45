# In this folder:  paretod serve --plugin fin=cooling_fin:evaluate
# and then:        paretod run fin.yaml --server 127.0.0.1:50051
problem:
  name: cooling fin
  plugin: fin
  variables: # In millimetres.
    - {name: length, lower: 10, upper: 150}
    - {name: base, lower: 0.5, upper: 6}
    - {name: tip, lower: 0.3, upper: 3}
  objectives:
    - {name: grams}
    - {name: watts, maximize: true}
  constraints:
    - {name: cool_tip}
nsga2: {population_size: 40, generations: 25}
seed: 1
