"""A file whose layout is known: parses its rows, and turns them into events and rejects."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from caretally.ingest.formats.base import Item, Refused, Reject, Skipped
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.habits import Context, Habits
from caretally.ingest.formats.tables.layout import FEED_COLUMNS, BadCell, Layout, Values, squeezed
from caretally.ingest.formats.tables.rows import BrokenRow, Grid, Row, is_footer
from caretally_contracts import Event, Fact, make_event
from caretally_contracts.events import DEFAULT_SOURCE
from caretally_core.errors import first_problem

ROW_FAULTS = (BadCell, ValidationError)
_REMEMBERED_CELLS = 20_000
_PRIVATE = re.compile(
    r"(^|_)(ssn?|sin|dob|dea)(_|$)|social_?sec|birth|passport|driver|bank|routing|password|card_?n"
)
_EVENT_FIELDS = {"source": "data_source", "sequence": "file_date"}


class _Parsed(dict[str, Any]):
    """One column's cells and their values. Dates, codes and amounts repeat, so most are parsed once."""

    def __init__(self, name: str, parser: cells.Parser, context: Context) -> None:
        self._name, self._parser, self._context = name, parser, context

    def __missing__(self, cell: str) -> Any:
        try:
            value = self._parser(cell, self._context)
        except ValueError as error:
            raise BadCell(self._name, str(error)) from None
        if len(self) > _REMEMBERED_CELLS:
            self.clear()
        self[cell] = value
        return value


ColumnPlan = list[tuple[str, int, _Parsed]]


def parse(row: Row, plan: ColumnPlan) -> Values:
    if type(row) is BrokenRow:
        raise BadCell("", row.cause)
    return {
        name: value
        for name, index, parsed in plan
        if (cell := row[index]) and (value := parsed[cell]) is not None
    }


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
        return [(name, i, self._parsed(name, self._columns[name].parser, i)) for name, i in located]

    def _parsed(self, name: str, parser: cells.Parser, index: int) -> _Parsed:
        return _Parsed(name, parser, Context(self._habits, index))

    def items(self) -> Iterator[Item]:
        yield from self.layout.reader(self) if self.layout.reader else self.row_by_row()
        for what, count in self.skipped.items():
            yield Skipped(self._name, what, count)

    def row_by_row(self, **given: Any) -> Iterator[Item]:
        """`given` is added to every row's values."""
        plan, facts = self.plan(self._columns), self.layout.facts
        others = [
            (name, i, self._parsed(name, _date_attribute if _is_dated(name) else cells.plain_text, i))
            for name, i in self._others.items()
        ]
        for line, row in self.grid:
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

    def event(self, fact: Fact, values: Values, line: int) -> Event[Fact]:
        return make_event(
            fact,
            values["subject"],
            source=self._source or values.get("data_source") or self.layout.source or DEFAULT_SOURCE,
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
