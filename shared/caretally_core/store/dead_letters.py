"""Events that reached the streams but could not be stored."""

import time
from collections.abc import Collection, Iterable, Iterator
from hashlib import blake2b
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from caretally_core.store import bulk
from caretally_core.store.tables.tally import DEAD_LETTER


class DeadLetter(NamedTuple):
    id: str
    stream: str
    source: str
    cause: str
    payload: bytes
    received_at: float
    feed: str


def _storable(text: str) -> str:
    return text[:1000].encode(errors="replace").decode().replace("\0", "")


def dead_letter(stream: str, payload: bytes, cause: str, source: str = "", *, feed: str = "") -> DeadLetter:
    name = blake2b(payload, digest_size=8).hexdigest()
    return DeadLetter(name, stream, source, _storable(cause), payload, time.time(), _storable(feed))


def add(connection: Connection, letters: Iterable[DeadLetter]) -> None:
    bulk.upsert(connection, DEAD_LETTER, sorted({letter.id: letter for letter in letters}.values()))


def count(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(DEAD_LETTER)) or 0


def ids(connection: Connection, feed: str | None = None) -> list[str]:
    """Oldest first."""
    query = select(DEAD_LETTER.c.id).order_by(DEAD_LETTER.c.received_at, DEAD_LETTER.c.id)
    return list(connection.scalars(query if feed is None else query.where(DEAD_LETTER.c.feed == feed)))


def load(connection: Connection, letter_ids: Iterable[str]) -> Iterator[DeadLetter]:
    for letter_id in letter_ids:
        yield from map(
            DeadLetter._make, connection.execute(select(DEAD_LETTER).filter_by(id=letter_id)).all()
        )


def remove(connection: Connection, letter_ids: Collection[str]) -> None:
    bulk.delete(connection, DEAD_LETTER, [(letter_id,) for letter_id in sorted(letter_ids)])
