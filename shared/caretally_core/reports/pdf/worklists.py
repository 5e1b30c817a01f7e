"""A list of members as a PDF."""

from caretally_core.reports.kinds import TITLES
from caretally_core.reports.model import Report
from caretally_core.reports.pdf.pages import (
    LANDSCAPE,
    RED,
    SMALL,
    STRONG,
    Content,
    Heading,
    Pages,
    Styled,
    Tile,
)
from caretally_core.reports.sheets import Cell, Sheet
from caretally_core.reports.wording import standing
from caretally_core.reports.worklists import changed_rows, worklist

_NEEDS_ATTENTION = {
    ("recaptured", "Not yet"): STRONG,
    ("state", "Outstanding"): STRONG,
    ("state", "Overdue"): STRONG._replace(color=RED),
    ("government_audit", "Yes"): STRONG,
}


def _content(name: str, cell: Cell) -> Content:
    text = "" if cell is None else str(cell)
    style = _NEEDS_ATTENTION.get((name, text))
    return Styled(text, style) if style else text


def _table(pages: Pages, sheet: Sheet) -> None:
    """A column that is empty throughout gives its room to the others."""
    shown = [
        (x, column)
        for x, column in enumerate(sheet.columns)
        if column.printed and (x < 2 or any(row[x] not in ("", None) for row in sheet.rows))
    ]
    named = any(row[1] for row in sheet.rows)
    headings = [Heading(column.label, column.width + 2, column.shows == "count") for _, column in shown]
    if not named:
        # The name stays as a sliver, since rows are grouped by their first two cells.
        headings[:2] = [headings[0]._replace(width=20), Heading("", 2)]
    rows = ([_content(column.name, row[x]) for x, column in shown] for row in sheet.rows)
    pages.table(headings, rows, grouped=True)


def worklist_pdf(report: Report, kind: str) -> bytes:
    listed, changed = worklist(report, kind), changed_rows(report, kind)
    pages = Pages(report, TITLES[kind], LANDSCAPE, confidential=True)
    pages.tiles([Tile(label, value, leads=n == 0) for n, (label, value) in enumerate(listed.totals.items())])
    pages.text(f"{listed.guidance} {standing(report)}", SMALL._replace(size=9), after=8)
    if listed.sheet.rows:
        _table(pages, listed.sheet)
    else:
        pages.text(listed.when_empty)
    if report.changes and changed:
        pages.section("What changed")
        pages.text(
            f"Compared with: {report.changes.since}." + " Nothing in this list changed." * (not changed.rows)
        )
        if changed.rows:
            _table(pages, changed)
    return pages.finish()
