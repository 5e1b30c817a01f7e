"""Periods, measurement years, and the as-of date."""

from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Any

from msgspec import Struct, structs
from pydantic_core import CoreSchema, core_schema

from caretally_contracts.base import EARLIEST_DAY, LATEST_DAY

ONE_DAY = timedelta(days=1)


class Period(Struct, frozen=True, gc=False):
    """A run of days, both ends included."""

    start: date
    end: date

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> CoreSchema:
        """A plug-in's rules may have a period, given by its start and end."""

        def ends(given: object) -> object:
            return {"start": given.start, "end": given.end} if isinstance(given, Period) else given

        day = core_schema.typed_dict_field(core_schema.date_schema())
        fields = core_schema.typed_dict_schema({"start": day, "end": day}, extra_behavior="forbid")
        return core_schema.no_info_wrap_validator_function(
            lambda given, checked: cls(**checked(ends(given))),
            fields,
            serialization=core_schema.plain_serializer_function_ser_schema(ends, return_schema=fields),
        )

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end

    @property
    def days(self) -> int:
        return max((self.end - self.start).days + 1, 0)

    def overlaps(self, start: date, end: date) -> bool:
        return start <= self.end and end >= self.start


ALL_TIME = Period(EARLIEST_DAY, LATEST_DAY)


class Year(Period, frozen=True):
    """A calendar measurement year. Get one with `Year.of(2023)`."""

    number: int = 0

    def __post_init__(self) -> None:
        structs.force_setattr(self, "number", self.start.year)

    @staticmethod
    @cache
    def of(number: int) -> "Year":
        return Year(date(number, 1, 1), date(number, 12, 31))

    @property
    def prior(self) -> "Year":
        return Year.of(self.number - 1)

    def looking_back(self, years: int) -> Period:
        """This year and that many before it."""
        return _whole_years(self.number - years, self.number)

    def ever(self) -> Period:
        """Any time up to the end of this year."""
        return Period(EARLIEST_DAY, self.end)


@lru_cache(maxsize=1024)
def _whole_years(first: int, last: int) -> Period:
    return Period(date(first, 1, 1), date(last, 12, 31))


@lru_cache(maxsize=16_384)
def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


@lru_cache(maxsize=16_384)
def month_end(day: date) -> date:
    return month_start(day, 1) - ONE_DAY


class Clock:
    """The as-of date. It can only be asked questions, and it notes the first day an answer would differ.

    That day is when the member must be evaluated again, so no measure has to work it out.
    """

    __slots__ = ("_as_of", "next_change")

    def __init__(self, as_of: date) -> None:
        self._as_of = as_of
        self.next_change: date | None = None

    def reached(self, day: date) -> bool:
        """Is the as-of date on or after this day?"""
        if day <= self._as_of:
            return True
        if self.next_change is None or day < self.next_change:
            self.next_change = day
        return False

    def passed(self, day: date) -> bool:
        """Is the as-of date after this day?"""
        return day < self._as_of or self.reached(day + ONE_DAY)

    def today_or(self, latest: date) -> date:
        """The as-of date, or `latest` if that is earlier. Until then the member is evaluated daily."""
        if latest <= self._as_of:
            return latest
        self.reached(self._as_of + ONE_DAY)
        return self._as_of

    def month_or(self, latest: date) -> date:
        """The first day of the as-of month, or of `latest`'s month if that is earlier."""
        last, current = month_start(latest), month_start(self._as_of)
        if last <= current:
            return last
        self.reached(month_start(current, 1))
        return current
