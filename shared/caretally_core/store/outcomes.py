"""Outcomes as rows."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, select

from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import Outcome, Status
from caretally_core.model.record import Evidence
from caretally_core.store import bulk
from caretally_core.store.tables.tally import OUTCOME


class _Body(msgspec.Struct, omit_defaults=True):
    reason: str
    evidence: tuple[Evidence, ...] = ()
    action: str = ""
    pending: bool = False
    stratum: str = ""
    amounts: dict[str, int | Decimal] = {}
    details: dict[str, Any] = {}


_encode = msgspec.json.Encoder(order="deterministic").encode
_decode = msgspec.json.Decoder(_Body).decode


class StoredOutcome(NamedTuple):
    member_id: str
    program: str
    year: int
    provider_id: str
    measure: str
    key: str
    status: str
    due: date | None
    body: bytes

    @property
    def identity(self) -> tuple[Any, ...]:
        return self[:6]

    @property
    def scoring(self) -> Scoring:
        return Scoring(self.program, self.year)

    def outcome(self) -> Outcome:
        body = _decode(self.body)
        return Outcome(
            *(Status(self.status), body.reason, body.evidence, self.key, body.action, self.due, body.pending),
            *(body.amounts, body.details, self.provider_id, self.measure, body.stratum),
        )


def to_row(member_id: str, scoring: Scoring, outcome: Outcome) -> StoredOutcome:
    o = outcome
    body = _Body(o.reason, o.evidence, o.action, o.pending, o.stratum, dict(o.amounts), dict(o.details))
    return StoredOutcome(
        member_id, *scoring, o.provider_id, o.measure, o.key, o.status.value, o.due, _encode(body)
    )


def to_rows(member_id: str, outcomes: Mapping[Scoring, Sequence[Outcome]]) -> list[StoredOutcome]:
    return [to_row(member_id, scoring, outcome) for scoring, found in outcomes.items() for outcome in found]


def for_members(connection: Connection, member_ids: Collection[str]) -> dict[str, list[StoredOutcome]]:
    by_member: dict[str, list[StoredOutcome]] = defaultdict(list)
    for row in bulk.select_rows(connection, OUTCOME.c.member_id, member_ids):
        by_member[row[0]].append(StoredOutcome._make(row))
    return by_member


def for_provider(
    connection: Connection,
    scoring: Scoring,
    provider_id: str,
    *,
    statuses: Collection[Status] = tuple(Status),
    measure: str | None = None,
) -> Iterator[StoredOutcome]:
    """In order of member, measure and key."""
    query = select(OUTCOME).where(
        OUTCOME.c.program == scoring.program,
        OUTCOME.c.year == scoring.year,
        OUTCOME.c.provider_id == provider_id,
        OUTCOME.c.status.in_([status.value for status in statuses]),
    )
    if measure:
        query = query.where(OUTCOME.c.measure == measure)
    # The expression keeps SQLite from scanning the whole primary key to save itself a sort.
    ordered = query.order_by(OUTCOME.c.member_id + "", OUTCOME.c.measure, OUTCOME.c.key)
    return map(StoredOutcome._make, connection.execute(ordered.execution_options(yield_per=2000)))
