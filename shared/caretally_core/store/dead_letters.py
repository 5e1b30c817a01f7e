"""Events that reached the streams but could not be stored."""

import time
from collections.abc import Iterable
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


def dead_letter(stream: str, payload: bytes, cause: str, source: str = "") -> DeadLetter:
    printable = cause[:1000].encode(errors="replace").decode().replace("\0", "")
    return DeadLetter(
        blake2b(payload, digest_size=8).hexdigest(), stream, source, printable, payload, time.time()
    )


def add(connection: Connection, letters: Iterable[DeadLetter]) -> None:
    bulk.upsert(connection, DEAD_LETTER, sorted({letter.id: letter for letter in letters}.values()))


def count(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(DEAD_LETTER)) or 0
