"""What a kind of table looks like."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING, Any

from caretally.ingest.formats.base import Item
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.cells import Parser
from caretally_contracts import Fact

if TYPE_CHECKING:
    from caretally.ingest.formats.tables.table import Table

Values = dict[str, Any]
"""A row's parsed cells by field, with the blank ones left out."""
Facts = Iterable[Fact | str]
"""A text stands for a sound row that nothing uses, and says what kind of row it is."""


class BadCell(Exception):
    def __init__(self, field: str, cause: str) -> None:
        self.field, self.cause = field, cause


def squeezed(title: str) -> str:
    """Claim ID, ClaimId and claim_id are one title."""
    return re.sub(r"[\W_]+", "", title.lower())


class Column:
    """How to parse a field, and the titles it may stand under, best first. Default: the field's name."""

    def __init__(self, parser: Parser, *titles: str, numeric: bool = False) -> None:
        self.parser, self.titles = parser, titles
        self.numeric = numeric or parser in (cells.number, cells.whole_number)


MEMBER = "person_id|patient_id|member_id"
MEMBER_COLUMNS = {name: Column(cells.identifier) for name in MEMBER.split("|")}
FEED_COLUMNS = {"data_source": Column(cells.text), "file_date": Column(dates.version)}


@dataclass(frozen=True)
class Layout:
    name: str
    needs: tuple[str, ...]
    """Titles that identify the table. a|b is either."""
    columns: Mapping[str, Column]
    facts: Callable[[Values], Facts] = field(default=lambda _: ())
    subject: tuple[str, ...] = tuple(MEMBER_COLUMNS)
    """The fields that may give the event's subject, best first. None: the table's name does."""
    reader: Callable[["Table"], Iterator[Item]] | None = None
    """In place of `facts`, for tables whose rows cannot be read one by one."""
    keeps_other_columns: bool = False
    source: str | None = None

    @cached_property
    def titles(self) -> dict[str, tuple[str, ...]]:
        columns = {**FEED_COLUMNS, **self.columns}
        return {name: tuple(map(squeezed, column.titles or (name,))) for name, column in columns.items()}

    @cached_property
    def known_titles(self) -> set[str]:
        needed = (squeezed(title) for need in self.needs for title in need.split("|"))
        return {*needed, *(title for titles in self.titles.values() for title in titles)}

    def missing_from(self, titles: set[str]) -> list[str]:
        return [need for need in self.needs if titles.isdisjoint(map(squeezed, need.split("|")))]


def required(values: Values, name: str) -> Any:
    if name not in values:
        raise BadCell(name, "is required")
    return values[name]


def content_id(values: Values, *names: str) -> str:
    """An id for a row that has none, the same however the file spells these fields."""
    content = "\x1f".join(str(values.get(name, "")) for name in names)
    return blake2b(content.encode(), digest_size=10).hexdigest()
