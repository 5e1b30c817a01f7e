"""The audit log: who read which patients' data, signed in, or decided a dispute. Entries are only added."""

import time
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, insert, select

from caretally_core.store.sessions import Person
from caretally_core.store.tables.portal import AUDIT_ENTRY


class Entry(NamedTuple):
    number: int
    at: datetime
    actor: str
    name: str
    role: str
    address: str
    action: str
    provider_id: str
    detail: str
    members: list[str]


class Search(NamedTuple):
    member: str = ""
    who: str = ""
    """A name or an actor."""
    provider: str = ""
    since: date | None = None
    until: date | None = None


def add(
    connection: Connection,
    person: Person,
    address: str,
    action: str,
    *,
    provider_id: str = "",
    detail: str = "",
    members: Iterable[str] = (),
) -> None:
    who = {"actor": person.actor, "name": person.name, "role": person.role, "address": address}
    shown = "".join(f"\n{member}" for member in sorted(set(members))) + "\n"
    what = {"action": action, "provider_id": provider_id, "detail": detail, "members": shown}
    connection.execute(insert(AUDIT_ENTRY).values(at=time.time(), **who, **what))


def _midnight(day: date) -> float:
    return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()


def _conditions(search: Search) -> Iterator[ColumnElement[bool]]:
    held = AUDIT_ENTRY.c
    if search.member:
        # LIKE would ignore case on SQLite, and ids that differ in case are different members.
        yield func.replace(held.members, f"\n{search.member}\n", "") != held.members
    if search.who:
        yield (held.name == search.who) | (held.actor == search.who)
    if search.provider:
        yield held.provider_id == search.provider
    if search.since:
        yield held.at >= _midnight(search.since)
    if search.until:
        yield held.at < _midnight(search.until) + timedelta(days=1).total_seconds()


def count(connection: Connection, search: Search) -> int:
    return connection.scalar(select(func.count()).select_from(AUDIT_ENTRY).where(*_conditions(search))) or 0


def find(connection: Connection, search: Search, limit: int | None, offset: int = 0) -> Iterator[Entry]:
    """Newest first."""
    query = select(AUDIT_ENTRY).where(*_conditions(search)).order_by(AUDIT_ENTRY.c.number.desc())
    for row in connection.execute(query.limit(limit).offset(offset).execution_options(yield_per=2000)):
        members = [member for member in row.members.split("\n") if member]
        yield Entry._make((row.number, datetime.fromtimestamp(row.at, UTC), *row[2:-1], members))
