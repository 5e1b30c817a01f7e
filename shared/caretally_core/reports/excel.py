"""Sheets as an Excel workbook, in which users' text is only ever text."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from io import BytesIO
from typing import Any

from xlsxwriter import Workbook

from caretally_core.reports.sheets import Column, Row, Sheet

_ROWS_A_SHEET = 1_048_575
_NUMBER_FORMATS = {
    "text": "General",
    "count": "#,##0",
    "share": "0.0%",
    "dollars": '"$"#,##0.00;-"$"#,##0.00',
}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#17394F"}


class _Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        cell = {"valign": "top", "align": "left"}
        self._header = workbook.add_format(_HEADER)
        self._text = workbook.add_format(cell | {"text_wrap": True})
        # Stays text even when someone edits the cell and presses Enter.
        self._quoted = workbook.add_format(cell | {"text_wrap": True, "quote_prefix": True})
        self._day = workbook.add_format(cell | {"num_format": "yyyy-mm-dd"})
        self._numbers = {
            shows: workbook.add_format(
                cell | {"num_format": code} | ({} if shows == "dollars" else {"align": "right"})
            )
            for shows, code in _NUMBER_FORMATS.items()
        }

    def add(self, title: str, columns: Sequence[Column], rows: Sequence[Row]) -> None:
        page = self._workbook.add_worksheet(title)
        page.freeze_panes(1, 0)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
        if rows:
            page.autofilter(0, 0, len(rows), len(columns) - 1)
        for x, column in enumerate(columns):
            page.set_column(x, x, max(column.width, len(column.label) + 2) + 2)
            page.write_string(0, x, column.label, self._header)
        numbers = [self._numbers[column.shows] for column in columns]
        # The general `write` would make a formula of "=1+1" and a link of a URL.
        for y, row in enumerate(rows, 1):
            for x, cell in enumerate(row):
                if isinstance(cell, str):
                    if cell.startswith("<r>") and cell.endswith("</r>"):
                        # XlsxWriter takes such a string for its own markup, and would not escape it.
                        page.write_rich_string(y, x, cell[:1], cell[1:2], cell[2:], self._text)
                    elif cell:
                        page.write_string(y, x, cell, self._quoted if cell[0] in "=+-@" else self._text)
                elif isinstance(cell, date):
                    page.write_datetime(y, x, cell, self._day)
                elif cell is not None:
                    page.write_number(y, x, cell, numbers[x])


def workbook_of(title: str, as_of: date, sheets: Iterable[Sheet]) -> bytes:
    content = BytesIO()
    # In memory, so that no patient data passes through temporary files.
    with Workbook(content, {"in_memory": True}) as workbook:
        made = datetime(as_of.year, as_of.month, as_of.day)
        workbook.set_properties({"title": title, "author": "CareTally", "created": made})
        book = _Book(workbook)
        for sheet in sheets:
            for part, start in enumerate(range(0, len(sheet.rows) or 1, _ROWS_A_SHEET), 1):
                name = sheet.title if part == 1 else f"{sheet.title} {part}"
                book.add(name, sheet.columns, sheet.rows[start : start + _ROWS_A_SHEET])
    return content.getvalue()
