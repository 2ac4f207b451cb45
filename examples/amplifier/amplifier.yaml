# ngspice evaluates each design, in its own copy of the folder `case`:
#   cd examples/amplifier
#   paretod run amplifier.yaml --case case --workers 2 -- ngspice -b amplifier.cir
problem:
  name: amplifier
  client_evaluated: true
  variables:
    - {name: transistor, options: [high_beta, fast]}
    - {name: bias_ohm, lower: 2e4, upper: 1e7, log: true}
    - {name: collector_ohm, lower: 300, upper: 1e5, log: true}
    - {name: emitter_ohm, lower: 1, upper: 1000, log: true}
  # What has no formula is read by name from what ngspice prints.
  objectives:
    - {name: gain_db, maximize: true}
    - {name: power_mw}
  outputs:
    - {name: bandwidth_hz}
    - {name: headroom_v}
  constraints:
    - {name: fast_enough, formula: bandwidth_hz >= 1e6}
    - {name: swings, formula: headroom_v >= 2}
limits: {max_evaluations: 60}
seed: 1
