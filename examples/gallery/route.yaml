# A cargo bike visits twelve stops and returns to the first: a short round, and little climbing.
problem:
  name: route
  data:
    - {name: east, file: stops.csv, column: east}
    - {name: north, file: stops.csv, column: north}
    - {name: height, file: stops.csv, column: height}
  variables:
    - {name: stop, count: 12, permutation: true}
  definitions:
    - name: apart
      for_each: a in 1..12, b in 1..12
      formula: hypot(east[a] - east[b], north[a] - north[b])
    - {name: next, for_each: k in 1..12, formula: "stop[mod(k, 12) + 1]"}
  objectives:
    - {name: distance_km, formula: "sum(k, 1, 12, apart[stop[k], next[k]])"}
    - {name: climb_m, formula: "sum(k, 1, 12, max(height[next[k]] - height[stop[k]], 0))"}
  constraints:
    # A round can be written from any stop and in both directions. These keep one way to write it.
    - {name: starts_at_the_depot, formula: "stop[1] == 1"}
    - {name: one_direction, formula: "stop[2] < stop[12]"}
  outputs:
    - {name: longest_leg_km, formula: "maxof(k, 1, 12, apart[stop[k], next[k]])"}
seed: 1
