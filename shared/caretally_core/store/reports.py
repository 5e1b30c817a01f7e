"""Preliminary reports, made on demand, and published ones, kept whole."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import msgspec
from msgspec.structs import replace
from sqlalchemy import Connection, func, insert, select, update

from caretally_contracts import ReportReady
from caretally_core.engine.evaluation import Context, Scoring
from caretally_core.reports.changes import compare
from caretally_core.reports.model import LastMonth, Report, from_json, to_json
from caretally_core.store import report_rounds
from caretally_core.store.report_view import View
from caretally_core.store.tables.reports import REPORT
from caretally_core.store.tallies import of_scoring


class Published(NamedTuple):
    id: str
    program: str
    year: int
    provider_id: str
    serial: int
    month: str
    revision: int
    stage: str
    as_of: date
    published_at: float
    payment: str
    kinds: str
    """With blanks between them."""
    redactions: int
    digest: str


class Draft(NamedTuple):
    """A report that is ready to be stored."""

    row: Published
    notice: ReportReady | None
    body: bytes


_LISTED = select(*(REPORT.c[name] for name in Published._fields))


def listed(
    connection: Connection,
    scoring: Scoring | None = None,
    provider_id: str | None = None,
    *,
    limit: int | None = None,
) -> list[Published]:
    """Newest first."""
    query = _LISTED if scoring is None else _LISTED.where(of_scoring(REPORT, scoring))
    if provider_id is not None:
        query = query.where(REPORT.c.provider_id == provider_id)
    # Within one provider's reports the serial is the order, whatever the workers' clocks said.
    first = REPORT.c.serial if scoring and provider_id is not None else REPORT.c.published_at
    ordered = query.order_by(first.desc(), REPORT.c.provider_id, REPORT.c.serial.desc(), REPORT.c.id)
    return list(map(Published._make, connection.execute(ordered.limit(limit))))


def find(connection: Connection, report_id: str) -> Published | None:
    row = connection.execute(_LISTED.where(REPORT.c.id == report_id)).first() if report_id.isalnum() else None
    return Published._make(row) if row else None


def _json(connection: Connection, report_id: str) -> bytes:
    return zlib.decompress(
        connection.execute(select(REPORT.c.body).where(REPORT.c.id == report_id)).scalar_one()
    )


def body_of(connection: Connection, published: Published) -> Report:
    return from_json(_json(connection, published.id))


def load(connection: Connection, report_id: str) -> Report | None:
    published = find(connection, report_id)
    return body_of(connection, published) if published else None


def final_published_on(connection: Connection, scoring: Scoring, provider_id: str) -> date | None:
    """The as-of date of the provider's first final report."""
    chosen = of_scoring(REPORT, scoring), REPORT.c.provider_id == provider_id, REPORT.c.stage == "final"
    day: date | None = connection.scalar(select(func.min(REPORT.c.as_of)).where(*chosen))
    return day


def with_history(view: View, report: Report, earlier: Sequence[Published]) -> Report:
    """Adds last month's figures, and what changed since the newest of the provider's earlier reports."""
    previous = body_of(view.connection, earlier[0]) if earlier else None
    last_month = view.last_rated(report.provider_id)
    # What the provider was sent last month is a fairer baseline than where that month's rating ended.
    sent = max(
        (p for p in earlier if p.month < report.month), key=lambda p: (p.month, p.serial), default=None
    )
    if sent and (last_month is None or sent.month >= last_month.as_of.isoformat()[:7]):
        then = previous if previous and previous.id == sent.id else body_of(view.connection, sent)
        last_month = LastMonth(then.as_of, then.figures)
    if previous is None:
        return replace(report, last_month=last_month)
    changes = compare(previous, report, view.records, view.withdrawn)
    gone = {c.member_id: previous.names[c.member_id] for c in changes.items if c.member_id in previous.names}
    return replace(report, last_month=last_month, changes=changes, names=gone | report.names)


def preliminaries(view: View, provider_ids: Collection[str] | None = None) -> Iterator[Report]:
    for provider_id, rating in view.ratings(provider_ids).items():
        yield with_history(view, view.report(rating), listed(view.connection, view.scoring, provider_id))


def preliminary(
    connection: Connection, context: Context, scoring: Scoring, provider_id: str
) -> Report | None:
    """The provider's report as things stand. None if the provider is not rated."""
    if scoring not in context.programs:
        return None
    return next(preliminaries(View(connection, context, scoring), [provider_id]), None)


def packed(report: Report) -> bytes:
    return zlib.compress(to_json(report))


def add(connection: Connection, drafts: Sequence[Draft]) -> None:
    rows = [
        {
            **draft.row._asdict(),
            "notice": draft.notice and draft.notice.model_dump_json().encode(),
            "body": draft.body,
        }
        for draft in drafts
    ]
    if rows:
        connection.execute(insert(REPORT), rows)


def announcement(connection: Connection, report_id: str) -> ReportReady | None:
    """The notice that went out with the report, if one did."""
    notice = connection.scalar(select(REPORT.c.notice).where(REPORT.c.id == report_id))
    return ReportReady.model_validate_json(notice) if notice else None


def _naming(connection: Connection, member_ids: Collection[str]) -> Iterator[tuple[Published, Report]]:
    spelled = [msgspec.json.encode(member_id) for member_id in member_ids]
    for published in listed(connection):
        content = _json(connection, published.id)
        if any(member_id in content for member_id in spelled):
            report = from_json(content)
            if not report.members().isdisjoint(member_ids):
                yield published, report


def naming(connection: Connection, member_ids: Collection[str]) -> list[Published]:
    """The published reports that name any of these members. It reads every report."""
    return [published for published, _ in _naming(connection, member_ids)]


def redact(connection: Connection, member_ids: Collection[str], on: date) -> list[str]:
    """Take these members out of every published report, which then says so. Returns the reports' ids.

    Call it with or after the removal of their outcomes, or the next publication names them again.
    """
    report_rounds.void_drafts(connection)
    changed = []
    for published, report in _naming(connection, member_ids):
        values = {"body": packed(report.without(set(member_ids), on)), "redactions": published.redactions + 1}
        connection.execute(update(REPORT).where(REPORT.c.id == published.id).values(values))
        changed.append(published.id)
    return changed
