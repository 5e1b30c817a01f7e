"""What a kind of table looks like."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING, Any, NamedTuple

from caretally.ingest.formats.base import BulkItem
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


class Rule(NamedTuple):
    """Fields that depend on just these columns, and that no other field lies between."""

    fields: tuple[str, ...]
    columns: tuple[str, ...]
    derive: Callable[[Values], Values | None]
    """From those columns' values to the fields' values. None if such a row is not usual."""


def probe(facts: Callable[[Values], Facts], kind: type[Fact], sample: Values) -> Callable[..., Rule]:
    """Makes rules that ask `facts` itself, about a sample row with the rule's columns swapped in."""

    def rule(fields: tuple[str, ...], *columns: str) -> Rule:
        rest = {name: value for name, value in sample.items() if name not in columns}

        def derive(values: Values) -> Values | None:
            row = {"subject": "sample", **rest, **values}
            found = list(facts(row))
            return row | vars(found[0]) if [type(fact) for fact in found] == [kind] else None

        return Rule(fields, columns, derive)

    return rule


@dataclass(frozen=True)
class Usual:
    """How to read in bulk the rows that are one fact each. It must agree with reading them one by one."""

    fact: type[Fact]
    rules: tuple[Rule, ...]
    """For each field that is not simply its column's value, and each check that spans columns."""
    id_field: str = ""
    """The field that is the fact's id, if one is."""
    id_prefix: str = ""
    sequence: Rule = field(default=Rule(("file_date",), ("file_date",), dict))


@dataclass(frozen=True)
class Layout:
    name: str
    needs: tuple[str, ...]
    """Titles that identify the table. a|b is either."""
    columns: Mapping[str, Column]
    facts: Callable[[Values], Facts] = field(default=lambda _: ())
    subject: tuple[str, ...] = tuple(MEMBER_COLUMNS)
    """The fields that may give the event's subject, best first. None: the table's name does."""
    reader: Callable[["Table"], Iterator[BulkItem]] | None = None
    """In place of `facts`, for tables whose rows cannot be read one by one."""
    keeps_other_columns: bool = False
    source: str | None = None
    usual: Usual | None = None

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
