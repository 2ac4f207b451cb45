# How many solar panels and how large a battery should a house have? This follows a made-up year
# hour by hour, with one day standing for each week.
# With measured values, replace `sun` and `load` by columns of a file.
problem:
  name: battery
  variables:
    - {name: panels_kw, lower: 0, upper: 12}
    - {name: battery_kwh, lower: 0, upper: 25}
  definitions:
    - name: sun
      for_each: t in 1..1248
      formula: max(-cos(2 * pi * t / 24), 0) * (0.4 - 0.25 * cos(2 * pi * t / 1248))
    - {name: load, for_each: t in 1..1248, formula: "if(17 <= mod(t, 24) <= 22, 1.1, 0.3)"}
    # Each of these two uses the other: what is left in one hour is there for the next.
    - name: balance
      for_each: t in 1..1248
      formula: if(t == 1, 0, stored[t-1]) + panels_kw * sun[t] - load[t]
    - {name: stored, for_each: t in 1..1248, formula: "min(max(balance[t], 0), battery_kwh)"}
  objectives:
    - {name: price, formula: 1100 * panels_kw + 450 * battery_kwh}
    - {name: bought_kwh, formula: "7 * sum(max(-balance, 0))"}
seed: 1
