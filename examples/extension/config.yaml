bcbsnc-maqip:
  measures:
    flu_shot:                       # add the measure, with cut points of our own
      weight: 1
      cut_points: [40, 55, 70, 80]
    colorectal_screening:           # change a built-in measure: stool blood tests no longer count
      rules: {tests: {fobt: null}}
  pmpy:                             # change one cell of the fee table
    2: {4.0: 130}

flu-bonus:
  dollars_per_shot: 20
