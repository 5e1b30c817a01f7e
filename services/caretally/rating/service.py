"""The rating service: tally-changed in, rating-changed and report-ready out."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import datetime

import msgspec
from fastapi import FastAPI
from prometheus_client import REGISTRY

from caretally.rating import metrics
from caretally.rating.publisher import Publisher
from caretally.rating.rater import Rater
from caretally_contracts import TallyChanged
from caretally_core.runtime.consumer import Consumer
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.loops import in_background, repeat
from caretally_core.runtime.metrics import seconds_since
from caretally_core.runtime.relay import Relay
from caretally_core.runtime.service import Runtime
from caretally_core.runtime.streams import FACT_STREAMS
from caretally_core.store.tables.rating import RATING_OUTBOX

# A change to the roster or the date alters ratings without altering any tally, so no notice comes.
_LOOK_SECONDS = 0.25
_PUBLISH_LOOK_SECONDS = 0.5
_ENTRIES_PER_READ = 500


class _Timed(msgspec.Struct):
    time: datetime


class RatingWorker:
    def __init__(self, runtime: Runtime) -> None:
        self.relay = Relay(runtime.database, RATING_OUTBOX, runtime.streams, runtime.settings)
        self._rater = Rater(runtime.database, self.relay.offer)
        self._streams = runtime.streams
        self.publisher = Publisher(runtime.database, monthly=runtime.settings.publish_monthly)
        self._wake = asyncio.Event()
        self._causes: list[float] = []

    async def notice(self, entries: Sequence[Entry]) -> None:
        """Notices only wake the worker: what to rescore is read from the store."""
        for entry in entries:
            with suppress(msgspec.MsgspecError, ValueError, RecursionError):
                self._causes += (
                    n.time.timestamp() for n in msgspec.json.decode(entry.data, type=list[_Timed])
                )
        self._wake.set()

    async def _catch_up(self) -> None:
        causes, self._causes = self._causes, []
        began = time.monotonic()
        worked = await asyncio.to_thread(self._rater.catch_up)
        for cause in causes:
            metrics.EVENT_TO_RATING.observe(seconds_since(cause))
        self.relay.hurry()
        if worked:
            # Resting for part of the time a pass took coalesces a flood, and costs a lone change nothing.
            await asyncio.sleep(min((time.monotonic() - began) / 4, _LOOK_SECONDS))

    async def rate(self) -> None:
        await repeat("rate providers", self._catch_up, every=_LOOK_SECONDS, wake=self._wake)

    async def _publish(self) -> None:
        for scoring in await asyncio.to_thread(self.publisher.look):
            # The streams before the store, in the order that work flows, so that none slips between the two.
            backlogs = await asyncio.gather(*map(self._streams.backlog, FACT_STREAMS))
            oldest = min((backlog.oldest_at for backlog in backlogs if backlog.oldest_at), default=None)
            if await asyncio.to_thread(self.publisher.publish, scoring, oldest):
                self.relay.wake.set()

    async def publish(self) -> None:
        """Apart from rating, which goes on while reports are made."""
        try:
            await repeat("publish reports", self._publish, every=_PUBLISH_LOOK_SECONDS)
        finally:
            self.publisher.stopping.set()


@asynccontextmanager
async def service(runtime: Runtime, app: FastAPI) -> AsyncIterator[None]:
    worker = RatingWorker(runtime)
    consumer = Consumer(
        runtime.streams,
        [TallyChanged.KIND],
        worker.notice,
        claim_after=runtime.settings.claim_after_seconds,
        batch=_ENTRIES_PER_READ,
    )
    totals = metrics.ProgramTotals(runtime.database)
    REGISTRY.register(totals)
    try:
        async with in_background(consumer.run(), worker.rate(), worker.publish(), worker.relay.run()):
            yield
    finally:
        REGISTRY.unregister(totals)
