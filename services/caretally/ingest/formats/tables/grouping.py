"""Brings together the rows of each claim, wherever they lie in the file, in bounded memory.

A first pass marks the ids that come back after other ids. The second pass hands on every other claim as it
goes by, and sorts only the marked ones, in a temporary database on disk.
"""

import marshal
import sqlite3
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, compress, count, pairwise
from operator import ne
from typing import NamedTuple
from zlib import crc32

from caretally.ingest.formats.tables import ids
from caretally.ingest.formats.tables.blocks import Block, blocks, column_alone, gathered
from caretally.ingest.formats.tables.rows import Grid, Row

MAX_ROWS_IN_A_GROUP = 50_000
_FEWEST_BYTES, _MOST_BYTES = 2**20, 2**24
_FEW_CHARACTERS = 2**19
_BETWEEN_CELLS = "\x1f"

Group = list[tuple[int, Row]]
"""Line numbers and rows. A group longer than MAX_ROWS_IN_A_GROUP has been cut off soon after that."""


class Groups(NamedTuple):
    """Whole groups. Each runs from one of the edges to the next."""

    block: Block
    edges: list[int]

    def group(self, position: int) -> Group:
        return self.block.rows(self.edges[position], self.edges[position + 1])

    def holding(self, row: int) -> int:
        return bisect_right(self.edges, row) - 1

    def of_several_rows(self) -> list[tuple[int, int, int]]:
        """Each one's position, first row, and the row after its last."""
        if len(self.edges) > len(self.block):
            return []
        return [(i, start, stop) for i, (start, stop) in enumerate(pairwise(self.edges)) if stop - start > 1]


def _keys(block: Block, index: int) -> Sequence[str]:
    keys = ids.keys(block.column(index))
    # A row with no id is a group of its own.
    return keys if all(keys) else [key or f"\n{line}" for key, line in zip(keys, block.lines, strict=True)]


def _changes(keys: Sequence[str], previous: str) -> Iterator[bool]:
    return map(ne, keys, chain((previous,), keys))


class _Bits:
    """A set of ids of a fixed size. Two ids may share a bit, which only sends a claim the slower way."""

    def __init__(self, size: int) -> None:
        self._bits = bytearray(size)

    def add(self, keys: Iterable[str]) -> list[str]:
        """Returns those that were there already."""
        bits, size, known = self._bits, len(self._bits), []
        for key in keys:
            digest = crc32(key.encode())
            place, bit = (digest >> 3) % size, 1 << (digest & 7)
            if (byte := bits[place]) & bit:
                known.append(key)
            bits[place] = byte | bit
        return known

    def __contains__(self, key: str) -> bool:
        digest = crc32(key.encode())
        return bool(self._bits[(digest >> 3) % len(self._bits)] >> (digest & 7) & 1)


def _scattered(grid: Grid, index: int) -> set[str] | _Bits:
    """The ids that come back after other ids. While they are few, a plain set is quicker to ask."""
    size = min(max(grid.file.path.stat().st_size // 4, _FEWEST_BYTES), _MOST_BYTES)
    seen, few, many, characters, previous = _Bits(size), set[str](), None, 0, ""
    for block in column_alone(grid, index):
        keys = _keys(block, 0)
        again, previous = seen.add(compress(keys, _changes(keys, previous))), keys[-1]
        few.update(again)
        characters += sum(map(len, again))
        if characters > _FEW_CHARACTERS:
            many = many or _Bits(size)
            many.add(few)
            few.clear()
    return many or few


def _packed(cells: list[str]) -> str | bytes:
    joined = _BETWEEN_CELLS.join(cells)
    return joined if joined.count(_BETWEEN_CELLS) < len(cells) and joined.isascii() else marshal.dumps(cells)


def _unpacked(packed: str | bytes) -> list[str]:
    return packed.split(_BETWEEN_CELLS) if isinstance(packed, str) else marshal.loads(packed)


def _in_place(grid: Grid, index: int, spill: sqlite3.Connection) -> Iterator[tuple[Block, Sequence[str]]]:
    """Blocks and their keys, without the rows of scattered claims, which are spilled."""
    is_scattered = _scattered(grid, index).__contains__
    for block in blocks(grid):
        keys = _keys(block, index)
        if marked := list(compress(count(), map(is_scattered, keys))):
            records = ((keys[row], *block.record(row)) for row in marked)
            packed = [(key, line, _packed(cells)) for key, line, cells in records]
            spill.executemany("INSERT INTO rows VALUES (?, ?, ?)", packed)
            keys = list(keys)
            for row in reversed(marked):
                block.remove(row, row + 1)
                del keys[row]
        if block:
            yield block, keys


def _whole(keyed: Iterable[tuple[Block, Sequence[str]]], stride: int) -> Iterator[Groups]:
    """Each block's last group is held back, since it may go on in the next."""
    held, key = Block(stride), ""
    for block, keys in keyed:
        starts = list(compress(count(len(held)), _changes(keys, key)))
        if not starts:
            if len(held) <= MAX_ROWS_IN_A_GROUP:
                held.copy_from(block, 0, len(block))
            continue
        edges = [0, *starts] if held else starts
        block.prepend(held)
        held, key = Block(stride), keys[-1]
        held.copy_from(block, edges[-1], len(block))
        block.remove(edges[-1], len(block))
        if block:
            yield Groups(block, edges)
    if held:
        yield Groups(held, [0, len(held)])


def grouped(grid: Grid, index: int) -> Iterator[Groups]:
    """The rows that share an id in that column, each group in the order of the file."""
    stride = len(grid.header) + 1
    # With no name, SQLite keeps a small cache in memory and the rest in a private file that it has unlinked.
    with closing(sqlite3.connect("", check_same_thread=False)) as spill:
        spill.execute("CREATE TABLE rows (key TEXT, line INTEGER, cells BLOB)")
        yield from _whole(_in_place(grid, index, spill), stride)
        spilled = spill.execute("SELECT line, cells FROM rows ORDER BY key, line")
        in_order = gathered(((line, _unpacked(cells)) for line, cells in spilled), stride)
        yield from _whole(((block, _keys(block, index)) for block in in_order), stride)


def groups(grid: Grid, index: int) -> Iterator[Group]:
    for block, edges in grouped(grid, index):
        for start, stop in pairwise(edges):
            yield block.rows(start, stop)
