"""Months as whole numbers, and sets of months as the bits of one."""

from datetime import date

Months = int
"""A set of months: bit n stands for the nth month after some January."""

WHOLE_YEAR: Months = (1 << 12) - 1


def month_number(day: date) -> int:
    """Counted from January of year 0."""
    return day.year * 12 + day.month - 1


def first_whole_month(day: date) -> int:
    """The number of the first month that begins on or after this day."""
    return day.year * 12 + day.month - (day.day == 1)


def first_day(month: int) -> date:
    return date(month // 12, month % 12 + 1, 1)


def months_between(first: int, last: int) -> Months:
    """Both ends are included, and places before 0 are left out."""
    if last < first or last < 0:
        return 0
    return (2 << last) - (1 << first if first > 0 else 1)
