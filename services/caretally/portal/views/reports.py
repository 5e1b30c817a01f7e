"""Reports to download: the preliminary ones, made on request, and those that were published."""

from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Annotated

from fastapi import HTTPException, Query, Response
from pydantic import BaseModel

from caretally.portal.access.visit import Reader, Visit, not_found
from caretally.portal.views.paging import Page, Paging
from caretally.portal.views.places import Place, ProviderQuery, rated
from caretally_core.errors import UsageError
from caretally_core.reports.kinds import OWN_MEASURES, SCORECARD, TITLES, formats_of, kinds_for
from caretally_core.reports.model import Report
from caretally_core.reports.rendering import render
from caretally_core.store import reports

Format = Annotated[str, Query(alias="format", description="csv, xlsx, pdf, json or, for some kinds, fhir.")]


class Kind(BaseModel):
    title: str
    formats: list[str]


class Published(BaseModel):
    id: str
    month: str
    revision: int
    stage: str
    as_of: date
    published_at: datetime
    payment: Decimal
    kinds: list[str]


class Reports(Page[Published]):
    provider: Place
    kinds: dict[str, Kind]


def listed(visit: Reader, program: str, year: int, paging: Paging, provider: ProviderQuery = "") -> Reports:
    """The kinds of report that the program has, and those published for a provider, latest first."""
    with visit.portal.database.read() as connection:
        found = rated(connection, visit, program, year, provider)
        published = reports.listed(connection, found.scoring, found.stored.provider_id)
    items = (
        Published.model_validate(
            {name: getattr(row, name) for name in Published.model_fields}
            | {"published_at": datetime.fromtimestamp(row.published_at, UTC), "kinds": row.kinds.split()}
        )
        for row in paging.of(published)
    )
    kinds = {kind: Kind(title=TITLES[kind], formats=list(formats_of(kind))) for kind in kinds_for(program)}
    return Reports(**paging.holding(items, len(published)), provider=found.place, kinds=kinds)


def _members_in(report: Report, kind: str) -> set[str]:
    """Errs towards naming too many: a list that spans measures is logged with the whole panel."""
    if kind in OWN_MEASURES:
        changed = report.changes.items if report.changes else ()
        return {
            row.member_id
            for rows in (report.items, changed)
            for row in rows
            if row.measure == OWN_MEASURES[kind]
        }
    return set() if kind == SCORECARD else report.members()


def _file(visit: Visit, report: Report | None, kind: str, form: str) -> Response:
    if report is None or kind not in report.kinds:
        raise not_found()
    try:
        rendered = render(report, kind, form)
    except UsageError as error:
        raise HTTPException(422, str(error)) from error
    which = f"{report.program}:{report.year} {report.id or report.stage} {kind} {form}"
    visit.record("download", report.provider_id, which, _members_in(report, kind))
    disposition = {"Content-Disposition": f'attachment; filename="{rendered.file_name}"'}
    return Response(rendered.content, headers=disposition, media_type=rendered.media_type)


def preliminary(
    visit: Reader, program: str, year: int, kind: str, provider: ProviderQuery = "", form: Format = "pdf"
) -> Response:
    """A report as things stand now. The download is written to the audit log."""
    portal = visit.portal
    with portal.contexts_lock, portal.database.read() as connection:
        found = rated(connection, visit, program, year, provider)
        provider_id = found.stored.provider_id
        report = reports.preliminary(
            connection, portal.contexts.current(connection), found.scoring, provider_id
        )
    return _file(visit, report, kind, form)


def published(visit: Reader, report_id: str, kind: str, form: Format = "pdf") -> Response:
    """A published report, which never changes. The download is written to the audit log."""
    with visit.portal.database.read() as connection:
        row = reports.find(connection, report_id)
        if row is None or not visit.may_see(row.provider_id):
            raise not_found()
        report = reports.load(connection, report_id)
    return _file(visit, report, kind, form)
