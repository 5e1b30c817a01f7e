"""Brings together the rows of each claim, wherever they lie in the file, in bounded memory.

A first pass marks, in two fixed tables of bits, the ids that come back after other ids. The second pass hands
on every other claim as it goes by, and sorts only the marked ones, in a temporary database on disk.
"""

import marshal
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import groupby, islice
from operator import itemgetter
from zlib import crc32

from caretally.ingest.formats.tables.cells import identifier
from caretally.ingest.formats.tables.rows import BrokenRow, Grid, Row, broken_row

MAX_ROWS_IN_A_GROUP = 50_000
_FEWEST_BYTES, _MOST_BYTES = 2**20, 2**24
_BATCH = 2_000

Group = list[tuple[int, Row]]
"""Line numbers and rows. A group longer than MAX_ROWS_IN_A_GROUP has been cut off just past that."""


def _keyed(grid: Grid, index: int) -> Iterator[tuple[str, int, Row]]:
    for line, row in grid:
        try:
            key = identifier(row[index])
        except ValueError:
            key = None
        # A row with no id is a group of its own.
        yield key or f"\n{line}", line, row


def _scattered(grid: Grid, index: int) -> bytearray:
    """Two ids may share a bit. That only sends a claim the slower way."""
    size = min(max(grid.file.path.stat().st_size // 4, _FEWEST_BYTES), _MOST_BYTES)
    seen, again, previous = bytearray(size), bytearray(size), None
    for key, _, _ in _keyed(grid, index):
        if key != previous:
            previous, digest = key, crc32(key.encode())
            place, bit = (digest >> 3) % size, 1 << (digest & 7)
            if seen[place] & bit:
                again[place] |= bit
            seen[place] |= bit
    return again


def _packed(row: Row) -> bytes:
    return marshal.dumps((list(row), row.cause) if isinstance(row, BrokenRow) else row)


def _unpacked(content: bytes) -> Row:
    row = marshal.loads(content)
    return row if type(row) is list else broken_row(row[0], len(row[0]), row[1])


def groups(grid: Grid, index: int) -> Iterator[Group]:
    """The rows that share an id in that column, each group in the order of the file."""
    again = _scattered(grid, index)
    size = len(again)
    # With no name, SQLite keeps a small cache in memory and the rest in a private file that it has unlinked.
    with closing(sqlite3.connect("", check_same_thread=False)) as spill:
        spill.execute("CREATE TABLE rows (key TEXT, line INTEGER, cells BLOB)")
        waiting: list[tuple[str, int, bytes]] = []
        group: Group = []
        previous, scattered = None, 0
        for key, line, row in _keyed(grid, index):
            if key != previous:
                if group:
                    yield group
                    group = []
                previous, digest = key, crc32(key.encode())
                scattered = again[(digest >> 3) % size] & 1 << (digest & 7)
            if scattered:
                waiting.append((key, line, _packed(row)))
                if len(waiting) == _BATCH:
                    spill.executemany("INSERT INTO rows VALUES (?, ?, ?)", waiting)
                    waiting.clear()
            elif len(group) <= MAX_ROWS_IN_A_GROUP:
                group.append((line, row))
        if group:
            yield group
        spill.executemany("INSERT INTO rows VALUES (?, ?, ?)", waiting)
        for _, rows in groupby(spill.execute("SELECT * FROM rows ORDER BY key, line"), itemgetter(0)):
            yield [(line, _unpacked(cells)) for _, line, cells in islice(rows, MAX_ROWS_IN_A_GROUP + 1)]
