"""Spans of time around an event."""

from datetime import date

from pydantic import Field

from caretally_core.model.measure import Rules
from caretally_core.model.time import Year, month_end, month_start


class DayOfYear(Rules):
    month: int = Field(ge=1, le=12)
    day: int = Field(ge=1, le=31)
    years_back: int = Field(0, ge=0)

    def of(self, year: Year) -> date:
        last = month_end(date(year.number - self.years_back, self.month, 1))
        return last.replace(day=min(self.day, last.day))


def months_before(day: date, months: int) -> date:
    """The same day of an earlier month, or the last day of one that is too short."""
    last = month_end(month_start(day, -months))
    return last.replace(day=min(day.day, last.day))
