"""The proportion of days covered by a class of drugs."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate
from math import ceil
from operator import attrgetter

from msgspec import Struct
from pydantic import JsonValue

from caretally_core.measures.shared.findings import by_day, days
from caretally_core.measures.shared.stays import Days, inpatient_stays
from caretally_core.model.history import Dispensing, History
from caretally_core.model.outcome import Outcome, excluded, gap, met, missed
from caretally_core.model.record import Evidence
from caretally_core.model.time import ONE_DAY, Period

_KEY = attrgetter("record.key")
_IN_ORDER = attrgetter("day", "ingredients", "days")


class Supply(Struct, frozen=True):
    day: date
    days: int
    ingredients: tuple[str, ...]
    """Only those of the class being measured, in order of name."""


def ingredients_in(fill: Dispensing, drug_classes: Iterable[str]) -> tuple[str, ...]:
    parts = fill.drug.ingredients if fill.drug else ()
    return tuple(sorted({part.name for part in parts if not part.classes.isdisjoint(drug_classes)}))


def distinct_fills(member: History, drug_classes: Sequence[str], during: Period) -> list[Dispensing]:
    """Where several sources report the same drug on one day, only the one with the most supply is kept."""
    fills = member.fills(*drug_classes, during=during)
    if not fills or len(set(map(by_day, fills))) == len(fills):
        return fills
    reports: dict[tuple[date, tuple[str, ...]], dict[str, list[Dispensing]]] = defaultdict(dict)
    for fill in fills:
        reports[fill.day, ingredients_in(fill, drug_classes)].setdefault(fill.record.source, []).append(fill)

    def supply(of_one_source: list[Dispensing]) -> int:
        return sum(fill.record.data.days_supply or 0 for fill in of_one_source)

    return [fill for by_source in reports.values() for fill in max(by_source.values(), key=supply)]


class _EveryDay:
    """Numbers the days from a start."""

    def __init__(self, start: date) -> None:
        self._start = start

    def before(self, day: date) -> int:
        return (day - self._start).days

    def day(self, number: int) -> date:
        return self._start + days(number)


class _DaysAtHome:
    """Numbers the days from a start, skipping those spent in a stay. Supply is used up only on these."""

    def __init__(self, start: date, away: Iterable[Period]) -> None:
        self._start = start
        self._away = Days(Period(max(stay.start, start), stay.end) for stay in away).periods
        self._starts = [stay.start for stay in self._away]
        self._skipped = [0, *accumulate(stay.days for stay in self._away)]

    def before(self, day: date) -> int:
        """How many such days come before this day."""
        index = bisect_right(self._starts, day)
        if index and day <= self._away[index - 1].end:
            day, index = self._starts[index - 1], index - 1
        return (day - self._start).days - self._skipped[index]

    def day(self, number: int) -> date:
        """The day with that many before it."""
        day = self._start + days(number)
        for stay in self._away:
            if stay.start <= day:
                day += days(stay.days)
        return day


class DaysCovered(Struct, frozen=True):
    """Counts of days outside stays."""

    covered: int
    """From the start through today."""
    elapsed: int
    total: int
    """In the whole period."""
    uncovered_today: bool
    runs_out: date
    """The first day after all the supply dispensed so far."""


def days_covered(
    supplies: Iterable[Supply], period: Period, away: Sequence[Period] = (), today: date | None = None
) -> DaysCovered:
    """A fill waits until earlier fills that share an ingredient are used up. Other fills run alongside."""
    today = today or period.end
    in_stays = [Period(stay.start, min(stay.end, today)) for stay in away] if away else None
    home = _DaysAtHome(period.start, in_stays) if in_stays else _EveryDay(period.start)
    used_up: dict[str, int] = {}
    runs = []
    for supply in sorted(supplies, key=_IN_ORDER):
        start = home.before(supply.day)
        for name in supply.ingredients:
            if (free := used_up.get(name, 0)) > start:
                start = free
        end = start + supply.days
        for name in supply.ingredients:
            used_up[name] = end
        runs.append((start, end))
    elapsed, total = home.before(today + ONE_DAY), home.before(period.end + ONE_DAY)
    covered = reach = 0
    covered_today = home.before(today) == elapsed
    for start, end in sorted(runs):
        first, last = start if start > reach else reach, end if end < elapsed else elapsed
        if first < last:
            covered += last - first
        if start < elapsed <= end:
            covered_today = True
        if end > reach:
            reach = end
    # Supply left over at the end of the period carries no date worth showing.
    return DaysCovered(covered, elapsed, total, not covered_today, home.day(min(reach, total)))


def adherence_outcome(
    member: History,
    fills: Sequence[Dispensing],
    drug_classes: Sequence[str],
    period: Period,
    target: Decimal,
    *,
    skip_stays: bool = True,
) -> Outcome:
    """Met while the share so far reaches the target, open while it still can, and missed once it cannot."""
    key = (*map(_KEY, fills), *drug_classes, period.start, period.end, target, skip_stays)
    shared = member.derived(
        key, lambda _: _adherence(member, fills, drug_classes, period, target, skip_stays)
    )
    # Several programs ask the same question, and each marks its own copy of the answer.
    own = shared.credit(shared.provider_id)
    own.amounts, own.details = {}, dict(shared.details)
    return own


def _supplies(
    fills: Sequence[Dispensing], drug_classes: Sequence[str]
) -> tuple[list[Supply], list[Evidence]]:
    """Of the fills that give a days' supply."""
    supplies, proof = [], []
    previous = None
    for fill in fills:
        if supply := fill.record.data.days_supply:
            # Most fills are refills.
            if previous is None or fill.drug is not previous.drug:
                previous, name, ingredients = fill, fill.evidence().detail, ingredients_in(fill, drug_classes)
            supplies.append(Supply(fill.day, supply, ingredients))
            proof.append(Evidence(fill.record.key, fill.day, f"{name}, {supply} days"))
    return supplies, proof


def _adherence(
    member: History,
    fills: Sequence[Dispensing],
    drug_classes: Sequence[str],
    period: Period,
    target: Decimal,
    skip_stays: bool,
) -> Outcome:
    known, proof = _supplies(fills, drug_classes)
    today = member.clock.today_or(period.end)
    away = []
    for stay in inpatient_stays(member) if skip_stays else ():
        if period.overlaps(stay.admitted, stay.through):
            away.append(Period(stay.admitted, stay.through))
            proof += stay.evidence()
    count = days_covered(known, period, away, today)
    if not count.elapsed:
        return excluded("Every day since the first fill was spent in an inpatient stay", *proof)
    on_target = count.covered >= target * count.elapsed
    if not on_target and len(known) < len(fills):
        unknown = [fill.evidence() for fill in fills if not fill.record.data.days_supply]
        return excluded(
            f"Cannot be measured: {len(unknown)} of {len(fills)} fills have no days' supply", *unknown
        )

    over = member.clock.passed(period.end)
    still_possible = 0 if over else count.total - count.elapsed + count.uncovered_today
    to_spare = count.covered + still_possible - ceil(target * count.total)
    # Rounded down, so that a share just short of the target is never shown as reaching it.
    percent = f"{count.covered * 1000 // count.elapsed / 10:.1f}"
    summary = f"{count.covered} of {count.elapsed} days covered{'' if over else ' so far'} ({percent}%)"
    if len(known) < len(fills):
        summary = f"At least {summary}"
    if on_target:
        outcome = met(summary, *proof)
    elif to_spare < 0:
        outcome = missed(summary if over else f"{summary}; the target is out of reach", *proof)
    else:
        last_chance = min(max(count.runs_out, today) + days(to_spare), period.end)
        action = "Refill now" if count.runs_out <= today else f"Refill by {count.runs_out}"
        if count.runs_out > period.end:
            action = "Keep taking the supply on hand, which lasts to the end of the period"
        outcome = gap(summary, *proof, action=action, due=last_chance)
    details: dict[str, JsonValue] = {
        "period_start": period.start.isoformat(),
        "period_end": period.end.isoformat(),
        "days_covered": count.covered,
        "days_so_far": count.elapsed,
        "days_in_period": count.total,
        "percent_covered": percent,
    }
    if not over:
        details["days_that_may_be_missed"] = max(to_spare, 0)
        details["next_refill"] = count.runs_out.isoformat() if count.runs_out <= period.end else None
    outcome.details = details
    return outcome
