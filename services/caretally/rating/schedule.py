"""When a program's reports fall due by the calendar."""

from datetime import date

from caretally_core.model.time import month_start
from caretally_core.store.report_rounds import Round

FIRST_LOAD_SECONDS = 24 * 3600
"""A new store gets this long for its first load, even if a month ends meanwhile."""


def is_due(last: Round, as_of: date, final_on: date, now: float) -> bool:
    """As each month begins and on the day the year becomes final, and never again after the final report.

    Only a day that passes while the store holds data counts. So loading a year that is long over does not
    send out final reports at once.
    """
    if last.final or as_of.year < last.year or now - last.began_at < FIRST_LOAD_SECONDS:
        return False
    return month_start(as_of) > last.as_of or last.as_of < final_on <= as_of
