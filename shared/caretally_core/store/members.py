"""The dirty set: which members must be evaluated again."""

import random
import time
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from enum import IntEnum
from typing import NamedTuple
from zlib import crc32

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, true, update

from caretally_core.store import bulk
from caretally_core.store.tables.tally import MEMBER

_PAGE = 5000
_MARK = """
    version = member.version + 1,
    urgency = CASE
        WHEN member.urgency < excluded.urgency OR member.urgency = 2 THEN member.urgency ELSE excluded.urgency
    END,
    dirty_since = coalesce(member.dirty_since, excluded.dirty_since)
"""
_DIRTY = MEMBER.c.urgency.is_not(None)
_OF_URGENCY = select(MEMBER).where(_DIRTY, MEMBER.c.urgency == bindparam("urgency"))
_ANY_DIRTY = _OF_URGENCY.with_only_columns(MEMBER.c.spread).order_by(MEMBER.c.spread).limit(1)
_DIRTY_FROM_START = tuple(
    _OF_URGENCY.where(side).order_by(MEMBER.c.spread).limit(bindparam("most"))
    for side in (MEMBER.c.spread >= bindparam("start"), MEMBER.c.spread < bindparam("start"))
)


class Urgency(IntEnum):
    LIVE = 0
    BULK = 1
    """From a large delivery. It waits for a lull, since more of the member's facts are likely on the way."""
    LONG = 2
    """So long a history that it is evaluated apart from the rest."""


class Member(NamedTuple):
    id: str
    spread: int
    version: int
    evaluated: int
    urgency: int | None
    dirty_since: float | None
    next_change: date | None
    topics: str
    name: str


def mark(connection: Connection, urgencies: Mapping[str, Urgency], since: float) -> None:
    rows = [
        (id_, crc32(id_.encode()), 1, 0, int(urgencies[id_]), since, None, "", "")
        for id_ in sorted(urgencies)
    ]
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
    bulk.upsert(
        connection, MEMBER, [m._replace(urgency=int(Urgency.LONG)) for m in held if m.urgency is not None]
    )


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


def any_dirty(connection: Connection, urgency: Urgency) -> bool:
    return connection.execute(_ANY_DIRTY, {"urgency": int(urgency)}).first() is not None


def dirty(connection: Connection, urgency: Urgency, limit: int) -> list[Member]:
    asked = {"urgency": int(urgency), "start": random.getrandbits(32)}
    found: list[Member] = []
    for side in _DIRTY_FROM_START:
        if len(found) < limit:
            found += map(Member._make, connection.execute(side, {**asked, "most": limit - len(found)}).all())
    return found


def by_id(connection: Connection, ids: Collection[str], *, lock: bool = False) -> dict[str, Member]:
    rows = bulk.select_rows(connection, MEMBER.c.id, ids, lock=lock)
    return {row[0]: Member._make(row) for row in rows}


def count_dirty(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(_DIRTY)) or 0
