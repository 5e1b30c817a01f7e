"""The Redis Streams that join the services. Each entry is a CloudEvents JSON batch."""

import logging
import time
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, NamedTuple
from zlib import crc32

from faststream.redis import RedisBroker
from faststream.redis.parser import MessageFormat
from redis.asyncio.cluster import RedisCluster
from redis.exceptions import RedisClusterException, RedisError, ResponseError

from caretally_contracts import ReportReady, TallyChanged
from caretally_core.errors import Busy, CareTallyError, UsageError
from caretally_core.runtime.brokers import broker_for
from caretally_core.runtime.logs import log
from caretally_core.runtime.settings import Settings

DATA_FIELD, FEED_FIELD = b"__data__", b"feed"
# The cluster client's own errors are no RedisError.
REDIS_FAULTS = (RedisError, RedisClusterException, OSError)
FACT_STREAMS = tuple(f"facts:{shard}" for shard in range(8))
# Groups are made before anything is published, since a new group would skip what came earlier.
GROUPS = {**dict.fromkeys(FACT_STREAMS, "tally"), TallyChanged.KIND: "rating", ReportReady.KIND: "mailer"}
# How much an outside reader finds in a stream that no group reads.
_UNREAD_ENTRIES_KEPT = 1000
_WAIT_MILLISECONDS = 5000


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


def entry_id_now() -> bytes:
    return f"{time.time_ns() // 1_000_000}-0".encode()


def id_order(entry_id: bytes) -> tuple[int, ...]:
    return tuple(map(int, entry_id.split(b"-")))


class Streams:
    def __init__(self, broker: RedisBroker, client: Any, settings: Settings) -> None:
        self.broker = broker
        self.client = client
        self.clustered = isinstance(client, RedisCluster)
        self._prefix = settings.redis_prefix
        self._replicas, self._on_disk = settings.redis_wait_replicas, settings.redis_wait_aof

    def key(self, stream: str) -> str:
        return f"{self._prefix}:{stream}"

    async def publish(self, stream: str, events: Sequence[bytes]) -> None:
        await self.broker.publish(batch(events), stream=self.key(stream))

    async def append(self, stream: str, events: Sequence[bytes], feed: str) -> str:
        """Publish a feed's events as durably as the settings ask. Returns the entry's id."""
        key, fields = self.key(stream), {DATA_FIELD: batch(events), FEED_FIELD: feed}
        if not (self._replicas or self._on_disk):
            return bytes(await self.client.xadd(key, fields)).decode()
        # Redis waits only for the writes of the connection that asks, so both go in one pipeline.
        pipeline, node = self.client.pipeline(transaction=False), {}
        if self.clustered:
            node["target_nodes"] = self.client.get_node_from_key(key)
        wait = ("WAITAOF", 1) if self._on_disk else ("WAIT",)
        pipeline.xadd(key, fields).execute_command(*wait, self._replicas, _WAIT_MILLISECONDS, **node)
        entry_id, reached = await pipeline.execute()
        local, replicas = reached if self._on_disk else (1, reached)
        if not local or replicas < self._replicas:
            raise Busy("Too few Redis servers confirmed the events. Send it again shortly.")
        return bytes(entry_id).decode()

    async def check_durability(self) -> None:
        """Refuses a setting that the server cannot honour, and warns of a server that may drop entries."""
        if self.clustered:
            about = await self.client.info(
                target_nodes=self.client.get_node_from_key(self.key(FACT_STREAMS[0]))
            )
        else:
            about = await self.client.info()
        version = tuple(map(int, str(about.get("redis_version", "7.2")).split(".")[:2]))
        if self._on_disk and (version < (7, 2) or not about.get("aof_enabled")):
            raise UsageError("CARETALLY_REDIS_WAIT_AOF needs Redis 7.2 or Valkey, with appendonly on.")
        if about.get("maxmemory") and str(about.get("maxmemory_policy")).startswith("allkeys"):
            log.warning("Redis may evict the streams; set maxmemory-policy to noeviction")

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
        """How many bytes the stream holds. Unless told otherwise, Redis guesses from the first five nodes."""
        return int(await self.client.memory_usage(self.key(stream), samples=0) or 0)

    async def _groups(self, stream: str) -> list[dict[str, Any]]:
        key = self.key(stream)
        return list(await self.client.xinfo_groups(key)) if await self.client.exists(key) else []

    async def _first_needed(self, stream: str, group: dict[str, Any]) -> bytes:
        if group["pending"]:
            oldest = (await self.client.xpending(self.key(stream), group["name"]))["min"]
            if oldest:
                return bytes(oldest)
        milliseconds, sequence = id_order(group["last-delivered-id"])
        return f"{milliseconds}-{sequence + 1}".encode()

    async def trim(self, stream: str) -> None:
        """Drop the entries that every group has acknowledged."""
        needed = [await self._first_needed(stream, group) for group in await self._groups(stream)]
        if needed:
            await self.client.xtrim(self.key(stream), minid=min(needed, key=id_order), approximate=False)
        elif stream not in GROUPS:
            await self.client.xtrim(self.key(stream), maxlen=_UNREAD_ENTRIES_KEPT)

    async def _own_group(self, stream: str) -> dict[str, Any] | None:
        return next((g for g in await self._groups(stream) if g["name"].decode() == GROUPS[stream]), None)

    async def _oldest(self, stream: str, own: dict[str, Any] | None) -> bytes | None:
        first = await self._first_needed(stream, own) if own else b"-"
        waiting = await self.client.xrange(self.key(stream), min=first, count=1)
        return bytes(waiting[0][0]) if waiting else None

    async def oldest_waiting(self, stream: str) -> bytes | None:
        """The id of the first entry that the stream's own group has not acknowledged."""
        return await self._oldest(stream, await self._own_group(stream))

    async def waiting(self, stream: str) -> AsyncIterator[tuple[bytes, dict[bytes, bytes]]]:
        """The entries from the first unacknowledged one to what is now the last."""
        key, first = self.key(stream), await self.oldest_waiting(stream)
        last = await self.client.xrevrange(key, count=1)
        while first and last and (page := await self.client.xrange(key, first, last[0][0], count=50)):
            for entry in page:
                yield entry
            first = b"(" + page[-1][0] if page[-1][0] != last[0][0] else None

    async def backlog(self, stream: str) -> Backlog:
        key, own = self.key(stream), await self._own_group(stream)
        if not (oldest := await self._oldest(stream, own)):
            return Backlog(0, None)
        # Redis gives no lag once entries have been deleted; the length is then an upper bound.
        known = own and own.get("lag") is not None
        entries = own["pending"] + own["lag"] if own and known else await self.client.xlen(key)
        return Backlog(max(entries, 1), entry_time(oldest))


@asynccontextmanager
async def open_streams(url: str, settings: Settings) -> AsyncIterator[Streams]:
    async with AsyncExitStack() as stack:
        try:
            broker = broker_for(
                url,
                message_format=PlainBatch,
                logger=logging.getLogger("caretally.broker"),
                apply_types=False,
                socket_timeout=30,
                socket_connect_timeout=5,
                # The client fails, and does not queue, past its limit, which by default is 100.
                max_connections=10_000,
                graceful_timeout=10,
            )
            stack.push_async_callback(broker.stop)
            streams = Streams(broker, await broker.connect(), settings)
            await streams.ensure_groups()
        except (*REDIS_FAULTS, ValueError) as error:
            raise CareTallyError(f"Cannot use Redis: {error}") from error
        yield streams
