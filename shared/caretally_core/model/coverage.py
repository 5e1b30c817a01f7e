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


def coverage_spans(
    enrollments: Sequence[Record[Enrollment]], endings: Sequence[Record[EnrollmentEnd]], died: date | None
) -> list[Span]:
    spans = []
    for record in enrollments:
        start, end = record.data.start, min(record.data.end or LATEST_DAY, died or LATEST_DAY)
        for ending in endings:
            reinstated = ending.source == record.source and record.version > ending.version
            same_plan = ending.data.plan in (None, record.data.plan)
            # An end on the day before the start cancels coverage that never took effect.
            if same_plan and not reinstated and start - ONE_DAY <= ending.data.last_covered_on < end:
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
