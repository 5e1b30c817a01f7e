"""Moves committed notices from a service's outbox to the streams."""

import asyncio
import time
from collections import defaultdict

from sqlalchemy import Table

from caretally_core.runtime.loops import repeat
from caretally_core.runtime.settings import MEGABYTE, Settings
from caretally_core.runtime.streams import GROUPS, Streams
from caretally_core.store import outbox
from caretally_core.store.database import Database
from caretally_core.store.outbox import Outgoing

_BATCH = 500
_CLEAR_SECONDS = 0.5


class Relay:
    """A notice is deleted only after Redis has it, so a crash repeats notices and never loses one."""

    def __init__(self, database: Database, table: Table, streams: Streams, settings: Settings) -> None:
        self._database, self._table, self._streams = database, table, streams
        self._limit = settings.stream_limit_mb * MEGABYTE
        self.wake = asyncio.Event()
        self._sent: set[Outgoing] = set()
        self._cleared_at = 0.0

    async def _send(self) -> bool:
        waiting = await asyncio.to_thread(outbox.waiting, self._database, self._table, _BATCH)
        by_stream = defaultdict(list)
        for notice in waiting:
            if notice not in self._sent:
                by_stream[notice.stream].append(notice)
        self._sent &= set(waiting)
        # Deleting is a commit, and under a steady load it would hold up those that matter.
        clearing = len(waiting) >= _BATCH or time.monotonic() - self._cleared_at > _CLEAR_SECONDS
        for stream, notices in by_stream.items():
            if stream not in GROUPS and clearing:
                await self._streams.trim(stream)
            # Behind a full stream notices wait in the outbox, where each replaces the one it outdates.
            if await self._streams.size(stream) < self._limit:
                await self._streams.publish(stream, [notice.event for notice in notices])
                self._sent.update(notices)
        full = len(self._sent) >= _BATCH
        if clearing and self._sent:
            await asyncio.to_thread(outbox.remove, self._database, self._table, list(self._sent))
            self._sent, self._cleared_at = set(), time.monotonic()
        return full

    async def run(self) -> None:
        await repeat("relay notices", self._send, every=1.0, wake=self.wake)
