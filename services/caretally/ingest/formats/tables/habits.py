"""What a whole file shows about how it writes dates and numbers. It is read only if a cell is in doubt."""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from caretally.ingest.formats.tables.rows import Grid

_YEAR_LAST = re.compile(r"\W*(\d\d?)[-/. ]+(\d\d?)[-/. ]+(?:\d{4}|\d\d)(?!\d)")
PACKED_YEAR_LAST = re.compile(r"(\d\d?)(\d\d)((?:19|20)\d\d)")
_DAYS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_DECIMAL_MARK = re.compile(r"[^\d.,]*(?:[\d.,' \xa0\u202f]*([.,])(?:\d\d?|\d{4,})|0?([.,])\d{3})[^\d.,]*")


def _only(shown: set[str]) -> str | None:
    return next(iter(shown)) if len(shown) == 1 else None


class Habits:
    def __init__(self, grid: Grid, dates: Collection[int], numbers: Collection[int]) -> None:
        self.grid = grid
        self._dates, self._numbers = dates, numbers

    @cached_property
    def _date_orders(self) -> dict[int, set[str]]:
        shown = defaultdict(set)
        for _, row in self.grid:
            for index in self._dates:
                if found := _YEAR_LAST.match(row[index]) or PACKED_YEAR_LAST.fullmatch(row[index]):
                    first, second = int(found[1]), int(found[2])
                    if 0 < min(first, second) <= 12 < max(first, second) <= _DAYS[min(first, second) - 1]:
                        shown[index].add("dmy" if first > second else "mdy")
        return shown

    @cached_property
    def _decimal_marks(self) -> dict[int, set[str]]:
        shown = defaultdict(set)
        for _, row in self.grid:
            for index in self._numbers:
                if found := _DECIMAL_MARK.fullmatch(row[index]):
                    shown[index].add(found[1] or found[2])
        return shown

    def date_order(self, index: int) -> str | None:
        """From the option, else from the column, else from the other columns. None if in doubt."""
        if stated := self.grid.file.options.date_order:
            return stated
        return _only(self._date_orders.get(index) or set().union(*self._date_orders.values()))

    def decimal_mark(self, index: int) -> str | None:
        return _only(self._decimal_marks.get(index) or set().union(*self._decimal_marks.values()))


class Context(NamedTuple):
    """A cell's column, for parsers that cannot decide from the cell alone."""

    habits: Habits
    column: int
