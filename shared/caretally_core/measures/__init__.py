"""Pure measures: one member's history in, outcomes with evidence out."""
