"""Splits delimited text into rows, so that a damaged line costs only itself."""

import csv
import re
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from caretally.ingest.formats.base import InputFile, Refused
from caretally.ingest.formats.text import open_text

MAX_LINE_CHARACTERS = 2**20
MAX_LINES_IN_A_ROW = 100

Row = list[str]
"""One cell for each column of the header."""

_RULE = re.compile(r"[\s\x00\x1a+=`-]*")
_FOOTER = re.compile(
    r"\(?[\d,]+ (rows?|records?|row\(s\))\b.*|(grand )?totals?( rows| records)?[:\s\d,.]*|end of \w+",
    re.IGNORECASE,
)


class BrokenRow(Row):
    """A line whose cells cannot be trusted to lie under the right columns."""

    cause: str


def broken_row(cells: list[str], width: int, cause: str) -> BrokenRow:
    row = BrokenRow((cells + [""] * width)[:width])
    row.cause = cause
    return row


def is_footer(row: Row) -> bool:
    """A count or total that a report tool put under the data."""
    return bool(_FOOTER.fullmatch(next((cell.strip() for cell in row if cell.strip()), "")))


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader((line,), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def numbered_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    with open_text(file, newline=None) as stream:
        yield from enumerate(iter(partial(stream.readline, MAX_LINE_CHARACTERS), ""), 1)


@dataclass(frozen=True)
class Grid:
    """The rows under a header. Each iteration reads the file afresh."""

    file: InputFile
    separator: str
    header: list[str]
    header_line: int

    def __iter__(self) -> Iterator[tuple[int, Row]]:
        return Splitter(self).rows(islice(numbered_lines(self.file), self.header_line, None))


class Splitter:
    """One reading of a grid's lines."""

    def __init__(self, grid: Grid) -> None:
        self.separator, self.header = grid.separator, grid.header
        self._ragged = False

    def rows(self, lines: Iterator[tuple[int, str]], until: int = sys.maxsize) -> Iterator[tuple[int, Row]]:
        """Stops after line `until`, or as soon after it as every line that was taken has been used."""
        separator, width, first_title = self.separator, len(self.header), self.header[0]
        unread: deque[tuple[int, str]] = deque()
        while entry := unread.popleft() if unread else next(lines, None):
            number, line = entry
            if len(line) == MAX_LINE_CHARACTERS:
                raise Refused(f"the line is longer than {MAX_LINE_CHARACTERS:,} characters", str(number))
            row = self._quoted(line, lines, unread) if '"' in line else line.rstrip("\n").split(separator)
            if len(row) == width and row[0][:1] not in " -\ufeff" and row[0] != first_title:
                yield number, row
            elif not self._is_decoration(row):
                yield number, self._fitted(row, may_be_short=self._ragged or line.endswith("\n"))
                self._ragged = self._ragged or len(row) < width
            if number >= until and not unread:
                return

    def _is_decoration(self, row: Row) -> bool:
        """An empty row, a ruled line, a count of rows, or the header again where files were joined."""
        if _RULE.fullmatch("".join(row)) or (len(row) == 1 and is_footer(row)):
            return True
        return row[1:] == self.header[1:] and row[0].strip('\ufeff"') == self.header[0]

    def _fitted(self, row: Row, may_be_short: bool) -> Row:
        width = len(self.header)
        if len(row) == width:
            return row
        if len(row) < width and not may_be_short:
            return broken_row(row, width, "the file ends in the middle of this line")
        if "".join(row[width:]).strip():
            cause = f"the line has {len(row)} cells but the header has {width}; is a separator left unquoted?"
            return broken_row(row, width, cause)
        return (row + [""] * width)[:width]

    def _parsed(self, text: str) -> Row | None:
        """None while a quotation is still open."""
        try:
            return next(csv.reader((text,), delimiter=self.separator, skipinitialspace=True, strict=True))
        except csv.Error as error:
            if "end of data" in str(error):
                return None
            return split_line(text.rstrip("\n"), self.separator)

    def _quoted(self, line: str, lines: Iterator[tuple[int, str]], unread: deque[tuple[int, str]]) -> Row:
        if (row := self._parsed(line)) is not None:
            return row
        unread.extend(islice(lines, max(MAX_LINES_IN_A_ROW - len(unread), 0)))
        width, text = len(self.header), line
        for count, (_, following) in enumerate(unread, 1):
            text += following
            # A whole row in the middle of a cell means that a stray quotation mark is swallowing rows.
            swallowed = (
                following.count(self.separator) >= width - 1 and line.count(self.separator) >= width - 1
            )
            if len(text) > MAX_LINE_CHARACTERS or (swallowed and width > 2):
                break
            if '"' in following and (row := self._parsed(text)) is not None:
                if len(row) != width:
                    break
                for _ in range(count):
                    unread.popleft()
                return row
        cells = [cell.strip('"') for cell in line.rstrip("\n").split(self.separator)]
        return broken_row(cells, width, "a quotation mark is never closed")
