"""Compares what senders were promised with what Redis still holds and what has been stored."""

import asyncio
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from math import ceil
from pathlib import Path

from caretally_core.errors import CareTallyError
from caretally_core.runtime import journal
from caretally_core.runtime.streams import Streams, id_order
from caretally_core.store import ledger
from caretally_core.store.database import Database, Lock
from caretally_core.store.ledger import EntryKey, Loss

_LOSSES_NAMED = 20


def moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


def period(loss: Loss) -> tuple[str, str]:
    """In whole seconds, rounded outwards."""
    return moment(loss.first_at), moment(ceil(loss.last_at))


def to_resend(loss: Loss) -> str:
    first, last = period(loss)
    what = f"the file {loss.file}, received {first}" if loss.file else f"all it sent from {first} to {last}"
    return f"feed {loss.feed}: {what} ({loss.events:,} events lost)"


class EventsLost(CareTallyError):
    def __init__(self, losses: Sequence[Loss]) -> None:
        named = "".join(f"\n  {to_resend(loss)}" for loss in losses[:_LOSSES_NAMED])
        super().__init__(
            f"Redis lost events before they were stored, so the results are incomplete. Send again:{named}\n"
            "`caretally losses list` names every one."
        )


class Reconciler:
    """Any number of processes may reconcile at once."""

    def __init__(self, data_dir: Path, database: Database, streams: Streams) -> None:
        self._data_dir, self._database, self._streams = data_dir, database, streams
        self._removed_pages: list[str] = []

    def _unkept(self) -> dict[EntryKey, bool]:
        journal.collect(self._data_dir, self._database, self._removed_pages)
        with self._database.read() as connection:
            return ledger.unkept(connection)

    def _record(self, missing: Mapping[EntryKey, bool]) -> None:
        with self._database.read() as connection:
            kept, unkept = ledger.kept(connection), ledger.unkept(connection)
        changes = {entry: gone for entry, gone in missing.items() if unkept.get(entry, gone) != gone}
        if kept or changes:
            with self._database.write(Lock.LEDGER) as connection:
                ledger.settle(connection, kept)
                ledger.set_missing(connection, changes)

    async def reconcile(self) -> None:
        """Promises are read first and marks last, so an entry on its way is seen in one place or other."""
        promised = await asyncio.to_thread(self._unkept)
        oldest = {name: await self._streams.oldest_waiting(name) for name in {name for name, _ in promised}}
        missing = {}
        for stream, entry_id in promised:
            first = oldest[stream]
            missing[stream, entry_id] = first is None or id_order(entry_id.encode()) < id_order(first)
        await asyncio.to_thread(self._record, missing)
