"""Turns one view of the store into the reports that would be published from it."""

from collections.abc import Iterator
from hashlib import blake2b

from msgspec.structs import replace

from caretally_contracts import ReportReady
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.rating import Rating
from caretally_core.reports.model import Report
from caretally_core.store import reports
from caretally_core.store.report_view import View
from caretally_core.store.reports import Draft, Published


def _notice(report: Report, rating: Rating) -> ReportReady | None:
    if report.provider_id == UNATTRIBUTED:
        return None
    return ReportReady(
        program=report.program,
        year=report.year,
        provider_id=report.provider_id,
        report_id=report.id,
        month=report.month,
        revision=report.revision,
        stage="final" if report.stage == "final" else "monthly",
        as_of=report.as_of,
        provider_name=rating.name or report.provider_id,
        email=rating.email,
        payment=rating.payment,
        headline=rating.headline,
    )


def _draft(view: View, rating: Rating, now: float) -> Draft | None:
    """None if the provider's last report is of this month and stage, and says the same."""
    report, earlier = view.report(rating), reports.listed(view.connection, view.scoring, rating.provider_id)
    report = replace(report, stage="final" if report.as_of >= report.final_on else "monthly")
    digest, last = report.digest(), earlier[0] if earlier else None
    # A final report stands for good, so a new month is no reason to issue it again.
    covered = last and last.stage == report.stage and (last.month == report.month or last.stage == "final")
    if last and covered and last.digest == digest:
        return None
    whose = (*view.scoring, report.provider_id, last.serial + 1 if last else 1)
    report = replace(
        reports.with_history(view, report, earlier),
        id=blake2b(ascii((whose, report.as_of.isoformat(), digest)).encode(), digest_size=16).hexdigest(),
        revision=1 + sum(published.month == report.month for published in earlier),
        records=view.records({item.member_id for item in report.items}),
    )
    row = Published(
        *(report.id, *whose, report.month, report.revision, report.stage, report.as_of, now),
        *(str(rating.payment), " ".join(report.kinds), 0, digest),
    )
    return Draft(row, _notice(report, rating), reports.packed(report))


def drafts(view: View, now: float) -> Iterator[Draft | None]:
    """One for each rated provider."""
    return (_draft(view, rating, now) for rating in view.ratings().values())
