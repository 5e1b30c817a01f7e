"""Reads streams as a member of their consumer group, and acknowledges only what has been handled."""

import os
import socket
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, NamedTuple

from faststream import AckPolicy, StreamMessage
from faststream.redis import StreamSub

from caretally_core.runtime.logs import log
from caretally_core.runtime.loops import repeat, until_done
from caretally_core.runtime.metrics import CONSUMER_LAG, CONSUMER_LAG_SECONDS, seconds_since
from caretally_core.runtime.streams import DATA_FIELD, GROUPS, Streams

_BLOCK_MILLISECONDS = 1000
_UPKEEP_SECONDS = 1.0
_FORGET_CONSUMER_MILLISECONDS = 3_600_000


class Entry(NamedTuple):
    stream: str
    id: bytes
    data: bytes


Handler = Callable[[Sequence[Entry]], Awaitable[None]]


async def _unparsed(raw: Any) -> StreamMessage[Any]:
    # FastStream's batch parser would decode every entry and encode it again.
    return StreamMessage(raw, body=b"")


async def _raw_entries(message: StreamMessage[Any]) -> Any:
    return list(zip(message.raw_message["message_ids"], message.raw_message["data"], strict=True))


class Consumer:
    """The handler may see an entry more than once, and is tried until it returns."""

    def __init__(
        self, streams: Streams, names: Sequence[str], handle: Handler, *, claim_after: float, batch: int
    ) -> None:
        self._streams, self._handle = streams, handle
        self._claim_after, self._batch = claim_after, batch
        self._name = f"{socket.gethostname()}-{os.getpid()}"
        self._subscribers = {name: self._subscribe(name) for name in names}
        self._just_started = True

    def _subscribe(self, stream: str) -> Any:
        subscription = StreamSub(
            self._streams.key(stream),
            group=GROUPS[stream],
            consumer=self._name,
            batch=True,
            max_records=self._batch,
            polling_interval=_BLOCK_MILLISECONDS,
        )
        subscriber = self._streams.broker.subscriber(
            stream=subscription, parser=_unparsed, decoder=_raw_entries, ack_policy=AckPolicy.MANUAL
        )

        async def receive(entries: Any) -> None:
            await self._process(stream, entries)

        subscriber(receive)
        return subscriber

    async def _process(self, stream: str, raw: Any) -> None:
        entries = [Entry(stream, entry_id, fields.get(DATA_FIELD, b"")) for entry_id, fields in raw if fields]
        if entries:
            await until_done(f"handle {stream}", lambda: self._handle(entries))
            await self._streams.client.xack(
                self._streams.key(stream), GROUPS[stream], *(e.id for e in entries)
            )

    async def _take_over(self, stream: str) -> None:
        """FastStream never reads pending entries again. At a start, some may be a killed predecessor's."""
        key, group, client = self._streams.key(stream), GROUPS[stream], self._streams.client
        idle = 0 if self._just_started else int(self._claim_after * 1000)
        cursor = b"0-0"
        while True:
            cursor, raw, *_ = await client.xautoclaim(key, group, self._name, idle, cursor, count=self._batch)
            await self._process(stream, raw)
            if cursor == b"0-0":
                break
        for other in await client.xinfo_consumers(key, group) if self._just_started else ():
            if not other["pending"] and other["idle"] > _FORGET_CONSUMER_MILLISECONDS:
                await client.xgroup_delconsumer(key, group, other["name"])

    async def _upkeep(self) -> None:
        if lost := await self._streams.ensure_groups(self._subscribers):
            log.error("Redis lost its consumer groups; they were made again", streams=lost)
        for stream, subscriber in self._subscribers.items():
            await self._take_over(stream)
            # A subscriber stops for good when its group disappears.
            if not subscriber.running:
                await subscriber.start()
            await self._streams.trim(stream)
            backlog = await self._streams.backlog(stream)
            CONSUMER_LAG.labels(stream).set(backlog.entries)
            CONSUMER_LAG_SECONDS.labels(stream).set(seconds_since(backlog.oldest_at))
        self._just_started = False

    async def run(self) -> None:
        try:
            await repeat("stream upkeep", self._upkeep, _UPKEEP_SECONDS)
        finally:
            for subscriber in self._subscribers.values():
                await subscriber.stop()
