# A cantilever welded to a wall carries 6,000 lb at 14 in. Make it cheap, and make it stiff.
# The problem is from Deb and Sundar (2006). Units: inches, pounds, psi and dollars.
problem:
  name: welded beam
  variables:
    - {name: weld_size, lower: 0.125, upper: 5}
    - {name: weld_length, lower: 0.1, upper: 10}
    - {name: height, lower: 0.1, upper: 10}
    - {name: width, lower: 0.125, upper: 5}
  definitions:
    - {name: load, formula: 6000}
    - {name: span, formula: 14}
    - {name: weld_area, formula: sqrt(2) * weld_size * weld_length}
    - {name: radius, formula: 0.5 * sqrt(weld_length^2 + (weld_size + height)^2)}
    - {name: polar_moment, formula: weld_area * (weld_length^2 / 12 + (weld_size + height)^2 / 4)}
    - {name: direct, formula: load / weld_area}
    - {name: twisting, formula: load * (span + weld_length / 2) * radius / polar_moment}
    - {name: shear, formula: sqrt(direct^2 + twisting^2 + direct * twisting * weld_length / radius)}
  objectives:
    - name: cost_usd
      formula: 1.10471 * weld_size^2 * weld_length + 0.04811 * height * width * (span + weld_length)
    - name: deflection_in
      formula: 2.1952 / (height^3 * width)
  constraints:
    - {name: weld_shear, formula: shear <= 13600}
    - {name: bending, formula: 6 * load * span / (width * height^2) <= 30000}
    - {name: weld_fits, formula: weld_size <= width}
    - {name: buckling, formula: 64746.022 * (1 - 0.0282346 * height) * height * width^3 >= load}
seed: 1
