"""Parses a row's cells into values."""

from typing import Any

from caretally.ingest.formats.tables import cells
from caretally.ingest.formats.tables.habits import Context
from caretally.ingest.formats.tables.layout import BadCell, Values
from caretally.ingest.formats.tables.rows import BrokenRow, Row

_REMEMBERED_CELLS = 20_000


class Parsed(dict[str, Any]):
    """One column's cells and their values. Dates, codes and amounts repeat, so most are parsed once."""

    def __init__(self, name: str, parser: cells.Parser, context: Context) -> None:
        self._name, self.parser, self._context = name, parser, context

    def __missing__(self, cell: str) -> Any:
        try:
            value = self.parser(cell, self._context)
        except ValueError as error:
            raise BadCell(self._name, str(error)) from None
        if len(self) > _REMEMBERED_CELLS:
            self.clear()
        self[cell] = value
        return value


ColumnPlan = list[tuple[str, int, Parsed]]


def parse(row: Row, plan: ColumnPlan) -> Values:
    if type(row) is BrokenRow:
        raise BadCell("", row.cause)
    return {
        name: value
        for name, index, parsed in plan
        if (cell := row[index]) and (value := parsed[cell]) is not None
    }
