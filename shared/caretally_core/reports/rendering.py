"""Draws a report in a format. The same report always gives the same bytes."""

from collections.abc import Callable
from io import StringIO
from typing import Any, NamedTuple

import msgspec

from caretally_core.errors import UsageError
from caretally_core.reports import fhir, wording
from caretally_core.reports.kinds import FORMATS, SCORECARD, TITLES, formats_of
from caretally_core.reports.model import Report
from caretally_core.reports.names import full_name
from caretally_core.reports.scorecard import Scorecard, about
from caretally_core.reports.worklists import changed_rows, worklist
from caretally_core.spreadsheets import write_rows

_ERASED = "[erased]"


class Rendered(NamedTuple):
    content: bytes
    media_type: str
    file_name: str


def _csv(report: Report, kind: str) -> bytes:
    sheet = Scorecard(report).flattened() if kind == SCORECARD else worklist(report, kind).sheet
    rows = list(sheet.rows)
    if report.erasures and kind != SCORECARD:
        rows.append((_ERASED, wording.erasure_notice(report), *[None] * (len(sheet.columns) - 2)))
    # On each row, so that files of several providers or months can be joined into one.
    whose = {"provider_id": report.provider_id, "as_of": str(report.as_of), "edition": report.edition}
    text = StringIO(newline="")
    write_rows(text, [*(c.name for c in sheet.columns), *whose], ((*row, *whose.values()) for row in rows))
    return text.getvalue().encode(errors="replace")


def _excel(report: Report, kind: str) -> bytes:
    from caretally_core.reports.excel import workbook_of

    described = about(report)
    if kind == SCORECARD:
        sheets = Scorecard(report).sheets()
    else:
        listed = worklist(report, kind)
        sheets = [listed.sheet, *filter(None, [changed_rows(report, kind)])]
        more = (("How to read it", listed.guidance), *listed.totals.items())
        described = described._replace(rows=[*described.rows, *more])
    return workbook_of(TITLES[kind], report.as_of, [*sheets, described])


def _pdf(report: Report, kind: str) -> bytes:
    from caretally_core.reports.pdf.scorecard import scorecard_pdf
    from caretally_core.reports.pdf.worklists import worklist_pdf

    return scorecard_pdf(report) if kind == SCORECARD else worklist_pdf(report, kind)


def _scorecard_document(report: Report) -> dict[str, Any]:
    card = Scorecard(report)
    last_month = None
    if report.last_month:
        last_month = {
            "as_of": report.last_month.as_of,
            **{name: report.last_month.figures[name] for name in ("eligible", "payment", "headline")},
            "payment_change": card.payment_change,
            "rate_changes": {measure: card.rate_change(measure) for measure in card.rating.measures},
        }
    changes = report.changes and {
        name: getattr(report.changes, name)
        for name in ("since", "report_id", "payment_before", "causes", "summary")
    }
    return report.figures | {"last_month": last_month, "changes": changes}


def _worklist_document(report: Report, kind: str) -> dict[str, Any]:
    listed, changed = worklist(report, kind), changed_rows(report, kind)
    changes = None
    if report.changes and changed:
        changes = {
            "since": report.changes.since,
            "report_id": report.changes.report_id,
            "rows": changed.records(),
        }
    return {"guidance": listed.guidance, "rows": listed.sheet.records(), "changes": changes}


def _json(report: Report, kind: str) -> bytes:
    document = {
        "report": kind,
        **{name: getattr(report, name) for name in ("program", "year", "provider_id")},
        "name": report.figures.get("name", ""),
        "as_of": report.as_of,
        "stage": report.stage,
        "report_id": report.id or None,
        "revision": report.revision or None,
        **{name: getattr(report, name) for name in ("rules_version", "reference_version", "overrides")},
        "redacted": wording.erasure_notice(report) or None,
        **(_scorecard_document(report) if kind == SCORECARD else _worklist_document(report, kind)),
    }
    return msgspec.json.format(msgspec.json.encode(document)) + b"\n"


def _fhir(report: Report, kind: str) -> bytes:
    return msgspec.json.encode(fhir.summaries(report) if kind == SCORECARD else fhir.gaps(report)) + b"\n"


_WRITERS: dict[str, Callable[[Report, str], bytes]] = {
    "csv": _csv,
    "xlsx": _excel,
    "pdf": _pdf,
    "json": _json,
    "fhir": _fhir,
}


def render(report: Report, kind: str, format: str) -> Rendered:
    if kind not in report.kinds:
        raise UsageError(f"{report.program} has no {kind!r} report. It has: {', '.join(report.kinds)}.")
    if format not in formats_of(kind):
        raise UsageError(f"The {kind} report comes as {', '.join(formats_of(kind))}; not as {format!r}.")
    return Rendered(
        _WRITERS[format](report, kind), FORMATS[format].media_type, full_name(report, kind, format)
    )
