"""The proportion of days covered by a class of drugs."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from msgspec.structs import replace
from pydantic import JsonValue

from caretally_core.measures.shared.findings import days
from caretally_core.measures.shared.stays import Days, inpatient_stays
from caretally_core.model.history import Dispensing, History
from caretally_core.model.outcome import Outcome, excluded, gap, met, missed
from caretally_core.model.time import ONE_DAY, Period


class Supply(NamedTuple):
    day: date
    days: int
    ingredients: frozenset[str]
    """Only those of the class being measured."""


def ingredients_in(fill: Dispensing, drug_classes: Iterable[str]) -> frozenset[str]:
    parts = fill.drug.ingredients if fill.drug else ()
    return frozenset(part.name for part in parts if not part.classes.isdisjoint(drug_classes))


def distinct_fills(member: History, drug_classes: Sequence[str], during: Period) -> list[Dispensing]:
    """Where several sources report the same drug on one day, only the one with the most supply is kept."""
    fills = member.fills(*drug_classes, during=during)
    if len({fill.day for fill in fills}) == len(fills):
        return fills
    reports: dict[tuple[date, frozenset[str]], dict[str, list[Dispensing]]] = defaultdict(dict)
    for fill in fills:
        reports[fill.day, ingredients_in(fill, drug_classes)].setdefault(fill.record.source, []).append(fill)

    def supply(of_one_source: list[Dispensing]) -> int:
        return sum(fill.record.data.days_supply or 0 for fill in of_one_source)

    return [fill for by_source in reports.values() for fill in max(by_source.values(), key=supply)]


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


@dataclass(frozen=True, slots=True)
class DaysCovered:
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
    supplies: Iterable[Supply], period: Period, away: Iterable[Period] = (), today: date | None = None
) -> DaysCovered:
    """A fill waits until earlier fills that share an ingredient are used up. Other fills run alongside."""
    today = today or period.end
    home = _DaysAtHome(period.start, (Period(stay.start, min(stay.end, today)) for stay in away))
    used_up: dict[str, int] = {}
    runs = []
    for supply in sorted(supplies, key=lambda s: (s.day, sorted(s.ingredients), s.days)):
        start = max([home.before(supply.day), *(used_up.get(name, 0) for name in supply.ingredients)])
        used_up.update(dict.fromkeys(supply.ingredients, start + supply.days))
        runs.append((start, start + supply.days))
    elapsed, total = home.before(today + ONE_DAY), home.before(period.end + ONE_DAY)
    covered = reach = 0
    covered_today = home.before(today) == elapsed
    for start, end in sorted(runs):
        covered += max(min(end, elapsed) - max(start, reach), 0)
        covered_today |= start < elapsed <= end
        reach = max(reach, end)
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
    key = (tuple(fill.record.key for fill in fills), tuple(drug_classes), period, target, skip_stays)
    shared = member.derived(
        key, lambda _: _adherence(member, fills, drug_classes, period, target, skip_stays)
    )
    # Several programs ask the same question, and each marks its own copy of the answer.
    return replace(shared, amounts={}, details=dict(shared.details))


def _adherence(
    member: History,
    fills: Sequence[Dispensing],
    drug_classes: Sequence[str],
    period: Period,
    target: Decimal,
    skip_stays: bool,
) -> Outcome:
    known = [(fill, supply) for fill in fills if (supply := fill.record.data.days_supply)]
    supplies = [Supply(fill.day, supply, ingredients_in(fill, drug_classes)) for fill, supply in known]
    today = member.clock.today_or(period.end)
    away = [
        stay
        for stay in inpatient_stays(member)
        if skip_stays and period.overlaps(stay.admitted, stay.through)
    ]
    count = days_covered(supplies, period, (Period(stay.admitted, stay.through) for stay in away), today)
    proof = [
        *(fill.record.evidence(f"{fill.evidence().detail}, {supply} days") for fill, supply in known),
        *(evidence for stay in away for evidence in stay.evidence()),
    ]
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
        "period_start": str(period.start),
        "period_end": str(period.end),
        "days_covered": count.covered,
        "days_so_far": count.elapsed,
        "days_in_period": count.total,
        "percent_covered": percent,
    }
    if not over:
        details["days_that_may_be_missed"] = max(to_spare, 0)
        details["next_refill"] = str(count.runs_out) if count.runs_out <= period.end else None
    outcome.details = details
    return outcome
