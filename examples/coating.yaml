# A coating that is mixed, cured and tested by hand. Its objectives have no formulas.
problem:
  name: coating
  variables:
    - {name: resin, options: [epoxy, acrylic, urethane]}
    - {name: temperature, lower: 40, upper: 80, step: 5}
    - {name: filler, lower: 0, upper: 0.4}
  objectives:
    - {name: hardness, maximize: true}
    - {name: drying time}
