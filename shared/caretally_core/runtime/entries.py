"""Stream entries in a consumer's hands."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from caretally_core.runtime.loops import until_done
from caretally_core.runtime.streams import DATA_FIELD, FEED_FIELD, GROUPS, Streams


class Entry(NamedTuple):
    stream: str
    id: bytes
    data: bytes
    feed: str = ""
    deliveries: int = 1
    """How often Redis has handed it to a consumer, this time included."""


Handler = Callable[[Sequence[Entry]], Awaitable[None]]


def entry_from(stream: str, entry_id: bytes, fields: Mapping[bytes, bytes], deliveries: int = 1) -> Entry:
    feed = fields.get(FEED_FIELD, b"").decode(errors="replace")
    return Entry(stream, entry_id, fields.get(DATA_FIELD, b""), feed, deliveries)


def entries_from(stream: str, raw: Any, deliveries: Mapping[bytes, int] = {}) -> list[Entry]:
    """An entry that has been deleted comes with no fields."""
    return [entry_from(stream, id_, fields, deliveries.get(id_, 1)) for id_, fields in raw if fields]


def by_stream(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    stream_of = attrgetter("stream")
    return {stream: list(own) for stream, own in groupby(sorted(entries, key=stream_of), stream_of)}


async def acknowledge(streams: Streams, entries: Sequence[Entry]) -> None:
    pipeline = streams.client.pipeline(transaction=False)
    for stream, own in by_stream(entries).items():
        pipeline.xack(streams.key(stream), GROUPS[stream], *(entry.id for entry in own))
    await pipeline.execute()


async def see_through(streams: Streams, handle: Handler, entries: Sequence[Entry]) -> None:
    """Try the handler on one stream's entries until it returns, and acknowledge them."""
    if entries:
        await until_done(f"handle {entries[0].stream}", lambda: handle(entries))
        await acknowledge(streams, entries)
