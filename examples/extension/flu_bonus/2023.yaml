dollars_per_shot: "12.50"
flu_shot: {}
