"""Spans of time around an event."""

from datetime import date
from functools import lru_cache

from pydantic import Field

from caretally_core.model.measure import Rules
from caretally_core.model.time import Year, month_end, month_start


class DayOfYear(Rules):
    month: int = Field(ge=1, le=12)
    day: int = Field(ge=1, le=31)
    years_back: int = Field(0, ge=0)

    def of(self, year: Year) -> date:
        return _day_or_last(year.number - self.years_back, self.month, self.day)


@lru_cache(maxsize=1024)
def _day_or_last(year: int, month: int, day: int) -> date:
    last = month_end(date(year, month, 1))
    return last.replace(day=min(day, last.day))


def months_before(day: date, months: int) -> date:
    """The same day of an earlier month, or the last day of one that is too short."""
    earlier = month_start(day, -months)
    return _day_or_last(earlier.year, earlier.month, day.day)
