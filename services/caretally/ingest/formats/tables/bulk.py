"""Encodes the usual rows of a block together, and leaves the others to be read one by one, in their turn."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import compress, count, repeat
from operator import contains
from typing import TYPE_CHECKING, Any

from caretally.ingest.formats.base import BulkItem, Encoded, Item, Refused
from caretally.ingest.formats.tables.blocks import SOUND, Block
from caretally.ingest.formats.tables.fragments import Columns, Lookup, Texts, Writer, field_writer
from caretally.ingest.formats.tables.ids import UNUSUAL
from caretally.ingest.formats.tables.layout import Usual, Values
from caretally.ingest.formats.tables.parsing import ColumnPlan
from caretally_contracts.events import event_class, event_ids
from caretally_core.model.compact import compact_reader
from caretally_core.runtime import wire

if TYPE_CHECKING:
    from caretally.ingest.formats.tables.table import Table

Attempt = tuple[Encoded, set[int]]
"""An event for each row or claim, and the positions of the unusual ones, whose events are of no use."""


def positions(of: object, among: Iterable[Any]) -> list[int]:
    return [position for position, found in enumerate(among) if found == of]


def broken(block: Block) -> list[int]:
    states = block.column(block.stride - 1)
    return [] if states.count(SOUND) == len(states) else [i for i, s in enumerate(states) if s != SOUND]


class Encoder:
    def __init__(self, table: "Table", usual: Usual, plan: ColumnPlan, given: Iterable[str] = ()) -> None:
        self._table, self._usual = table, usual
        self._subject = next((name for name in table.layout.subject if name in table.indexes), "")
        sequenced = usual.sequence.columns
        self._sources = Lookup(table.plan(("data_source",)), self._source)
        self._sequences = Lookup(table.plan(sequenced), self._sequence)
        # What the envelope reads is checked there, unless the fact reads it too.
        enveloped = {self._subject, "data_source", *sequenced}
        enveloped -= {name for rule in usual.rules for name in rule.columns}
        plan = [entry for entry in plan if entry[0] not in enveloped]
        self._writer = Writer(usual.fact, plan, usual.rules, (usual.id_field, *given))

    def _source(self, values: Values) -> str:
        source = self._table.source(values)
        field_writer(event_class(self._usual.fact.KIND), "source")(source)
        return source

    def _sequence(self, values: Values) -> object:
        fields = self._usual.sequence.derive(values)
        return UNUSUAL if fields is None else fields.get("file_date")

    def _fact_ids(self, subjects: Texts, bodies: Texts, unusual: set[int]) -> list[str]:
        """For facts whose id is no column, but is made of several fields."""
        read = compact_reader(self._usual.fact)
        return [
            "" if position in unusual else read(body.encode()).fact_id(subject)
            for position, (subject, body) in enumerate(zip(subjects, bodies, strict=True))
        ]

    def encode(self, columns: Columns, fact_ids: Texts | None, given: Mapping[str, Texts]) -> Attempt:
        kind, id_field, name = self._usual.fact.KIND, self._usual.id_field, self._table.grid.file.name
        if fact_ids:
            given = {**given, id_field: [f',"{id_field}":"{fact_id}"' for fact_id in fact_ids]}
        bodies, subjects = self._writer.objects(columns, given), columns.required_ids(self._subject)
        sources, sequences = self._sources.over(columns), self._sequences.over(columns)
        unusual = set(compress(count(), map(contains, bodies, repeat("\0"))))
        for part in (subjects, sources, sequences):
            if UNUSUAL in part:
                unusual.update(positions(UNUSUAL, part))
        ids = event_ids(kind, subjects, sequences, bodies)
        origins = [f"{name}:{line}" for line in columns.lines]
        marks = fact_ids or self._fact_ids(subjects, bodies, unusual)
        events = wire.encoded_together(kind, ids, sources, subjects, bodies, marks, sequences, origins)
        return Encoded(events, subjects), unusual


def in_turn(
    attempt: Callable[[], Attempt], size: int, one_by_one: Callable[[int], Iterable[Item]]
) -> Iterator[BulkItem]:
    """The runs of usual events, and between them what `one_by_one` gives for each unusual position."""
    try:
        (events, subjects), unusual = attempt()
    except (Refused, UnicodeError):
        # A doubtful cell had the whole file read, which failed. The rows before that cell are still good.
        events, subjects, unusual = [], [], set(range(size))
    start = 0
    for position in sorted(unusual):
        if start < position:
            yield Encoded(events[start:position], subjects[start:position])
        yield from one_by_one(position)
        start = position + 1
    if start < size:
        yield Encoded(events[start:], subjects[start:])
