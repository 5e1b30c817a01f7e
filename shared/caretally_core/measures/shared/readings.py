"""A measurement, whether it came as a number or as a code that stands for a range."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from caretally_contracts import Result
from caretally_core.measures.shared.findings import reported
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.record import Entry, Evidence
from caretally_core.model.time import Period

_UNBOUNDED = Decimal("Infinity")


class Ceiling(Rules):
    """The most that a result code allows. With neither number, the code stands for "above" something."""

    under: Decimal | None = None
    at_most: Decimal | None = None


class Plausible(Rules):
    min: Decimal
    max: Decimal

    def __contains__(self, value: Decimal) -> bool:
        return self.min <= value <= self.max


class Reading(NamedTuple):
    """Known by the most it can be, so readings sort from best to worst."""

    ceiling: Decimal
    reaches_ceiling: bool
    shown: str
    entry: Entry

    @property
    def day(self) -> date:
        return self.entry.day

    @property
    def height(self) -> tuple[Decimal, bool]:
        return self.ceiling, self.reaches_ceiling

    def within(self, limit: Decimal, *, strict: bool) -> bool:
        """Is it certainly under the limit or, unless strict, at it?"""
        return self.height <= (limit, not strict)

    def evidence(self) -> Evidence:
        return self.entry.evidence(f"{self.entry.code} = {self.shown}")


def measured(entry: Entry, result: Result, value: Decimal) -> Reading:
    """A result's value, once converted to the measure's unit. ">14" has no ceiling."""
    shown = f"{result.comparator or ''}{value:f}"
    if result.comparator in (">", ">="):
        return Reading(_UNBOUNDED, False, shown, entry)
    return Reading(value, result.comparator != "<", shown, entry)


def coded_readings(member: History, codes: Mapping[str, Ceiling | None], during: Period) -> list[Reading]:
    readings = []
    for entry in reported(member, codes, during):
        match codes[entry.code.partition(":")[2]]:
            case Ceiling(under=Decimal() as under):
                readings.append(Reading(under, False, f"<{under}", entry))
            case Ceiling(at_most=Decimal() as at_most):
                readings.append(Reading(at_most, True, f"<={at_most}", entry))
            case Ceiling():
                readings.append(Reading(_UNBOUNDED, False, "high", entry))
    return readings


def lowest_on(day: date, readings: list[Reading]) -> Reading | None:
    return min((reading for reading in readings if reading.day == day), key=lambda r: r.height, default=None)
