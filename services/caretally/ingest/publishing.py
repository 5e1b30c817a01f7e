"""Puts events on the fact streams, and pushes back when the tally service is behind."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from caretally.ingest.formats.base import Encoded
from caretally_contracts import Event, Fact
from caretally_core.errors import Busy
from caretally_core.runtime import wire
from caretally_core.runtime.logs import fault, log
from caretally_core.runtime.settings import MEGABYTE, Settings
from caretally_core.runtime.streams import FACT_STREAMS, REDIS_FAULTS, Streams, fact_stream

EVENTS_PER_ENTRY = 500
_BYTES_PER_PARCEL = 4 * MEGABYTE
_EVENTS_PER_PARCEL = 7000
# Files stop at a fraction of the limit, which leaves room for live senders and keeps their wait short.
_FILES_SHARE = 1 / 8
_CATCH_UP_PAUSES = (0.02, 0.04, 0.08, *[0.16] * 24)
_FILE_PATIENCE_SECONDS = 120
_FEW_SHARE, _ROOMY_SECONDS = 1 / 4096, 0.5


class Published(NamedTuple):
    """One stream entry."""

    stream: str
    entry_id: str
    events: int


class Parcel:
    """Encoded events, sorted into their streams."""

    def __init__(self) -> None:
        self.by_stream: dict[str, list[bytes]] = defaultdict(list)
        self.events = 0
        self.size = 0

    def add(self, event: Event[Fact]) -> None:
        encoded = wire.encoded(event)
        self.by_stream[fact_stream(event.subject)].append(encoded)
        self.events += 1
        self.size += len(encoded)

    def extend(self, encoded: Encoded) -> None:
        by_stream = self.by_stream
        for event, subject in zip(*encoded, strict=True):
            by_stream[fact_stream(subject)].append(event)
        self.events += len(encoded.events)
        self.size += sum(map(len, encoded.events))

    @property
    def full(self) -> bool:
        return self.events >= _EVENTS_PER_PARCEL or self.size >= _BYTES_PER_PARCEL


class Publisher:
    def __init__(self, streams: Streams, settings: Settings) -> None:
        self._streams = streams
        self._limit = settings.stream_limit_mb * MEGABYTE
        self._roomy_until = 0.0

    async def _fullest(self, streams: Iterable[str]) -> int:
        return max(await asyncio.gather(*map(self._streams.size, streams)), default=0)

    async def _has_room(self, parcel: Parcel) -> bool:
        """A few events cannot fill a stream that was far from full a moment ago, so they skip the look."""
        if parcel.size < self._limit * _FEW_SHARE and time.monotonic() < self._roomy_until:
            return True
        fullest = await self._fullest(FACT_STREAMS)
        if fullest < self._limit / 2:
            self._roomy_until = time.monotonic() + _ROOMY_SECONDS
        return fullest < self._limit or await self._fullest(parcel.by_stream) < self._limit

    async def _append(self, stream: str, events: Sequence[bytes], feed: str) -> list[Published]:
        parts = (
            events[start : start + EVENTS_PER_ENTRY] for start in range(0, len(events), EVENTS_PER_ENTRY)
        )
        return [
            Published(stream, await self._streams.append(stream, part, feed), len(part)) for part in parts
        ]

    async def send(self, parcel: Parcel, feed: str, *, has_room: bool = False) -> list[Published]:
        """Returns once Redis has every event. Raises Busy if a stream is full or Redis is away."""
        try:
            if not (has_room or await self._has_room(parcel)):
                raise Busy(
                    "The streams are full, because the tally service is behind. Send it again shortly."
                )
            if parcel.events == 1:
                ((stream, events),) = parcel.by_stream.items()
                return [Published(stream, await self._streams.append(stream, events, feed), 1)]
            sent = await asyncio.gather(*(self._append(*part, feed) for part in parcel.by_stream.items()))
            return [entry for entries in sent for entry in entries]
        except REDIS_FAULTS as error:
            log.warning("could not publish", **fault(error))
            raise Busy("Redis is not taking events. Send it again shortly.") from error

    async def send_patiently(self, parcel: Parcel, feed: str) -> list[Published]:
        """For part of a file: waits out a backlog or an outage, within reason."""
        deadline = time.monotonic() + _FILE_PATIENCE_SECONDS
        while True:
            try:
                return await self.send(parcel, feed, has_room=await self._let_tally_catch_up(parcel))
            except Busy:
                if time.monotonic() > deadline:
                    raise
                await asyncio.sleep(0.25)

    async def _let_tally_catch_up(self, parcel: Parcel) -> bool:
        """Whether it did, within a short while. Streams drain together, so one at a time is watched."""
        pauses = iter(_CATCH_UP_PAUSES)
        try:
            for stream in parcel.by_stream:
                while await self._streams.size(stream) >= self._limit * _FILES_SHARE:
                    if (pause := next(pauses, None)) is None:
                        return False
                    await asyncio.sleep(pause)
        except REDIS_FAULTS:
            return False
        return True
