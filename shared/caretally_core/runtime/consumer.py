"""Reads streams as a member of their consumer group, and acknowledges only what has been handled."""

import asyncio
import os
import socket
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from faststream import AckPolicy, StreamMessage
from faststream.redis import StreamSub

from caretally_core.runtime.logs import fault, log
from caretally_core.runtime.loops import despite_cancellation, repeat, until_done
from caretally_core.runtime.metrics import CONSUMER_LAG, CONSUMER_LAG_SECONDS, seconds_since
from caretally_core.runtime.streams import DATA_FIELD, FEED_FIELD, GROUPS, REDIS_FAULTS, Streams

_BLOCK_MILLISECONDS = 1000
_UPKEEP_SECONDS = 1.0
_FORGET_CONSUMER_MILLISECONDS = 3_600_000
_LEAVE_SECONDS = 2
_MOST_HELD = 10_000
_BYTES_PER_READ = 8_000_000


class Entry(NamedTuple):
    stream: str
    id: bytes
    data: bytes
    feed: str = ""
    deliveries: int = 1
    """How often Redis has handed it to a consumer, this time included."""


def entry_from(stream: str, entry_id: bytes, fields: Mapping[bytes, bytes], deliveries: int = 1) -> Entry:
    feed = fields.get(FEED_FIELD, b"").decode(errors="replace")
    return Entry(stream, entry_id, fields.get(DATA_FIELD, b""), feed, deliveries)


def _entries(stream: str, raw: Any, deliveries: Mapping[bytes, int] = {}) -> list[Entry]:
    return [entry_from(stream, id_, fields, deliveries.get(id_, 1)) for id_, fields in raw if fields]


Handler = Callable[[Sequence[Entry]], Awaitable[None]]


async def _unparsed(raw: Any) -> StreamMessage[Any]:
    # FastStream's batch parser would decode every entry and encode it again.
    return StreamMessage(raw, body=b"")


async def _raw_entries(message: StreamMessage[Any]) -> Any:
    return list(zip(message.raw_message["message_ids"], message.raw_message["data"], strict=True))


class Consumer:
    """The handler may see an entry more than once, and is tried until it returns.

    `ready` returns when the handler could start at once. Reading only then leaves no entry a turn behind.
    """

    def __init__(
        self,
        streams: Streams,
        names: Sequence[str],
        handle: Handler,
        *,
        claim_after: float,
        batch: int,
        ready: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        self._streams, self._handle, self._ready = streams, handle, ready
        self._claim_after, self._batch = claim_after, batch
        self._name = f"{socket.gethostname()}-{os.getpid()}"
        self._subscribers = {name: self._subscribe(name) for name in names}
        self._recovered, self._wake = asyncio.Event(), asyncio.Event()
        self._in_hand: list[Entry] = []
        self._following, self._leaving = asyncio.Lock(), False
        # FastStream's supervisor would start a failed reader again with no pause, for as long as it fails.
        os.environ["FASTSTREAM_SUPERVISOR_DISABLED"] = "1"

    def _subscribe(self, stream: str) -> Any:
        subscription = StreamSub(
            self._streams.key(stream),
            group=GROUPS[stream],
            consumer=self._name,
            batch=True,
            max_records=1,
            polling_interval=_BLOCK_MILLISECONDS,
        )
        subscriber = self._streams.broker.subscriber(
            stream=subscription, parser=_unparsed, decoder=_raw_entries, ack_policy=AckPolicy.MANUAL
        )

        async def receive(entries: Any) -> None:
            await self._follow(_entries(stream, entries))

        subscriber(receive)
        return subscriber

    async def _follow(self, delivered: Sequence[Entry]) -> None:
        """Subscribers only wait for the first entries. While more keep coming, one reads for them all."""
        self._in_hand += delivered
        async with self._following:
            while self._in_hand:
                entries, self._in_hand = self._in_hand, []
                await self._process(entries)
                if self._ready:
                    await self._ready()
                if not self._leaving:
                    await self._read_waiting(self._fitting(entries))

    def _fitting(self, last: Sequence[Entry]) -> int:
        """How many entries to take from each stream, if they are as large as the last."""
        size = sum(len(entry.data) for entry in last) // len(last) + 1
        return min(_BYTES_PER_READ // (size * len(self._subscribers)) + 1, self._batch)

    async def _read_waiting(self, most: int) -> None:
        pipeline = self._streams.client.pipeline(transaction=False)
        for stream in self._subscribers:
            pipeline.xreadgroup(GROUPS[stream], self._name, {self._streams.key(stream): ">"}, most)
        replies = await pipeline.execute(raise_on_error=False)
        for stream, reply in zip(self._subscribers, replies, strict=True):
            # One stream's error must not strand the others' entries. Upkeep mends or reports it.
            if reply and not isinstance(reply, Exception):
                self._in_hand += _entries(stream, reply[0][1])

    async def _process(self, entries: Sequence[Entry]) -> None:
        await until_done(f"handle {entries[0].stream}", lambda: self._handle(entries))
        pipeline = self._streams.client.pipeline(transaction=False)
        for stream, handled in groupby(entries, attrgetter("stream")):
            pipeline.xack(self._streams.key(stream), GROUPS[stream], *(entry.id for entry in handled))
        await pipeline.execute()

    async def _held(self, stream: str, first: bytes = b"-", last: bytes = b"+") -> dict[bytes, int]:
        """How often each entry that this consumer holds has been delivered."""
        held = await self._streams.client.xpending_range(
            self._streams.key(stream), GROUPS[stream], first, last, _MOST_HELD, self._name
        )
        return {entry["message_id"]: entry["times_delivered"] for entry in held}

    async def _take_over(self, stream: str, idle: int) -> None:
        key, group, client = self._streams.key(stream), GROUPS[stream], self._streams.client
        cursor = b"0-0"
        while True:
            cursor, raw, *_ = await client.xautoclaim(key, group, self._name, idle, cursor, count=self._batch)
            if raw := [(entry_id, fields) for entry_id, fields in raw if fields]:
                await self._process(_entries(stream, raw, await self._held(stream, raw[0][0], raw[-1][0])))
            if cursor == b"0-0":
                return

    async def _recover(self) -> None:
        """FastStream never reads pending entries again. At a start, some may be a killed predecessor's."""
        idle = int(self._claim_after * 1000) if self._recovered.is_set() else 0
        await self._streams.ensure_groups(() if self._recovered.is_set() else self._subscribers)
        for stream in self._subscribers:
            await self._take_over(stream, idle)
        if not self._recovered.is_set():
            for stream in self._subscribers:
                await self._forget_the_departed(stream)
            self._recovered.set()

    async def _forget_the_departed(self, stream: str) -> None:
        key, group, client = self._streams.key(stream), GROUPS[stream], self._streams.client
        for other in await client.xinfo_consumers(key, group):
            if not other["pending"] and other["idle"] > _FORGET_CONSUMER_MILLISECONDS:
                await client.xgroup_delconsumer(key, group, other["name"])

    async def _keep_reading(self, subscriber: Any) -> None:
        """A subscriber stops for good when its group disappears, and its task ends at any error reply."""
        if subscriber.running and not all(task.done() for task in subscriber.tasks):
            return
        for task in subscriber.tasks:
            if task.done() and not task.cancelled() and (error := task.exception()):
                log.warning("reading a stream failed", **fault(error))
        await subscriber.stop()
        # Should the group vanish again just now, FastStream would make it start after what has come since.
        subscriber.last_id = "0"
        await subscriber.start()

    async def _upkeep(self) -> None:
        if lost := await self._streams.ensure_groups(self._subscribers):
            log.warning("Redis lost its consumer groups; they were made again", streams=lost)
        for stream, subscriber in self._subscribers.items():
            if self._recovered.is_set():
                await self._keep_reading(subscriber)
            await self._streams.trim(stream)
            backlog = await self._streams.backlog(stream)
            CONSUMER_LAG.labels(stream).set(backlog.entries)
            CONSUMER_LAG_SECONDS.labels(stream).set(seconds_since(backlog.oldest_at))

    async def _start_reading(self) -> None:
        await self._recovered.wait()
        self._wake.set()

    async def _leave(self) -> None:
        """Finish what is in hand, and let the others take over the rest at once."""
        self._leaving = True
        await asyncio.gather(*(subscriber.stop() for subscriber in self._subscribers.values()))
        with suppress(*REDIS_FAULTS):
            async with asyncio.timeout(_LEAVE_SECONDS):
                for stream in self._subscribers:
                    if held := list(await self._held(stream)):
                        place = self._streams.key(stream), GROUPS[stream], self._name
                        await self._streams.client.xclaim(*place, 0, held, time=1, justid=True)

    async def run(self) -> None:
        try:
            # Taking over waits for the handler, and so for the store, which must not stop the upkeep.
            await asyncio.gather(
                repeat("take over entries", self._recover, _UPKEEP_SECONDS),
                repeat("stream upkeep", self._upkeep, _UPKEEP_SECONDS, self._wake),
                self._start_reading(),
            )
        finally:
            await despite_cancellation(self._leave())
