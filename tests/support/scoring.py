"""Scores events in memory, with no services."""

from datetime import date

from caretally_core.catalog.programs import load_program
from caretally_core.engine.evaluation import Scoring
from caretally_core.engine.scratch import Computed, compute
from caretally_core.reference.loading import load_reference


def score_events(events, program_id: str, year: int, as_of: date, overrides=None) -> Computed:
    """Outcomes by member, tallies by provider and ratings by provider, for this one program."""
    scoring = Scoring(program_id, year)
    result = compute(events, {scoring: load_program(program_id, year, overrides)}, as_of, load_reference)
    return Computed(*(part[scoring] for part in result))
