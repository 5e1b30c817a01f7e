"""Notices that commit with the change they announce."""

import time
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection, Table, bindparam, delete, select

from caretally_contracts import make_event, to_json
from caretally_contracts.notices import Notice
from caretally_core.store import bulk
from caretally_core.store.database import Database
from caretally_core.store.prepared import Prepared


class Outgoing(NamedTuple):
    topic: str
    stream: str
    event: bytes
    created_at: float


Announce = Callable[[Sequence[Outgoing]], None]
"""Told of notices once they are committed."""


def outgoing(notice: Notice, service: str, *, caused_at: float | None = None, topic: str = "") -> Outgoing:
    """Unless given a topic of its own, a notice replaces any unsent one about the same provider."""
    now = time.time()
    moment = datetime.fromtimestamp(caused_at or now, UTC)
    event = make_event(notice, notice.provider_id, source=f"caretally/{service}", time=moment)
    about = topic or f"{notice.program}|{notice.year}|{notice.provider_id}"
    return Outgoing(f"{notice.KIND}|{about}", notice.KIND, to_json(event), now)


def add(connection: Connection, table: Table, notices: Iterable[Outgoing]) -> None:
    bulk.upsert(connection, table, sorted(notices))


@cache
def _first_rows(table: Table) -> Prepared:
    # By its index, which passes over deleted notices that PostgreSQL has not vacuumed yet.
    return Prepared(select(table).order_by(table.c.topic).limit(bindparam("most")))


def waiting(database: Database, table: Table, limit: int) -> list[Outgoing]:
    """The oldest notices of each stream, so that one full stream holds up no other. In no order."""
    with database.read() as connection:
        if len(rows := _first_rows(table).rows(connection, most=limit)) < limit:
            return list(map(Outgoing._make, rows))
        found: list[Outgoing] = []
        for stream in connection.scalars(select(table.c.stream).distinct()).all():
            oldest = select(table).where(table.c.stream == stream).order_by(table.c.created_at).limit(limit)
            found += map(Outgoing._make, connection.execute(oldest))
        return found


def remove(database: Database, table: Table, sent: Sequence[Outgoing]) -> None:
    unchanged = delete(table).where(table.c.topic == bindparam("sent"), table.c.event == bindparam("content"))
    with database.write() as connection:
        connection.execute(unchanged, [{"sent": n.topic, "content": n.event} for n in sorted(sent)])
