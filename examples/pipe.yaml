# Two pipes carry 60 kW to a workshop 120 m away, and the water comes back at 40 C.
# The prices and the physics are rough.
problem:
  name: heating pipe
  variables:
    - {name: bore_mm, choices: [20, 25, 32, 40, 50]}
    - {name: foam_mm, lower: 10, upper: 100}
    - {name: supply_c, lower: 50, upper: 90}
  definitions:
    - {name: outside_mm, formula: bore_mm + 2 * foam_mm}
    - {name: litres_s, formula: 60 / (4.19 * (supply_c - 40))}
    - {name: speed_m_s, formula: 1000 * litres_s / (pi / 4 * bore_mm^2)}
    - {name: pump_w, formula: 7500 * litres_s * speed_m_s^2 / bore_mm}
    - {name: leak_w, formula: 22.6 * (supply_c + 20) / ln(outside_mm / bore_mm)}
  objectives:
    - {name: cost_eur, formula: 2400 + 120 * bore_mm + 0.17 * (outside_mm^2 - bore_mm^2)}
    - {name: waste_kwh, formula: 5 * (leak_w + pump_w)}
  constraints:
    - {name: quiet, formula: speed_m_s <= 1}
    - {name: fits_duct, formula: outside_mm <= 200}
seed: 1
