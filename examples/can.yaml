# A drinks can that fits the hand: little metal, much volume. Lengths are in centimetres.
problem:
  name: can
  variables:
    - {name: r, lower: 2, upper: 8}
    - {name: h, lower: 5, upper: 20}
  definitions:
    - {name: lid, formula: pi * r^2}
  objectives:
    - {name: metal, formula: 2 * lid + 2 * pi * r * h}
    - {name: volume, formula: lid * h, maximize: true}
  constraints:
    - {name: fits_hand, formula: h >= 3 * r}
seed: 1
