"""Reads streams as a member of their consumer group, and acknowledges only what has been handled."""

import asyncio
import os
import socket
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from faststream import AckPolicy, StreamMessage
from faststream.redis import StreamSub

from caretally_core.runtime.entries import Handler, entries_from, see_through
from caretally_core.runtime.following import Follower, Ready
from caretally_core.runtime.grouping import Grouped
from caretally_core.runtime.logs import fault, log
from caretally_core.runtime.loops import despite_cancellation, repeat
from caretally_core.runtime.metrics import CONSUMER_LAG, CONSUMER_LAG_SECONDS, seconds_since
from caretally_core.runtime.streams import GROUPS, REDIS_FAULTS, Streams

_BLOCK_MILLISECONDS = 1000
_UPKEEP_SECONDS = 1.0
_FORGET_CONSUMER_MILLISECONDS = 3_600_000
_LEAVE_SECONDS = 2
_MOST_HELD = 10_000


async def _unparsed(raw: Any) -> StreamMessage[Any]:
    # FastStream's batch parser would decode every entry and encode it again.
    return StreamMessage(raw, body=b"")


async def _raw_entries(message: StreamMessage[Any]) -> Any:
    return list(zip(message.raw_message["message_ids"], message.raw_message["data"], strict=True))


class Consumer:
    """The handler may see an entry more than once, and is tried until it returns."""

    def __init__(
        self,
        streams: Streams,
        names: Sequence[str],
        handle: Handler,
        *,
        claim_after: float,
        batch: int,
        ready: Ready | None = None,
    ) -> None:
        self._streams, self._handle = streams, handle
        self._claim_after, self._batch = claim_after, batch
        self._name = f"{socket.gethostname()}-{os.getpid()}"
        self._follower = Follower(streams, names, self._name, handle, batch, ready)
        # In a cluster, a read of all the streams would wait for any master that is down.
        apart = partial(see_through, streams, Grouped(handle))
        deliver, most = (apart, batch) if streams.clustered else (self._follower.follow, 1)
        self._subscribers = {name: self._subscribe(name, deliver, most) for name in names}
        self._recovered, self._wake = asyncio.Event(), asyncio.Event()
        # FastStream's supervisor would start a failed reader again with no pause, for as long as it fails.
        os.environ["FASTSTREAM_SUPERVISOR_DISABLED"] = "1"

    def _subscribe(self, stream: str, deliver: Handler, most: int) -> Any:
        subscription = StreamSub(
            self._streams.key(stream),
            group=GROUPS[stream],
            consumer=self._name,
            batch=True,
            max_records=most,
            polling_interval=_BLOCK_MILLISECONDS,
        )
        subscriber = self._streams.broker.subscriber(
            stream=subscription, parser=_unparsed, decoder=_raw_entries, ack_policy=AckPolicy.MANUAL
        )

        async def receive(entries: Any) -> None:
            await deliver(entries_from(stream, entries))

        subscriber(receive)
        return subscriber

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
                entries = entries_from(stream, raw, await self._held(stream, raw[0][0], raw[-1][0]))
                await see_through(self._streams, self._handle, entries)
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
        self._follower.reads_on = False
        await asyncio.gather(*(subscriber.stop() for subscriber in self._subscribers.values()))
        with suppress(*REDIS_FAULTS):
            async with asyncio.timeout(_LEAVE_SECONDS):
                await self._follower.give_up()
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
