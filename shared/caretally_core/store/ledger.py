"""Finds events that Redis lost after their senders were told that they were safe.

Ingest records a promise for each stream entry that it acknowledges, and tally marks each entry as it commits
it. The two cancel out. A promise with no mark, whose entry no longer waits in Redis, is a loss.
"""

import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from hashlib import blake2b
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, delete, exists, select, update

from caretally_core.store import bulk
from caretally_core.store.tables.ingest import FEED, JOURNAL_PAGE, PROMISE
from caretally_core.store.tables.tally import STORED_ENTRY

GRACE_SECONDS = 5
"""A worker may have read an entry just before Redis lost it, and be about to commit it."""
MARKS_KEPT_SECONDS = 7 * 86400
"""How long a mark waits for its promise, which a stopped ingest service may still hold in its journal."""

_SEPARATE_AFTER_SECONDS = 600
_SAME_ENTRY = STORED_ENTRY.c.stream == PROMISE.c.stream, STORED_ENTRY.c.entry_id == PROMISE.c.entry_id
_MARKED = exists().where(*_SAME_ENTRY)
_LATER = "last_event_at = CASE WHEN feed.last_event_at > excluded.last_event_at THEN feed.last_event_at \
ELSE excluded.last_event_at END"

EntryKey = tuple[str, str]
"""A stream, and the id of an entry in it."""


class Promise(NamedTuple):
    stream: str
    entry_id: str
    feed: str
    file: str
    """Empty for a request or a message, and so are the next two."""
    delivery_id: str
    digest: str
    events: int
    promised_at: float
    missing_since: float | None = None


class Loss(NamedTuple):
    """One file, or one feed's requests and messages between two moments."""

    id: str
    feed: str
    file: str
    first_at: float
    last_at: float
    events: int


def mark_stored(connection: Connection, entries: Iterable[EntryKey]) -> None:
    now = time.time()
    bulk.insert_missing(connection, STORED_ENTRY, [(*entry, now) for entry in sorted(set(entries))])


def promise(connection: Connection, promises: Sequence[Promise]) -> None:
    bulk.insert_missing(connection, PROMISE, sorted(promises))
    heard = {p.feed: p.promised_at for p in sorted(promises, key=lambda p: p.promised_at)}
    bulk.upsert(connection, FEED, sorted(heard.items()), _LATER)


def supersede(connection: Connection, digest: str) -> None:
    """A file has been taken in again, so whatever became of its earlier copies no longer matters."""
    connection.execute(delete(PROMISE).where(PROMISE.c.digest == digest))


def take_page(connection: Connection, name: str, promises: Sequence[Promise]) -> None:
    """A page is taken once only, since the marks of its promises may be gone by a second time."""
    now = time.time()
    if bulk.insert_missing(connection, JOURNAL_PAGE, [(name, now)]):
        promise(connection, [p for p in promises if now - p.promised_at < MARKS_KEPT_SECONDS])


def forget_pages(connection: Connection, names: Collection[str]) -> None:
    bulk.delete(connection, JOURNAL_PAGE, [(name,) for name in sorted(names)])


def _entries(connection: Connection, *conditions: ColumnElement[bool]) -> list[EntryKey]:
    query = select(PROMISE.c.stream, PROMISE.c.entry_id).where(*conditions)
    return sorted((stream, entry_id) for stream, entry_id in connection.execute(query))


def kept(connection: Connection) -> list[EntryKey]:
    return _entries(connection, _MARKED)


def unkept(connection: Connection) -> dict[EntryKey, bool]:
    """Promises with no mark, and whether each was missing from Redis at the last look."""
    query = select(PROMISE.c.stream, PROMISE.c.entry_id, PROMISE.c.missing_since).where(~_MARKED)
    return {(stream, entry_id): bool(since) for stream, entry_id, since in connection.execute(query)}


def settle(connection: Connection, entries: Sequence[EntryKey]) -> None:
    for table in (PROMISE, STORED_ENTRY):
        bulk.delete(connection, table, entries)


def set_missing(connection: Connection, changes: Mapping[EntryKey, bool]) -> None:
    now = time.time()
    entry = PROMISE.c.stream == bindparam("name"), PROMISE.c.entry_id == bindparam("entry")
    rows = [
        {"name": stream, "entry": entry_id, "since": now if missing else None}
        for (stream, entry_id), missing in sorted(changes.items())
    ]
    if rows:
        connection.execute(update(PROMISE).where(*entry).values(missing_since=bindparam("since")), rows)


def prune(connection: Connection) -> None:
    before = time.time() - MARKS_KEPT_SECONDS
    connection.execute(
        delete(STORED_ENTRY).where(STORED_ENTRY.c.stored_at < before, ~exists().where(*_SAME_ENTRY))
    )
    connection.execute(delete(JOURNAL_PAGE).where(JOURNAL_PAGE.c.taken_at < before))


def in_doubt(connection: Connection) -> int:
    """How many entries are missing, but not yet for long enough to count as lost."""
    return len(_entries(connection, ~_MARKED, PROMISE.c.missing_since > time.time() - GRACE_SECONDS))


def lost_entries(connection: Connection) -> dict[Loss, list[EntryKey]]:
    query = select(PROMISE).where(~_MARKED, PROMISE.c.missing_since <= time.time() - GRACE_SECONDS)
    groups: list[list[Promise]] = []
    latest: dict[tuple[str, str], list[Promise]] = {}
    for row in map(Promise._make, connection.execute(query.order_by(PROMISE.c.promised_at))):
        group = latest.get((row.feed, row.delivery_id))
        if not group or row.promised_at - group[-1].promised_at > _SEPARATE_AFTER_SECONDS:
            groups.append(group := [])
            latest[row.feed, row.delivery_id] = group
        group.append(row)
    lost = {}
    for rows in groups:
        entries = sorted((row.stream, row.entry_id) for row in rows)
        # The id changes when a loss grows, so that nobody clears more than they were shown.
        name = blake2b(repr(entries).encode(), digest_size=5).hexdigest()
        events = sum(row.events for row in rows)
        lost[Loss(name, rows[0].feed, rows[0].file, rows[0].promised_at, rows[-1].promised_at, events)] = (
            entries
        )
    return lost


def losses(connection: Connection) -> list[Loss]:
    return list(lost_entries(connection))


def clear(connection: Connection, ids: Collection[str] | None) -> list[Loss]:
    """Forget these losses, or all. Returns those that were found."""
    chosen = {
        loss: entries for loss, entries in lost_entries(connection).items() if ids is None or loss.id in ids
    }
    bulk.delete(connection, PROMISE, [entry for entries in chosen.values() for entry in entries])
    return list(chosen)


def last_heard(connection: Connection) -> dict[str, float]:
    return {name: moment for name, moment in connection.execute(select(FEED).order_by(FEED.c.name))}  # noqa: C416
