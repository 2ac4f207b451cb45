# Eight orders each go through cutting, welding and painting, in that order.
# In which sequence do they finish soonest, and least late?
problem:
  name: schedule
  data:
    - name: hours   # A row for each order, and a column for each station.
      values: [[5, 9, 3], [8, 3, 6], [2, 7, 8], [6, 6, 2], [9, 4, 7], [3, 8, 5], [7, 2, 9], [4, 5, 4]]
    - {name: due, values: [22, 48, 55, 18, 36, 60, 41, 27]}
  variables:
    - {name: order, count: 8, permutation: true}
  definitions:
    # The k-th order starts at a station when the station is free and the order has reached it.
    - name: done
      for_each: k in 1..8, s in 1..3
      formula: max(if(k > 1, done[k-1, s], 0), if(s > 1, done[k, s-1], 0)) + hours[order[k], s]
  objectives:
    - {name: makespan, formula: "done[8, 3]"}
    - {name: hours_late, formula: "sum(k, 1, 8, max(done[k, 3] - due[order[k]], 0))"}
seed: 1
