"""A measurement, whether it came as a number or as a code that stands for a range."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from msgspec import Struct

from caretally_contracts import Result
from caretally_core.measures.shared.findings import reported, services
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


class Scale(Rules):
    plausible: Plausible
    codes: dict[str, Ceiling | None]

    @cached_property
    def key(self) -> str:
        """Equal for measures that read values alike, whatever their targets."""
        return self.model_dump_json(include=set(Scale.model_fields))


class Reading(Struct, frozen=True):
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


def _measured(entry: Entry, result: Result, value: Decimal) -> Reading:
    """A result's value, once converted to the measure's unit. ">14" has no ceiling."""
    shown = f"{result.comparator or ''}{value:f}"
    if result.comparator in (">", ">="):
        return Reading(_UNBOUNDED, False, shown, entry)
    return Reading(value, result.comparator != "<", shown, entry)


def _coded(entry: Entry, ceiling: Ceiling) -> Reading:
    if ceiling.under is not None:
        return Reading(ceiling.under, False, f"<{ceiling.under}", entry)
    if ceiling.at_most is not None:
        return Reading(ceiling.at_most, True, f"<={ceiling.at_most}", entry)
    return Reading(_UNBOUNDED, False, "high", entry)


def _latest(
    entries: Sequence[Entry], read: Callable[[Entry], Reading | None], best: Reading | None = None
) -> Reading | None:
    """Reads from the newest entry back, and no further than it must. Of equal readings, the first wins."""
    for entry in reversed(entries):
        if best and entry.day < best.day:
            break
        if (reading := read(entry)) and (not best or entry.day > best.day or reading.height <= best.height):
            best = reading
    return best


def latest_reading(
    member: History,
    during: Period,
    value_set: str,
    value_of: Callable[[Result], Decimal | None],
    rules: Scale,
    *,
    unless: Callable[[History, Entry], bool] | None = None,
) -> Reading | None:
    """The lowest on the last day that has one, from plausible results in the set and from result codes."""

    def measured(test: Entry) -> Reading | None:
        result: Any = test.record.data
        value = value_of(result) if result.__class__ is Result else None
        if value is None or value not in rules.plausible or (unless and unless(member, test)):
            return None
        return _measured(test, result, value)

    def coded(entry: Entry) -> Reading | None:
        ceiling = rules.codes[entry.code.partition(":")[2]]
        return None if ceiling is None or (unless and unless(member, entry)) else _coded(entry, ceiling)

    def latest(member: History) -> Reading | None:
        result = _latest(services(member, value_set, during=during), measured)
        return _latest(reported(member, rules.codes, during), coded, result)

    return member.derived((value_set, during.start, during.end, value_of, rules.key, unless), latest)
