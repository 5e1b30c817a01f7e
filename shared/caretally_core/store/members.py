"""The dirty set: which members must be evaluated again."""

import time
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from enum import IntEnum
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Integer, bindparam, func, select, true, tuple_, update

from caretally_core.store import bulk
from caretally_core.store.prepared import Prepared
from caretally_core.store.tables.tally import MEMBER

_PAGE = 5000
_MARK = """
    version = member.version + 1,
    urgency = CASE
        WHEN member.long_history THEN 2
        WHEN member.urgency < excluded.urgency THEN member.urgency
        ELSE excluded.urgency
    END,
    dirty_since = coalesce(member.dirty_since, excluded.dirty_since)
"""
_DIRTY = MEMBER.c.urgency.is_not(None)
_URGENCY = bindparam("urgency", type_=Integer)
# Asked as a range of dirty_members, since with `urgency =` a planner may walk every member in order of id.
_WAITING = (
    select(MEMBER)
    .where(_DIRTY, MEMBER.c.urgency <= _URGENCY)
    .where(tuple_(MEMBER.c.urgency, MEMBER.c.id) > tuple_(_URGENCY, bindparam("after")))
    .order_by(MEMBER.c.urgency, MEMBER.c.id)
)
_DIRTY_AFTER = Prepared(_WAITING.limit(bindparam("most")))
_NTH_DIRTY = Prepared(_WAITING.with_only_columns(MEMBER.c.id).limit(1).offset(bindparam("skipped")))


class Urgency(IntEnum):
    LIVE = 0
    BULK = 1
    """From a large delivery. It waits for a lull, since more of the member's facts are likely on the way."""
    LONG = 2
    """So long a history that it is evaluated apart from the rest."""


class Member(NamedTuple):
    id: str
    version: int
    evaluated: int
    urgency: int | None
    dirty_since: float | None
    next_change: date | None
    topics: str
    name: str
    long_history: bool


def mark(connection: Connection, urgencies: Mapping[str, Urgency], since: float) -> None:
    rows = [(id_, 1, 0, int(urgencies[id_]), since, None, "", "", False) for id_ in sorted(urgencies)]
    bulk.upsert(connection, MEMBER, rows, _MARK)


def _mark_where(connection: Connection, condition: ColumnElement[bool]) -> None:
    changes = {
        "version": MEMBER.c.version + 1,
        "urgency": func.coalesce(MEMBER.c.urgency, int(Urgency.BULK)),
        "dirty_since": func.coalesce(MEMBER.c.dirty_since, time.time()),
    }
    connection.execute(update(MEMBER).where(condition).values(changes))


def set_apart(connection: Connection, ids: Collection[str]) -> None:
    """Leave these dirty members to whoever evaluates long histories."""
    held = by_id(connection, ids, lock=True).values()
    apart = [m._replace(urgency=int(Urgency.LONG), long_history=True) for m in held if m.urgency is not None]
    bulk.upsert(connection, MEMBER, apart)


def mark_all(connection: Connection) -> None:
    _mark_where(connection, true())


def mark_due(connection: Connection, as_of: date) -> None:
    _mark_where(connection, MEMBER.c.next_change <= as_of)


def pages(connection: Connection, size: int = _PAGE) -> Iterator[list[Member]]:
    after = ""
    while rows := connection.execute(
        select(MEMBER).where(MEMBER.c.id > after).order_by(MEMBER.c.id).limit(size)
    ).all():
        yield list(map(Member._make, rows))
        after = rows[-1].id


def who_read(connection: Connection, topics: set[str]) -> list[str]:
    """The members whose last evaluation looked up any of these topics in the plan."""
    return [m.id for page in pages(connection) for m in page if not topics.isdisjoint(m.topics.split("\n"))]


def nth_dirty(connection: Connection, urgency: Urgency, skipped: int) -> str | None:
    rows = _NTH_DIRTY.rows(connection, urgency=int(urgency), after="", skipped=skipped)
    return rows[0][0] if rows else None


def any_dirty(connection: Connection, urgency: Urgency) -> bool:
    return nth_dirty(connection, urgency, 0) is not None


def dirty(connection: Connection, urgency: Urgency, most: int, after: str = "") -> list[Member]:
    """In order of id."""
    rows = _DIRTY_AFTER.rows(connection, urgency=int(urgency), after=after, most=most)
    return bulk.named(connection, Member, MEMBER, rows)


def by_id(connection: Connection, ids: Collection[str], *, lock: bool = False) -> dict[str, Member]:
    return {row.id: row for row in bulk.select_rows(connection, Member, MEMBER.c.id, ids, lock=lock)}


def count_dirty(connection: Connection, urgency: Urgency | None = None) -> int:
    query = select(func.count()).where(_DIRTY)
    return connection.scalar(query if urgency is None else query.where(MEMBER.c.urgency == int(urgency))) or 0
