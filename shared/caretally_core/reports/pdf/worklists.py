"""A list of members as a PDF."""

from collections.abc import Iterable
from heapq import nlargest

from caretally_core.reports.kinds import TITLES
from caretally_core.reports.model import Report
from caretally_core.reports.pdf.lettering import BOLD, printable, width_of
from caretally_core.reports.pdf.pages import (
    BODY,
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
from caretally_core.reports.sheets import Cell, Column, Sheet
from caretally_core.reports.wording import standing
from caretally_core.reports.worklists import changed_rows, worklist

_IDS, _WIDEST_ID = ("member_id", "request_id", "last_claim", "key", "npi"), 150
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


def _needed(column: Column, cells: Iterable[Cell]) -> float:
    """The points that keep a column of ids or dates on one line. 0 for a column of words."""
    if column.name not in _IDS and not column.name.endswith(("due", "_on")):
        return 0
    longest = nlargest(20, {str(cell) for cell in cells if cell}, key=lambda text: (len(text), text))
    widest = max((width_of(printable(text)[0], BODY.font, BODY.size) for text in longest), default=0)
    label = max(width_of(word, BOLD, BODY.size) for word in column.label.split())
    return min(max(widest, label), _WIDEST_ID) + 14


def _table(pages: Pages, sheet: Sheet) -> None:
    """A column that is empty throughout gives its room to the others."""
    filled = (x for x, column in enumerate(sheet.columns) if column.printed)
    shown = {x: sheet.columns[x] for x in filled if any(row[x] not in ("", None) for row in sheet.rows)}
    fixed = {x: _needed(column, (row[x] for row in sheet.rows)) for x, column in shown.items()}
    spare = max(pages.width - sum(fixed.values()), pages.width / 3)
    share = spare / sum(column.width + 2 for x, column in shown.items() if not fixed[x])
    headings = [
        Heading(c.label, fixed[x] or (c.width + 2) * share, c.shows == "count") for x, c in shown.items()
    ]
    rows = ([_content(column.name, row[x]) for x, column in shown.items()] for row in sheet.rows)
    # Every list starts with the member's id and name.
    pages.table(headings, rows, grouped_by=sum(x < 2 for x in shown))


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
