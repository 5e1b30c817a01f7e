"""Writes each sheet of an Excel workbook as CSV, so that one reader serves both."""

import csv
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any

from caretally.ingest.formats.archives import DAMAGE, ZIP, Allowance
from caretally.ingest.formats.base import InputFile, Refused, Reject

MAX_ROWS = 1_048_576
# A workbook's distinct texts are one table, which has to be held in memory.
MAX_SHARED_TEXT_BYTES = 512 * 2**20
_DAMAGED = "the workbook is damaged or cut short"
_LINE_BREAKS = re.compile(r"[\r\n]+")


def is_workbook(path: Path, head: bytes) -> bool:
    if not head.startswith(ZIP):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except DAMAGE:
        return False
    if "xl/workbook.xml" not in names and names & {"[Content_Types].xml", "META-INF/manifest.xml"}:
        raise Refused("the file is an office document other than an .xlsx workbook; save it as .xlsx or CSV")
    return "xl/workbook.xml" in names


def sheets(file: InputFile, scratch: Path, allowance: Allowance) -> Iterator[InputFile | Reject]:
    """Each sheet that has cells, in turn. A line of the CSV has the number of its row."""
    from openpyxl import load_workbook

    _check_size(file.path, allowance)
    options = replace(file.options, encoding="utf-8")
    with file.path.open("rb") as stream:
        try:
            with warnings.catch_warnings(action="ignore"):
                workbook = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        except Exception:
            raise Refused(_DAMAGED) from None
        for sheet in workbook.worksheets:
            name = f"{file.name}/{sheet.title}"
            try:
                with warnings.catch_warnings(action="ignore"):
                    has_cells = _write_csv(sheet, scratch, allowance)
            except (Refused, OSError):
                raise
            except Exception:
                yield Reject(name, "", "", _DAMAGED)
                continue
            if has_cells:
                yield InputFile(scratch, name, options)


def _check_size(path: Path, allowance: Allowance) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    allowance.spend(sum(part.file_size for part in parts))
    if sum(p.file_size for p in parts if not p.filename.startswith("xl/worksheets/")) > MAX_SHARED_TEXT_BYTES:
        raise Refused(f"the workbook holds over {MAX_SHARED_TEXT_BYTES // 2**20} MiB of text; save it as CSV")


def _write_csv(sheet: Any, target: Path, allowance: Allowance) -> bool:
    # Some exporters state a size of one cell, whatever the sheet holds.
    sheet.reset_dimensions()
    width = 0
    with target.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > MAX_ROWS:
                raise Refused(f"a sheet has more than {MAX_ROWS:,} rows")
            cells = ["" if cell.value is None else _text(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            width = max(width, len(cells))
            allowance.spend(writer.writerow(cells + [""] * (width - len(cells)) if cells else ()))
    return width > 0


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _LINE_BREAKS.sub(" ", value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime) and value.time() == time.min:
        return value.date().isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if not isinstance(value, int | float):
        return str(value)
    # Excel keeps 15 digits; more are the noise of binary fractions.
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    style = cell.number_format or ""
    if style.endswith("%"):
        return f"{(number * 100).normalize():f}%"
    return f"{number:f}".zfill(len(style) if set(style) == {"0"} else 0)
