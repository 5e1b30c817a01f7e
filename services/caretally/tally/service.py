"""The tally service: facts in, tally-changed out."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager
from datetime import date

from fastapi import FastAPI

from caretally.tally import metrics, scoping
from caretally.tally.decoding import decode
from caretally.tally.evaluating import Evaluator
from caretally.tally.long_histories import evaluate_apart
from caretally.tally.pacing import LULL_SECONDS, BulkPacing
from caretally.tally.quarantine import SUSPECT_AFTER_DELIVERIES, store_suspect
from caretally.tally.storing import store_or_set_aside
from caretally_core.runtime.consumer import Consumer
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.logs import log
from caretally_core.runtime.loops import in_background, repeat
from caretally_core.runtime.metrics import feed_label
from caretally_core.runtime.relay import Relay
from caretally_core.runtime.service import Runtime
from caretally_core.runtime.streams import FACT_STREAMS
from caretally_core.runtime.tuning import give_back_memory
from caretally_core.store import dead_letters, members
from caretally_core.store.tables.tally import TALLY_OUTBOX

# Enough for live events, one to an entry, to catch up in a single turn.
_ENTRIES_PER_READ = 32
_BYTES_PER_TRANSACTION = 4_000_000
_LARGE_LOAD_EVENTS = 20_000
_TICK_SECONDS = 5
_BREATH_SECONDS = 0.002


def _count_dead(feeds: Sequence[str]) -> None:
    for feed, count in Counter(map(feed_label, feeds)).items():
        metrics.DEAD_LETTERED.labels(feed).inc(count)
        log.warning("events were dead-lettered", feed=feed, count=count)


def _portions(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    portion: list[Entry] = []
    size = 0
    for entry in entries:
        if size > _BYTES_PER_TRANSACTION:
            yield portion
            portion, size = [], 0
        portion.append(entry)
        size += len(entry.data)
    yield portion


class TallyWorker:
    def __init__(self, runtime: Runtime) -> None:
        self._database, self._settings = runtime.database, runtime.settings
        self.relay = Relay(runtime.database, TALLY_OUTBOX, runtime.streams, runtime.settings)
        self._evaluator = Evaluator(runtime.database, self.relay.offer)
        self._wake = asyncio.Event()
        # Beside a busy thread, each database or Redis call waits 5 ms to get the interpreter back.
        # So storing and evaluating take turns, and the event loop gets a moment to itself between them.
        self._turn = asyncio.Lock()
        self._pacing = BulkPacing()
        self._stored_in_bulk = 0

    def _store(self, entries: Sequence[Entry]) -> None:
        for suspect in (entry for entry in entries if entry.deliveries >= SUSPECT_AFTER_DELIVERIES):
            _count_dead([suspect.feed] * store_suspect(self._database, self._settings, suspect))
        arrivals = decode(entry for entry in entries if entry.deliveries < SUSPECT_AFTER_DELIVERIES)
        if arrivals.in_bulk:
            self._pacing.storing()
            self._stored_in_bulk += len(arrivals.facts)
        try:
            metrics.FACTS_CHANGED.inc(store_or_set_aside(self._database, arrivals))
        finally:
            self._pacing.stored()
        metrics.EVENTS_STORED.inc(len(arrivals.facts))
        _count_dead([letter.feed for letter in arrivals.dead])

    async def store(self, entries: Sequence[Entry]) -> None:
        for portion in _portions(entries):
            async with self._turn:
                await asyncio.to_thread(self._store, portion)
            self._wake.set()

    async def between_turns(self) -> None:
        async with self._turn:
            pass

    def _step(self) -> int:
        if self._stored_in_bulk >= _LARGE_LOAD_EVENTS and not self._pacing.flowing:
            self._stored_in_bulk = 0
            give_back_memory()
        return self._evaluator.step(self._pacing.allows_evaluation)

    async def _evaluate(self) -> bool:
        async with self._turn:
            taken = await asyncio.to_thread(self._step)
        self.relay.hurry()
        if more := bool(taken and self._evaluator.more_waiting):
            await asyncio.sleep(_BREATH_SECONDS)
        return more

    async def evaluate(self) -> None:
        await repeat("evaluate members", self._evaluate, every=LULL_SECONDS / 2, wake=self._wake)

    def _tick(self) -> None:
        scoping.tick(self._database, self._settings, date.today())
        self._evaluator.tidy()
        with self._database.read() as connection:
            metrics.DIRTY_MEMBERS.set(members.count_dirty(connection))
            metrics.DEAD_LETTERS.set(dead_letters.count(connection))

    async def evaluate_long_histories(self) -> None:
        await repeat(
            "evaluate long histories", lambda: evaluate_apart(self._database, self._settings), every=0.5
        )

    async def follow_calendar(self) -> None:
        await repeat("follow the calendar", lambda: asyncio.to_thread(self._tick), every=_TICK_SECONDS)


@asynccontextmanager
async def service(runtime: Runtime, app: FastAPI) -> AsyncIterator[None]:
    await asyncio.to_thread(scoping.adopt_settings, runtime.database, runtime.settings)
    worker = TallyWorker(runtime)
    consumer = Consumer(
        runtime.streams,
        FACT_STREAMS,
        worker.store,
        claim_after=runtime.settings.claim_after_seconds,
        batch=_ENTRIES_PER_READ,
        ready=worker.between_turns,
    )
    evaluating = worker.evaluate(), worker.evaluate_long_histories()
    async with in_background(consumer.run(), *evaluating, worker.follow_calendar(), worker.relay.run()):
        yield
