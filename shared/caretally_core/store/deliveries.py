"""What was sent to ingest, and which of its records were rejected."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection, select, update

from caretally_core.store.tables.ingest import DELIVERY, REJECT

REJECT_COLUMNS = ("file", "line", "field", "cause")


class Delivery(NamedTuple):
    id: str
    name: str
    channel: str
    sender: str
    state: str
    """reading, done, or interrupted (send it again)."""
    events: int
    rejected: int
    skipped: bytes
    received_at: float
    updated_at: float


class StoredReject(NamedTuple):
    file: str
    place: str
    field: str
    cause: str


def recent(connection: Connection, limit: int, offset: int = 0) -> list[Delivery]:
    query = select(DELIVERY).order_by(DELIVERY.c.received_at.desc()).limit(limit).offset(offset)
    return list(map(Delivery._make, connection.execute(query)))


def by_id(connection: Connection, delivery_id: str) -> Delivery | None:
    row = connection.execute(select(DELIVERY).where(DELIVERY.c.id == delivery_id)).first()
    return Delivery._make(row) if row else None


def rejects(
    connection: Connection, delivery_id: str, *, after: int = 0, limit: int | None = None
) -> Iterator[StoredReject]:
    """Rejects are numbered from 1 in the order they were found."""
    query = select(*(REJECT.c[name] for name in StoredReject._fields))
    query = query.where(REJECT.c.delivery_id == delivery_id, REJECT.c.number > after).order_by(
        REJECT.c.number
    )
    return map(StoredReject._make, connection.execute(query.limit(limit).execution_options(yield_per=2000)))


def any_being_read(connection: Connection) -> bool:
    """A file whose reader has gone quiet for a while is taken to have died with its process."""
    latest = select(DELIVERY).order_by(DELIVERY.c.received_at.desc()).limit(20)
    return any(
        row.state == "reading" and time.time() - row.updated_at < 10
        for row in connection.execute(latest).all()
    )


def being_read(connection: Connection) -> dict[str, float]:
    """When each was last vouched for."""
    query = select(DELIVERY.c.id, DELIVERY.c.updated_at).where(DELIVERY.c.state == "reading")
    return {row.id: row.updated_at for row in connection.execute(query)}


def update_if_reading(connection: Connection, delivery_id: str, **values: object) -> None:
    connection.execute(update(DELIVERY).filter_by(id=delivery_id, state="reading").values(values))
