"""Continuous enrollment, judged up to the as-of date."""

from collections.abc import Iterator
from datetime import date

from pydantic import NonNegativeInt

from caretally_core.measures.shared.findings import days, demographics
from caretally_core.model.coverage import Span, merged
from caretally_core.model.history import History
from caretally_core.model.measure import Rules
from caretally_core.model.outcome import Outcome, excluded
from caretally_core.model.time import ONE_DAY, Period, Year, month_end, month_start


class EnrollmentRules(Rules):
    required: bool = True
    """False for data that has no enrollment."""
    gap_days: NonNegativeInt
    """The longest that the one gap allowed in each calendar year may be."""


def covered_periods(member: History) -> list[Period]:
    return member.derived("covered periods", lambda member: merged(member.coverage))


def spans_in(member: History, period: Period) -> list[Span]:
    return [span for span in member.coverage if period.overlaps(span.start, span.end)]


def line_of_business(member: History, day: date) -> str:
    """That of the newest span to begin by this day, a span that still covers it first; or "unknown"."""
    begun = [span for span in member.coverage if span.start <= day and span.record.data.line_of_business]
    span = max(begun, key=lambda span: (span.end >= day, span.start), default=None)
    return (span and span.record.data.line_of_business) or "unknown"


def months_enrolled(member: History, year: Year) -> int:
    """The months begun so far with at least a day of coverage. Overlapping spans count a month once."""
    months = (month_start(year.start, n) for n in range(member.clock.month_or(year.end).month))
    covered = covered_periods(member)
    return sum(any(period.overlaps(month, month_end(month)) for period in covered) for month in months)


def _covered_throughout(member: History, period: Period) -> bool:
    """By a single span, as most members are."""
    for span in member.coverage:  # noqa: SIM110
        if span.start <= period.start and period.end <= span.end:
            return True
    return False


def _gaps(member: History, period: Period) -> Iterator[Period]:
    start = period.start
    for covered in covered_periods(member):
        if covered.start > period.end:
            break
        if covered.start > start:
            yield Period(start, covered.start - ONE_DAY)
        start = max(start, covered.end + ONE_DAY)
    if start <= period.end:
        yield Period(start, period.end)


def _breach(member: History, period: Period, gap_days: int) -> tuple[date, str] | None:
    """The first day on which the rule is broken, and how."""
    year_of_last_gap = None
    for whole in _gaps(member, period):
        for year in range(whole.start.year, whole.end.year + 1):
            gap = Period(max(whole.start, date(year, 1, 1)), min(whole.end, date(year, 12, 31)))
            if year == year_of_last_gap:
                return gap.start, f"a second gap in coverage began on {gap.start}"
            if gap.days > gap_days:
                length = f" for more than {gap_days} days" if gap_days else ""
                return gap.start + days(gap_days), f"no coverage{length} from {gap.start}"
            year_of_last_gap = year
    return None


def not_enrolled(member: History, period: Period, rules: EnrollmentRules) -> Outcome | None:
    """An exclusion if the member was not continuously enrolled. Days after death are not a gap."""
    if not rules.required or _covered_throughout(member, period):
        return None
    if member.death_date:
        period = Period(period.start, min(period.end, member.death_date))
    breach = _breach(member, period, rules.gap_days)
    if breach is None or not member.clock.reached(breach[0]):
        return None
    spans = [span.record.evidence("enrollment") for span in spans_in(member, period)]
    return excluded(f"Not continuously enrolled: {breach[1]}", *(spans or demographics(member)))


def last_enrolled_day(member: History, period: Period, rules: EnrollmentRules) -> date | None:
    """The day of disenrollment or death, or else the period's end. None if its start is not covered.

    One allowed gap is bridged. An end date still ahead is not a disenrollment: coverage may be renewed.
    """
    if _covered_throughout(member, period):
        return period.end
    last = min(period.end, member.death_date or period.end)
    runs = [covered for covered in covered_periods(member) if covered.end >= period.start]
    if not runs or runs[0].start > period.start:
        return None if rules.required else last
    end = runs[0].end
    if len(runs) > 1 and runs[1].start <= last and (runs[1].start - end).days - 1 <= rules.gap_days:
        end = runs[1].end
    return end if end < last and member.clock.passed(end) else last
