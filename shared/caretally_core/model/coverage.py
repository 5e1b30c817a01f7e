"""A member's enrollment, with terminations applied."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from caretally_contracts import Enrollment, EnrollmentEnd
from caretally_contracts.base import LATEST_DAY
from caretally_core.model.record import Record
from caretally_core.model.time import ONE_DAY, Period


class Span(NamedTuple):
    start: date
    end: date
    """LATEST_DAY if coverage has no end yet."""
    record: Record[Enrollment]


def _concerns(
    ending: Record[EnrollmentEnd], record: Record[Enrollment], enrollments: Sequence[Record[Enrollment]]
) -> bool:
    plan, last_day = ending.data.plan, ending.data.last_covered_on
    if ending.source == record.source:
        return plan in (None, record.data.plan)
    spans = [other.data for other in enrollments if other.source == record.source]
    if last_day < record.data.start and any(s.start <= last_day <= (s.end or LATEST_DAY) for s in spans):
        # It is the span before this one that ends.
        return False
    # An 834 and a table seldom spell a plan alike, so a name tells spans apart only if both use it.
    return plan in (None, record.data.plan) or all(span.plan != plan for span in spans)


def coverage_spans(
    enrollments: Sequence[Record[Enrollment]], endings: Sequence[Record[EnrollmentEnd]], died: date | None
) -> list[Span]:
    spans = []
    for record in enrollments:
        start, end = record.data.start, min(record.data.end or LATEST_DAY, died or LATEST_DAY)
        for ending in endings:
            reinstated = ending.source == record.source and record.version > ending.version
            # An end on the day before the start cancels coverage that never took effect.
            in_span = start - ONE_DAY <= ending.data.last_covered_on < end
            if in_span and not reinstated and _concerns(ending, record, enrollments):
                end = ending.data.last_covered_on
        if start <= end:
            spans.append(Span(start, end, record))
    return spans


def merged(spans: Iterable[Span]) -> list[Period]:
    """The covered days as separate periods, so that overlapping spans count once."""
    periods: list[Period] = []
    for span in sorted(spans, key=lambda span: span.start):
        if periods and span.start <= periods[-1].end + ONE_DAY:
            periods[-1] = Period(periods[-1].start, max(periods[-1].end, span.end))
        else:
            periods.append(Period(span.start, span.end))
    return periods
