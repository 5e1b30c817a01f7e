"""Pure steps from events to ratings: which version wins, whose fact it is, what it counts for."""
