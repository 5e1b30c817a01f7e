"""A file whose layout is known: parses its rows, and turns them into events and rejects."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from pydantic import ValidationError

from caretally.ingest.formats.base import BulkItem, Item, Refused, Reject, Skipped
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.blocks import Block, blocks
from caretally.ingest.formats.tables.bulk import Attempt, Encoder, broken, in_turn
from caretally.ingest.formats.tables.fragments import Columns
from caretally.ingest.formats.tables.habits import Context, Habits
from caretally.ingest.formats.tables.layout import FEED_COLUMNS, BadCell, Layout, Usual, Values, squeezed
from caretally.ingest.formats.tables.parsing import ColumnPlan, Parsed, parse
from caretally.ingest.formats.tables.rows import Grid, Row, is_footer
from caretally_contracts import Event, Fact, make_event
from caretally_contracts.events import DEFAULT_SOURCE
from caretally_core.errors import first_problem

ROW_FAULTS = (BadCell, ValidationError)
_PRIVATE = re.compile(
    r"(^|_)(ssn?|sin|dob|dea)(_|$)|social_?sec|birth|passport|driver|bank|routing|password|card_?n"
)
_EVENT_FIELDS = {"source": "data_source", "sequence": "file_date"}
_RowReader = Callable[[Iterable[tuple[int, Row]]], Iterator[Item]]


def _date_attribute(cell: str, context: Context) -> str | None:
    try:
        day = dates.day(cell, context)
    except ValueError as error:
        if str(error) == dates.AMBIGUOUS:
            raise
        return cells.plain_text(cell, context)
    return day.isoformat() if day else None


def _is_dated(name: str) -> bool:
    return name.endswith(("_date", "_on", "_since"))


class Table:
    def __init__(self, grid: Grid, layout: Layout) -> None:
        self.grid, self.layout = grid, layout
        self.skipped: Counter[str] = Counter()
        self._name = grid.file.name
        self._source = grid.file.options.source
        self._columns = {**FEED_COLUMNS, **layout.columns}
        self.indexes = self._locate()
        self._others = self._other_columns() if layout.keeps_other_columns else {}
        date_indexes = [i for name, i in self.indexes.items() if self._columns[name].parser in dates.PARSERS]
        date_indexes += [i for name, i in self._others.items() if _is_dated(name)]
        numbers = [i for name, i in self.indexes.items() if self._columns[name].numeric]
        self._habits = Habits(grid, date_indexes, numbers)

    def _locate(self) -> dict[str, int]:
        titles = [squeezed(title) for title in self.grid.header]
        indexes = {}
        for name, wanted in self.layout.titles.items():
            if title := next((title for title in wanted if title in titles), None):
                indexes[name] = titles.index(title)
                self._check_repeats([index for index, other in enumerate(titles) if other == title])
        return indexes

    def _check_repeats(self, indexes: list[int]) -> None:
        """A join often repeats a column, which does no harm as long as the copies agree."""
        if len(indexes) > 1 and any(len({row[i] for i in indexes}) > 1 for _, row in self.grid):
            cause = f"two columns are called {self.grid.header[indexes[0]].strip()}, and they differ"
            raise Refused(cause, str(self.grid.header_line))

    def _other_columns(self) -> dict[str, int]:
        names = (cells.snake_case(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", title)) for title in self.grid.header)
        return {
            name: index
            for index, name in enumerate(names)
            if name and index not in self.indexes.values() and not _PRIVATE.search(name)
        }

    def plan(self, names: Iterable[str]) -> ColumnPlan:
        """For `parse`: those of the fields that this file has."""
        located = ((name, self.indexes[name]) for name in names if name in self.indexes)
        return [(name, i, self.parsed(name, self._columns[name].parser, i)) for name, i in located]

    def parsed(self, name: str, parser: cells.Parser, index: int) -> Parsed:
        return Parsed(name, parser, Context(self._habits, index))

    def items(self) -> Iterator[BulkItem]:
        yield from self.layout.reader(self) if self.layout.reader else self.row_by_row()
        for what, count in self.skipped.items():
            yield Skipped(self._name, what, count)

    def row_by_row(self, **given: Any) -> Iterator[BulkItem]:
        """`given` is added to every row's values."""
        read, usual = self._row_reader(given), self.layout.usual
        if usual and self.grid.file.in_bulk and (not usual.id_field or usual.id_field in self.indexes):
            return self._in_bulk(usual, read)
        return read(self.grid)

    def _in_bulk(self, usual: Usual, read: _RowReader) -> Iterator[BulkItem]:
        encoder = Encoder(self, usual, self.plan(self._columns))

        def attempt(block: Block) -> Attempt:
            columns = Columns.of(block, self.indexes)
            ids = columns.required_ids(usual.id_field) if usual.id_field else None
            if ids and usual.id_prefix:
                ids = [usual.id_prefix + record_id for record_id in ids]
            encoded, unusual = encoder.encode(columns, ids, {})
            return encoded, unusual.union(broken(block))

        def alone(block: Block, position: int) -> Iterator[Item]:
            return read(block.rows(position, position + 1))

        for block in blocks(self.grid):
            yield from in_turn(partial(attempt, block), len(block), partial(alone, block))

    def _row_reader(self, given: Values) -> _RowReader:
        plan = self.plan(self._columns)
        others = [
            (name, i, self.parsed(name, _date_attribute if _is_dated(name) else cells.plain_text, i))
            for name, i in self._others.items()
        ]
        return partial(self._read_rows, plan, others, given)

    def _read_rows(
        self, plan: ColumnPlan, others: ColumnPlan, given: Values, rows: Iterable[tuple[int, Row]]
    ) -> Iterator[Item]:
        facts = self.layout.facts
        for line, row in rows:
            try:
                values = parse(row, plan)
                values.update(given)
                if others:
                    values["attributes"] = parse(row, others)
                self.identify(values)
                items = [
                    fact if type(fact) is str else self.event(fact, values, line)  # type: ignore[arg-type]
                    for fact in facts(values)
                ]
            except ROW_FAULTS as fault:
                yield from self.rejects(line, row, fault)
                continue
            for item in items:
                if isinstance(item, str):
                    self.skipped[item] += 1
                else:
                    yield item

    def identify(self, values: Values) -> None:
        """Sets the row's `subject`, and its `authority` if that is not the plan."""
        for name in self.layout.subject:
            if name in values:
                values["subject"] = values[name]
                # Beside a person_id column, Tuva's patient_id is the EHR's own record number.
                if name == "patient_id" and "person_id" in self.indexes:
                    values["authority"] = values.get("data_source", "ehr")
                return
        if self.layout.subject:
            raise BadCell("subject", "is required")
        values["subject"] = self.layout.name

    def source(self, values: Values) -> str:
        return self._source or values.get("data_source") or self.layout.source or DEFAULT_SOURCE

    def event(self, fact: Fact, values: Values, line: int) -> Event[Fact]:
        return make_event(
            fact,
            values["subject"],
            source=self.source(values),
            sequence=values.get("file_date"),
            authority=values.get("authority"),
            origin=f"{self._name}:{line}",
        )

    def rejects(self, line: int, row: Row, fault: BadCell | ValidationError, note: str = "") -> list[Reject]:
        if is_footer(row):
            self.skipped["totals and notes under the table"] += 1
            return []
        name, cause = (fault.field, fault.cause) if isinstance(fault, BadCell) else first_problem(fault)
        if cause.startswith("String should match pattern"):
            cause = "holds a character that is not allowed here, such as a tab, a line break or a bar"
        if order := re.fullmatch(r"(\w+) is before (\w+)", cause):
            name, cause = order[1], f"is before {self._title(order[2])}"
        return [Reject(self._name, str(line), self._title(name), cause + note)]

    def _title(self, path: str) -> str:
        """The column that a field came from, as the file calls it."""
        name = next((part for part in reversed(path.split(".")) if part.isidentifier()), "")
        if name == "subject":
            names = self.layout.subject or (name,)
            name = next((name for name in names if name in self.indexes), names[0])
        name = _EVENT_FIELDS.get(name, name)
        with suppress(KeyError):
            return self.grid.header[self.indexes[name]].strip()
        column = self._columns.get(name)
        return column.titles[0] if column and column.titles else name
