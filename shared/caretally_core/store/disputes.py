"""Disputes as rows."""

import time
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from caretally_core.store import bulk
from caretally_core.store.database import is_postgres
from caretally_core.store.sessions import Person
from caretally_core.store.tables.portal import DISPUTE, DISPUTE_STEP


class Dispute(NamedTuple):
    id: str
    program: str
    year: int
    provider_id: str
    member_id: str
    measure: str
    key: str
    disputed_status: str
    disputed_reason: str
    asks: str
    service_date: date | None
    supplied_on: date | None
    statement: str
    author_id: str
    author: str
    opened_on: date
    opened_at: float
    state: str
    changed_at: float

    @property
    def about(self) -> tuple[object, ...]:
        """The identity of the outcome."""
        return self.member_id, self.program, self.year, self.provider_id, self.measure, self.key


class Step(NamedTuple):
    dispute_id: str
    number: int
    state: str
    actor: str
    name: str
    note: str
    at: float


def hold_member(connection: Connection, member_id: str) -> None:
    """Queue behind any other transaction that is opening a dispute about this member."""
    if is_postgres(connection):
        connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(member_id, 0))))


def add(connection: Connection, dispute: Dispute) -> None:
    connection.execute(insert(DISPUTE).values(dispute._asdict()))


def by_id(connection: Connection, dispute_id: str, *, lock: bool = False) -> Dispute | None:
    query = select(DISPUTE).where(DISPUTE.c.id == dispute_id)
    row = connection.execute(query.with_for_update() if lock else query).first()
    return Dispute._make(row) if row else None


def for_members(connection: Connection, member_ids: Collection[str]) -> list[Dispute]:
    """Oldest first."""
    query = select(DISPUTE).where(bulk.among(connection, DISPUTE.c.member_id, member_ids))
    return list(map(Dispute._make, connection.execute(query.order_by(DISPUTE.c.opened_at))))


def _of(provider_id: str | None) -> list[ColumnElement[bool]]:
    return [] if provider_id is None else [DISPUTE.c.provider_id == provider_id]


def counts(connection: Connection, provider_id: str | None) -> dict[str, int]:
    """By state, for one provider or for all."""
    query = select(DISPUTE.c.state, func.count()).where(*_of(provider_id)).group_by(DISPUTE.c.state)
    return {row[0]: row[1] for row in connection.execute(query)}


def in_state(
    connection: Connection, state: str | None, provider_id: str | None, limit: int, offset: int
) -> list[Dispute]:
    """Open ones are a queue, with the oldest first. Otherwise the latest come first."""
    query = select(DISPUTE).where(*_of(provider_id), *([DISPUTE.c.state == state] if state else []))
    order = DISPUTE.c.opened_at if state == "open" else DISPUTE.c.changed_at.desc()
    return list(
        map(
            Dispute._make, connection.execute(query.order_by(order, DISPUTE.c.id).limit(limit).offset(offset))
        )
    )


def last_change(connection: Connection, provider_id: str | None) -> float:
    return float(connection.scalar(select(func.max(DISPUTE.c.changed_at)).where(*_of(provider_id))) or 0)


def steps(connection: Connection, dispute_id: str) -> list[Step]:
    query = select(DISPUTE_STEP).where(DISPUTE_STEP.c.dispute_id == dispute_id)
    return list(map(Step._make, connection.execute(query.order_by(DISPUTE_STEP.c.number))))


def decide(connection: Connection, dispute_id: str, state: str, person: Person, note: str) -> Step:
    """The caller has locked the dispute."""
    number = len(steps(connection, dispute_id)) + 1
    step = Step(dispute_id, number, state, person.actor, person.name, note, time.time())
    connection.execute(insert(DISPUTE_STEP).values(step._asdict()))
    connection.execute(
        update(DISPUTE).where(DISPUTE.c.id == dispute_id).values(state=state, changed_at=step.at)
    )
    return step


def attested_between(connection: Connection, first: float, last: float) -> list[tuple[Dispute, Step]]:
    """The disputes whose latest step, taken in that time, made an event."""
    latest = (DISPUTE_STEP.c.dispute_id == DISPUTE.c.id) & (DISPUTE_STEP.c.state == DISPUTE.c.state)
    query = select(DISPUTE, DISPUTE_STEP).join(DISPUTE_STEP, latest)
    query = query.where(DISPUTE.c.state.in_(("accepted", "reversed")), DISPUTE.c.asks != "question")
    rows, width = connection.execute(query.where(DISPUTE.c.changed_at.between(first, last))), len(DISPUTE.c)
    return [(Dispute._make(row[:width]), Step._make(row[width:])) for row in rows]
