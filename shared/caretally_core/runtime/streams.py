"""The Redis Streams that join the services. Each entry is a CloudEvents JSON batch."""

import logging
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from typing import Any, NamedTuple
from zlib import crc32

from faststream.redis import RedisBroker
from faststream.redis.parser import MessageFormat
from redis.exceptions import RedisError, ResponseError

from caretally_contracts import RatingChanged, ReportReady, TallyChanged
from caretally_core.errors import CareTallyError
from caretally_core.runtime.logs import log
from caretally_core.runtime.settings import Settings

DATA_FIELD = b"__data__"
FACT_STREAMS = tuple(f"facts:{shard}" for shard in range(8))
# Groups are made before anything is published, since a new group would skip what came earlier.
GROUPS = {**dict.fromkeys(FACT_STREAMS, "tally"), TallyChanged.KIND: "rating", ReportReady.KIND: "mailer"}
ALL_STREAMS = (*GROUPS, RatingChanged.KIND)
# How much an outside reader finds in a stream that no group reads.
_UNREAD_ENTRIES_KEPT = 1000


class PlainBatch(MessageFormat):
    """No envelope of FastStream's own, so that any Redis client can read and write the streams."""

    @classmethod
    async def encode(cls, *, message: Any, **_: Any) -> bytes:
        return bytes(message)

    @classmethod
    def parse(cls, data: bytes) -> tuple[bytes, dict[str, Any]]:
        return data, {}


class Backlog(NamedTuple):
    entries: int
    """Not yet acknowledged by the stream's own group."""
    oldest_at: float | None


def fact_stream(subject: str) -> str:
    return FACT_STREAMS[crc32(subject.encode()) % len(FACT_STREAMS)]


def batch(events: Iterable[bytes]) -> bytes:
    return b"[" + b",".join(events) + b"]"


def entry_time(entry_id: bytes) -> float:
    return int(entry_id.partition(b"-")[0]) / 1000


def _id_order(entry_id: bytes) -> tuple[int, ...]:
    return tuple(map(int, entry_id.split(b"-")))


class Streams:
    def __init__(self, broker: RedisBroker, client: Any, prefix: str) -> None:
        self.broker = broker
        self.client = client
        self._prefix = prefix

    def key(self, stream: str) -> str:
        return f"{self._prefix}:{stream}"

    async def publish(self, stream: str, events: Sequence[bytes]) -> None:
        await self.broker.publish(batch(events), stream=self.key(stream))

    async def ensure_groups(self, streams: Iterable[str] = GROUPS) -> list[str]:
        """Returns the streams whose group was missing."""
        created = []
        for stream in streams:
            try:
                await self.client.xgroup_create(self.key(stream), GROUPS[stream], id="0", mkstream=True)
                created.append(stream)
            except ResponseError as error:
                if "BUSYGROUP" not in str(error):
                    raise
        return created

    async def size(self, stream: str) -> int:
        """Roughly how many bytes the stream holds."""
        return int(await self.client.memory_usage(self.key(stream)) or 0)

    async def _groups(self, stream: str) -> list[dict[str, Any]]:
        key = self.key(stream)
        return list(await self.client.xinfo_groups(key)) if await self.client.exists(key) else []

    async def _first_needed(self, stream: str, group: dict[str, Any]) -> bytes:
        if group["pending"]:
            oldest = (await self.client.xpending(self.key(stream), group["name"]))["min"]
            if oldest:
                return bytes(oldest)
        milliseconds, sequence = _id_order(group["last-delivered-id"])
        return f"{milliseconds}-{sequence + 1}".encode()

    async def trim(self, stream: str) -> None:
        """Drop the entries that every group has acknowledged."""
        needed = [await self._first_needed(stream, group) for group in await self._groups(stream)]
        if needed:
            await self.client.xtrim(self.key(stream), minid=min(needed, key=_id_order), approximate=False)
        elif stream not in GROUPS:
            await self.client.xtrim(self.key(stream), maxlen=_UNREAD_ENTRIES_KEPT)

    async def backlog(self, stream: str) -> Backlog:
        key = self.key(stream)
        own = next((g for g in await self._groups(stream) if g["name"].decode() == GROUPS[stream]), None)
        first = await self._first_needed(stream, own) if own else b"-"
        waiting = await self.client.xrange(key, min=first, count=1)
        if not waiting:
            return Backlog(0, None)
        # Redis gives no lag once entries have been deleted; the length is then an upper bound.
        known = own and own.get("lag") is not None
        entries = own["pending"] + own["lag"] if own and known else await self.client.xlen(key)
        return Backlog(max(entries, 1), entry_time(waiting[0][0]))


@asynccontextmanager
async def open_streams(url: str, settings: Settings) -> AsyncIterator[Streams]:
    broker = RedisBroker(
        url,
        message_format=PlainBatch,
        logger=logging.getLogger("caretally.broker"),
        apply_types=False,
        socket_timeout=30,
        graceful_timeout=10,
    )
    try:
        streams = Streams(broker, await broker.connect(), settings.redis_prefix)
        if created := await streams.ensure_groups():
            log.debug("consumer groups created", streams=len(created))
    except (RedisError, OSError, ValueError) as error:
        raise CareTallyError(f"Cannot use Redis: {error}") from error
    try:
        yield streams
    finally:
        await broker.stop()
