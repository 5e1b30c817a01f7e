"""Tallies as rows."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, Table, bindparam, select

from caretally_contracts import TallyChanged
from caretally_core.engine.evaluation import Scoring
from caretally_core.model.tally import Tally
from caretally_core.store import bulk
from caretally_core.store.prepared import Prepared
from caretally_core.store.tables.tally import TALLY

_decode = msgspec.json.Decoder(list[tuple[str, str, dict[str, int | Decimal]]]).decode
_VERSIONS = Prepared(
    select(TALLY.c.provider_id, TALLY.c.version).filter_by(
        program=bindparam("program"), year=bindparam("year")
    )
)


class _Row(NamedTuple):
    program: str
    year: int
    provider_id: str
    version: int
    totals: bytes


def of_scoring(table: Table, scoring: Scoring) -> ColumnElement[bool]:
    return (table.c.program == scoring.program) & (table.c.year == scoring.year)


def _encode(tally: Tally) -> bytes:
    return msgspec.json.encode(list(tally.cells()))


def _tally(totals: bytes) -> Tally:
    return Tally(_decode(totals))


def load(
    connection: Connection, scoring: Scoring, provider_ids: Collection[str] | None = None
) -> dict[str, Tally]:
    if provider_ids is None:
        rows = list(map(_Row._make, connection.execute(select(TALLY).where(of_scoring(TALLY, scoring)))))
    else:
        rows = bulk.select_rows(connection, _Row, TALLY.c.provider_id, provider_ids, **scoring._asdict())
    return {row.provider_id: _tally(row.totals) for row in rows}


def versions(connection: Connection, scoring: Scoring) -> dict[str, int]:
    return dict(_VERSIONS.rows(connection, **scoring._asdict()))


def _locked(connection: Connection, scoring: Scoring, provider_ids: Sequence[str]) -> list[_Row]:
    bulk.insert_missing(
        connection, TALLY, [(*scoring, provider_id, 0, b"[]") for provider_id in provider_ids]
    )
    return bulk.select_rows(
        connection, _Row, TALLY.c.provider_id, provider_ids, lock=True, **scoring._asdict()
    )


def apply(connection: Connection, differences: Mapping[tuple[Scoring, str], Tally]) -> list[TallyChanged]:
    """Add each difference to its provider's tally, under the row's lock."""
    by_scoring: dict[Scoring, list[str]] = defaultdict(list)
    for scoring, provider_id in sorted(place for place, difference in differences.items() if difference):
        by_scoring[scoring].append(provider_id)
    notices = []
    for scoring, provider_ids in by_scoring.items():
        rows = []
        for row in _locked(connection, scoring, provider_ids):
            tally, difference = _tally(row.totals), differences[scoring, row.provider_id]
            for cell in difference.cells():
                tally.add(*cell)
            rows.append((*scoring, row.provider_id, row.version + 1, _encode(tally)))
            notices.append(
                TallyChanged(
                    program=scoring.program,
                    year=scoring.year,
                    provider_id=row.provider_id,
                    version=row.version + 1,
                    measures=tuple(difference.measures()),
                )
            )
        bulk.upsert(connection, TALLY, rows)
    return notices
