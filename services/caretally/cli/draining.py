"""Waits until everything that was sent has reached the ratings."""

import asyncio
import time
from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy.exc import SQLAlchemyError

from caretally.cli.progress import progress_line
from caretally_core.errors import CareTallyError
from caretally_core.runtime.losses import EventsLost, Reconciler
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import FACT_STREAMS, REDIS_FAULTS, Streams, open_streams
from caretally_core.store import ledger, members, ratings, scope
from caretally_core.store.database import Database

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.03, 1.0
# Looking takes CPU from the work, so each pause is a part of the time that a file's remaining work needs.
_PAUSE_FOR_AN_ENTRY, _PAUSE_FOR_A_MEMBER = 0.003, 0.0002
_STALL_SECONDS = 180


class _Work(NamedTuple):
    doing: str
    pause: float = 0


async def unstored_entries(streams: Streams) -> int:
    return sum(backlog.entries for backlog in await asyncio.gather(*map(streams.backlog, FACT_STREAMS)))


def _store_work(database: Database) -> _Work | None:
    with database.read() as connection:
        if dirty := members.count_dirty(connection):
            return _Work(f"Evaluating members: {dirty:,} to go", dirty * _PAUSE_FOR_A_MEMBER)
        scorings = scope.load(connection).scorings
        if not all(ratings.is_current(connection, scoring) for scoring in scorings):
            return _Work("Rating providers")
        for scoring in scorings:
            if failure := ratings.progress(connection, scoring).failure:
                raise CareTallyError(f"{scoring} could not be rated: {failure}")
    return None


async def _work_left(streams: Streams, database: Database, reconciler: Reconciler) -> _Work | None:
    """Looks in the order that work flows, so that none can slip between two looks."""
    if entries := await unstored_entries(streams):
        return _Work(f"Storing events: {entries:,} batches to go", entries * _PAUSE_FOR_AN_ENTRY)
    if work := _store_work(database):
        return work
    await reconciler.reconcile()
    with database.read() as connection:
        if ledger.in_doubt(connection):
            return _Work("Looking for events that are missing from Redis")
        if losses := ledger.losses(connection):
            raise EventsLost(losses)
    # An entry that was missing from Redis may just have been stored after all.
    return _store_work(database)


async def _drain(settings: Settings, redis_url: str, database: Database, check: Callable[[], None]) -> None:
    async with open_streams(redis_url, settings) as streams:
        reconciler = Reconciler(settings.data_dir, database, streams)
        with progress_line() as show:
            last_seen, moved_at = "", time.monotonic()
            while True:
                check()
                try:
                    work = await _work_left(streams, database, reconciler)
                except (*REDIS_FAULTS, SQLAlchemyError):
                    work = _Work("Waiting for Redis or the database to answer")
                if not work:
                    return
                doing, pause = work
                if doing != last_seen:
                    last_seen, moved_at = doing, time.monotonic()
                elif time.monotonic() - moved_at > _STALL_SECONDS:
                    raise CareTallyError(
                        f"No progress for {_STALL_SECONDS} seconds. {doing}. See the services' logs."
                    )
                show(doing)
                await asyncio.sleep(min(_SHORTEST_PAUSE + pause, _LONGEST_PAUSE))


def drain(settings: Settings, redis_url: str, database: Database, check: Callable[[], None]) -> None:
    """`check` raises if a service that the wait depends on has stopped. Raises EventsLost over a loss."""
    asyncio.run(_drain(settings, redis_url, database, check))
