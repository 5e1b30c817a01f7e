"""Reads all of a consumer's streams in one round trip, for as long as entries keep coming.

A subscriber for each stream would hold one entry through the handler's other work, and only then read
those behind it. Each event would wait several turns.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from caretally_core.runtime.entries import Entry, Handler, acknowledge, by_stream, entries_from, see_through
from caretally_core.runtime.logs import fault, log
from caretally_core.runtime.streams import GROUPS, REDIS_FAULTS, Streams

_BYTES_PER_READ = 8_000_000

Ready = Callable[[], Awaitable[None]]
"""Returns when the handler could start at once, which is the time to read."""


class Follower:
    def __init__(
        self,
        streams: Streams,
        names: Sequence[str],
        consumer: str,
        handle: Handler,
        batch: int,
        ready: Ready | None,
    ) -> None:
        self._streams, self._names, self._consumer = streams, names, consumer
        self._handle, self._batch, self._ready = handle, batch, ready
        self._in_hand: list[Entry] = []
        self._following = asyncio.Lock()
        self._retries: dict[asyncio.Task[None], str] = {}
        self.reads_on = True

    async def follow(self, delivered: Sequence[Entry]) -> None:
        """For subscribers, with what woke them. The first reads for all; the rest wait here meanwhile."""
        self._in_hand += delivered
        async with self._following:
            while self._in_hand:
                entries, self._in_hand = self._in_hand, []
                await self._try_together(entries)
                if self._ready:
                    await self._ready()
                if self.reads_on:
                    await self._read_waiting(self._fitting(entries))
        own = {entry.stream for entry in delivered}
        if retries := [retry for retry, stream in self._retries.items() if stream in own]:
            await asyncio.wait(retries)

    async def _try_together(self, entries: Sequence[Entry]) -> None:
        """After a failure each stream tries alone, and is not read meanwhile, so one holds up no other."""
        try:
            await self._handle(entries)
        except Exception as error:
            log.warning("will try again", what="handle each stream apart", **fault(error))
            for stream, own in by_stream(entries).items():
                retry = asyncio.create_task(self._retry(own))
                self._retries[retry] = stream
                retry.add_done_callback(self._retries.pop)
        else:
            await acknowledge(self._streams, entries)

    async def _retry(self, entries: Sequence[Entry]) -> None:
        with suppress(*REDIS_FAULTS):  # What is not acknowledged is taken over later.
            await see_through(self._streams, self._handle, entries)

    def _fitting(self, last: Sequence[Entry]) -> int:
        """How many entries to take from each stream, if they are as large as the last."""
        size = sum(len(entry.data) for entry in last) // len(last) + 1
        return min(_BYTES_PER_READ // (size * len(self._names)) + 1, self._batch)

    async def _read_waiting(self, most: int) -> None:
        names = [name for name in self._names if name not in self._retries.values()]
        pipeline = self._streams.client.pipeline(transaction=False)
        for name in names:
            pipeline.xreadgroup(GROUPS[name], self._consumer, {self._streams.key(name): ">"}, most)
        for name, reply in zip(names, await pipeline.execute(raise_on_error=False), strict=True):
            # One stream's error must not strand the others' entries. The consumer's upkeep sees to it.
            if reply and not isinstance(reply, Exception):
                self._in_hand += entries_from(name, reply[0][1])

    async def give_up(self) -> None:
        """Once the subscribers have stopped."""
        for retry in self._retries:
            retry.cancel()
        await asyncio.gather(*self._retries, return_exceptions=True)
