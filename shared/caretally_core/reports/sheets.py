"""A table that any format can draw."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

Cell = str | int | float | Decimal | date | None
Row = tuple[Cell, ...]


class Column(NamedTuple):
    name: str
    """In CSV and JSON."""
    label: str
    """For people."""
    width: int = 12
    """In characters, roughly."""
    shows: Literal["text", "count", "share", "dollars"] = "text"
    printed: bool = True


class Sheet(NamedTuple):
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]

    def records(self) -> list[dict[str, Cell]]:
        names = [column.name for column in self.columns]
        return [dict(zip(names, row, strict=True)) for row in self.rows]
