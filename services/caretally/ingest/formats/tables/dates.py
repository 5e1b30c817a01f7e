"""Dates as people and programs spell them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from caretally.ingest.formats.tables.cells import present
from caretally.ingest.formats.tables.habits import PACKED_YEAR_LAST, Context
from caretally_contracts.base import EARLIEST_DAY, LATEST_DAY

AMBIGUOUS = (
    "could be month/day or day/month, and the file's other dates do not settle it; "
    "give --date-order mdy or --date-order dmy, or write dates as YYYY-MM-DD"
)
_NOT_A_DATE = "is not a date"
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_CLOCK = re.compile(
    r"(?:[t\s:,]+|\s+at\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,:]\d+)?)?\s*([ap])?(?:\.?m\.?)?"
    r"\s*(?:z|[a-z]{3})?\s*(?:([+-]\d\d):?(\d\d)?)?$"
)
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)?)?(?:\.\d+)?z?")
_SERIAL = re.compile(r"(\d{4,5}|2958465)(?:[.,](\d+))?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of\b)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)
# What databases and spreadsheets write where there is no date.
_PLACEHOLDERS = {date.min, date(1753, 1, 1), date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1)}
_ZEROS = re.compile(r"[0\-/.: ]+")
_LONGEST_LIFE = 110
_YEARS_AHEAD = 20


def _full_year(digits: str, birth: bool) -> int:
    if len(digits) == 4:
        return int(digits)
    if len(digits) != 2:
        raise ValueError(_NOT_A_DATE)
    year, now = 2000 + int(digits), date.today().year
    if birth and now - _LONGEST_LIFE + 100 <= year <= now:
        raise ValueError("has a two-digit year that could be in either century; write all four digits")
    return year if year <= now + (0 if birth else _YEARS_AHEAD) else year - 100


def _month_and_day(first: int, second: int, context: Context) -> tuple[int, int]:
    order: str | None = context.habits.grid.file.options.date_order
    if not order and (first == second or max(first, second) > 12):
        return min(first, second), max(first, second)
    order = order or context.habits.date_order(context.column)
    if not order:
        raise ValueError(AMBIGUOUS)
    return (first, second) if order == "mdy" else (second, first)


def _calendar_parts(text: str, context: Context, birth: bool) -> tuple[int, int, int]:
    text = _ORDINAL.sub("", _WEEKDAY.sub("", text))
    parts = re.findall(r"[0-9]+|[^\W\d]+", text)
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if len(parts) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        raise ValueError(_NOT_A_DATE)
    if len(numbers[0]) == 4:
        return int(numbers[0]), months[0] if months else int(numbers[1]), int(numbers[-1])
    year = _full_year(numbers[-1], birth)
    if months:
        return year, months[0], int(numbers[0])
    return year, *_month_and_day(int(numbers[0]), int(numbers[1]), context)


def _moment(text: str, context: Context, birth: bool = False) -> tuple[datetime, timedelta]:
    """The date and time as written, and the offset from UTC if one is given."""
    hour = minute = second = 0
    offset = timedelta()
    if len(text) > 64:
        raise ValueError(_NOT_A_DATE)
    if (serial := _SERIAL.fullmatch(text)) and not 1850 <= int(serial[1]) <= 2100:
        seconds = min(round(float(f"0.{serial[2] or 0}") * 86_400), 86_399)
        return _EXCEL_EPOCH + timedelta(int(serial[1]), seconds), offset
    if clock := _CLOCK.search(text):
        text, hour, minute, second = text[: clock.start()], int(clock[1]), int(clock[2]), int(clock[3] or 0)
        hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
        if clock[5]:
            offset = timedelta(hours=int(clock[5]), minutes=int(clock[5][0] + (clock[6] or "0")))
    if year_last := PACKED_YEAR_LAST.fullmatch(text):
        text = "/".join(year_last.groups())
    if packed := _PACKED.fullmatch(text):
        year, month, day = map(int, packed.groups()[:3])
        if packed[4]:
            hour, minute, second = int(packed[4]), int(packed[5]), int(packed[6] or 0)
    else:
        year, month, day = _calendar_parts(text, context, birth)
    try:
        return datetime(year, month, day, hour, minute, second), offset
    except (ValueError, OverflowError):
        raise ValueError("is not a date on the calendar") from None


def _day(cell: str, context: Context, birth: bool) -> date | None:
    if len(cell) == 10 and cell[4] == cell[7] == "-" and "1901" < cell < "21":
        with suppress(ValueError):
            return date.fromisoformat(cell)
    text = present(cell).lower()
    if not text or _ZEROS.fullmatch(text):
        return None
    found = _moment(text, context, birth)[0].date()
    never = found.year == date.max.year or (found >= LATEST_DAY and (found.month, found.day) == (12, 31))
    if never or found in _PLACEHOLDERS:
        return None
    if not EARLIEST_DAY <= found <= LATEST_DAY:
        raise ValueError(f"is not between the years {EARLIEST_DAY.year} and {LATEST_DAY.year}")
    return found


def day(cell: str, context: Context) -> date | None:
    """The day as written, whatever the time zone. Stand-ins such as 9999-12-31 are blank."""
    return _day(cell, context, birth=False)


def birth_day(cell: str, context: Context) -> date | None:
    return _day(cell, context, birth=True)


def month(cell: str, context: Context) -> date | None:
    """The first day of a month written as 202305, 2023-05, 5/2023, May 2023 or a whole date."""
    text = present(cell).lower()
    if found := re.fullmatch(r"(\d{4})(?:[-/ ](\d\d?)|(\d\d)(?:\.0+)?)", text):
        text = f"{found[1]}-{found[2] or found[3]}-01"
    elif found := re.fullmatch(r"(\d\d?|[a-z]+)[-/ ](\d{4})", text):
        text = f"{found[2]}-{found[1]}-01"
    whole = day(text, context)
    return whole and whole.replace(day=1)


def version(cell: str, context: Context) -> str | None:
    """An ISO date, or date and time in UTC, which sorts as text."""
    if day(cell, context) is None:
        return None
    moment, offset = _moment(present(cell).lower(), context)
    if moment.time() == time.min:
        return moment.date().isoformat()
    return (moment - offset).isoformat()


PARSERS = (day, birth_day, month, version)
