"""Moves committed notices from a service's outbox to the streams."""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Iterable
from operator import attrgetter

from sqlalchemy import Table

from caretally_core.runtime.loops import repeat
from caretally_core.runtime.settings import MEGABYTE, Settings
from caretally_core.runtime.streams import GROUPS, Streams
from caretally_core.store import outbox
from caretally_core.store.database import Database
from caretally_core.store.outbox import Outgoing

_BATCH = 500
_CLEAR_SECONDS = 0.5
_CREATED = attrgetter("created_at")


class Relay:
    """A notice is deleted only after Redis has it, so a crash repeats notices and never loses one."""

    def __init__(self, database: Database, table: Table, streams: Streams, settings: Settings) -> None:
        self._database, self._table, self._streams = database, table, streams
        self._limit = settings.stream_limit_mb * MEGABYTE
        self.wake = asyncio.Event()
        self._sent: set[Outgoing] = set()
        self._offered: deque[Outgoing] = deque(maxlen=_BATCH)
        self._cleared_at = 0.0

    def offer(self, notices: Iterable[Outgoing]) -> None:
        """Committed notices, from any thread. Any that are dropped here are still in the outbox."""
        self._offered += notices

    def hurry(self) -> None:
        """Send what has been offered. Unlike `wake`, it costs no look at the outbox when nothing was."""
        if self._offered:
            self.wake.set()

    async def _waiting(self, *, look: bool) -> list[Outgoing]:
        """Oldest first, and of each topic only the newest."""
        found = []
        if look or not 0 < len(self._offered) < _BATCH:
            # The outbox has these too, unless another worker has since sent them or something newer.
            self._offered.clear()
            found = await asyncio.to_thread(outbox.waiting, self._database, self._table, _BATCH)
            self._sent &= set(found)
        found += (self._offered.popleft() for _ in range(len(self._offered)))
        newest = {notice.topic: notice for notice in sorted(found, key=_CREATED)}
        return sorted(newest.values(), key=_CREATED)

    async def _send(self) -> bool:
        due = time.monotonic() - self._cleared_at > _CLEAR_SECONDS
        waiting = await self._waiting(look=due)
        by_stream = defaultdict(list)
        for notice in waiting:
            if notice not in self._sent:
                by_stream[notice.stream].append(notice)
        # Deleting is a commit, and under a steady load it would hold up those that matter.
        clearing = due or len(waiting) >= _BATCH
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
