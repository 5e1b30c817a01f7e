"""Pure programs: tallies in, scores and money out."""
