"""A table's rows, many at a time. Text with nothing odd in it is split without a loop in Python."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from io import StringIO
from itertools import chain, count, islice
from typing import TextIO

from caretally.ingest.formats.tables.rows import (
    MAX_LINE_CHARACTERS,
    BrokenRow,
    Grid,
    Row,
    Splitter,
    broken_row,
)
from caretally.ingest.formats.text import open_text

# Enough rows to be worth the work on each column, and few enough to stay in the processor's cache.
CHARACTERS_A_COLUMN = 2048
_NARROW, _WIDE = 16, 128
SOUND = "\n"

Record = tuple[int, list[str]]
"""A row's line number, and its cells as a block holds them."""


@dataclass(slots=True)
class Block:
    stride: int
    lines: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    """Row after row. Each ends with one more cell: SOUND, or else why the row is broken."""

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> list[str]:
        return self.cells[index :: self.stride]

    def record(self, position: int) -> Record:
        return self.lines[position], self.cells[position * self.stride : (position + 1) * self.stride]

    def rows(self, start: int, stop: int) -> list[tuple[int, Row]]:
        rows = []
        for line, row in map(self.record, range(start, stop)):
            state = row.pop()
            rows.append((line, row if state == SOUND else broken_row(row, len(row), state)))
        return rows

    def copy_from(self, other: "Block", start: int, stop: int) -> None:
        self.lines += other.lines[start:stop]
        self.cells += other.cells[start * self.stride : stop * self.stride]

    def remove(self, start: int, stop: int) -> None:
        del self.lines[start:stop], self.cells[start * self.stride : stop * self.stride]

    def prepend(self, other: "Block") -> None:
        self.lines[:0], self.cells[:0] = other.lines, other.cells


def _characters(width: int) -> int:
    return CHARACTERS_A_COLUMN * min(max(width, _NARROW), _WIDE)


def gathered(records: Iterable[Record], stride: int) -> Iterator[Block]:
    """If reading fails, the rows before the fault are still handed on."""
    block, size = Block(stride), 0
    try:
        for line, cells in records:
            block.lines.append(line)
            block.cells += cells
            size += stride + len("".join(cells))
            if size >= _characters(stride):
                yield block
                block, size = Block(stride), 0
    except Exception:
        if block:
            yield block
        raise
    if block:
        yield block


def _quoted_cells(text: str, separator: str) -> list[str]:
    lines = text[:-1].split("\n")
    quoted = [line for line in lines if '"' in line]
    try:
        rows = list(csv.reader(quoted, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
    if len(rows) < len(quoted):
        return []
    if len(rows) < len(lines):
        parsed = iter(rows)
        rows = [next(parsed) if '"' in line else line.split(separator) for line in lines]
    cells: list[str] = []
    for row in rows:
        cells += row
        cells.append(SOUND)
    return cells


def _are_data(column: list[str], title: str) -> bool:
    # Empty cells, and those that start with a space or a hyphen, sort before a full stop.
    return min(column) >= "." and title not in column


def _regular(grid: Grid, text: str, first_line: int) -> Block | None:
    """None unless each line is one whole row, and none could be a ruled line or the header again."""
    if "\ufeff" in text:
        return None
    separator, width, rows = grid.separator, len(grid.header), text.count("\n")
    if '"' in text:
        cells = _quoted_cells(text, separator)
    else:
        cells = text.replace("\n", separator + SOUND + separator).split(separator)
        cells.pop()
    block = Block(width + 1, list(range(first_line, first_line + rows)), cells)
    if len(cells) != rows * block.stride or block.column(width).count(SOUND) != rows:
        return None
    return block if _are_data(block.column(0), grid.header[0]) else None


def _lines(stream: TextIO) -> Iterator[str]:
    return iter(partial(stream.readline, MAX_LINE_CHARACTERS), "")


def _one_by_one(rows: Iterable[tuple[int, Row]], grid: Grid) -> Iterator[Block]:
    records = ((line, [*row, row.cause if type(row) is BrokenRow else SOUND]) for line, row in rows)
    return gathered(records, len(grid.header) + 1)


def _blocks(grid: Grid, split: Callable[[str, int], Block | None]) -> Iterator[Block]:
    """`split` is offered whole lines, and the first one's number. What it declines is read line by line."""
    with open_text(grid.file, newline=None) as stream:
        if stream.errors == "strict":
            # Reading far ahead would lose the sound rows just before a byte that cannot be decoded.
            yield from _one_by_one(grid, grid)
            return
        splitter, line = Splitter(grid), 1 + sum(1 for _ in islice(_lines(stream), grid.header_line))
        while text := stream.read(_characters(len(grid.header))) + stream.readline(MAX_LINE_CHARACTERS):
            if len(text) < MAX_LINE_CHARACTERS and text.endswith("\n") and (block := split(text, line)):
                line += len(block)
                yield block
                continue
            own, numbers = list(_lines(StringIO(text))), count(line)
            # A quotation that is open at the end of this text runs on into the stream.
            lines = zip(numbers, chain(own, _lines(stream)), strict=False)
            yield from _one_by_one(splitter.rows(lines, until=line + len(own) - 1), grid)
            line = next(numbers)


def blocks(grid: Grid) -> Iterator[Block]:
    """The same rows as iterating over the grid gives."""
    return _blocks(grid, partial(_regular, grid))


def column_alone(grid: Grid, index: int) -> Iterator[Block]:
    """Blocks of one cell a row, found quickly. A stray note may be taken for a row."""
    separator = re.escape(grid.separator)
    cell = f"[^{separator}\n]*+"
    find = re.compile(f"\n(?:{cell}{separator}){{{index}}}({cell})" if index else f"\n({cell})").findall

    def split(text: str, first_line: int) -> Block | None:
        cells = [] if '"' in text else find("\n" + text[:-1])
        if len(cells) != text.count("\n") or not _are_data(cells, grid.header[index]):
            return _regular(grid, text, first_line)
        return Block(1, list(range(first_line, first_line + len(cells))), cells)

    for block in _blocks(grid, split):
        yield block if block.stride == 1 else Block(1, block.lines, block.column(index))
