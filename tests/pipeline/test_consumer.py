"""A consumer takes all that waits in one turn, and strands nothing."""

import asyncio

import pytest

from caretally_core.runtime.consumer import Consumer
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.loops import in_background
from caretally_core.runtime.streams import FACT_STREAMS, open_streams

FIRST, SECOND = FACT_STREAMS[:2]
BATCH = 20


class Worker:
    """Stands still between two turns until the test lets it go on."""

    def __init__(self, streams):
        self.streams, self.turns, self.stopped = streams, asyncio.Queue(), asyncio.Queue()
        self.free, self.refused = False, set()

    async def handle(self, entries):
        texts = [entry.data.decode().strip("[] ") for entry in entries]
        if self.refused.intersection(texts):
            raise MemoryError
        self.turns.put_nowait(texts)

    async def ready(self):
        if not self.free:
            self.stopped.put_nowait(go_on := asyncio.Event())
            await go_on.wait()

    async def send(self, stream, *texts, size=0):
        for text in texts:
            await self.streams.append(stream, [str(text).ljust(size).encode()], "")

    async def standing_still(self):
        self.stopped.put_nowait(await self.stopped.get())

    async def next_turn(self):
        # An idle subscriber that Redis has woken needs a moment to hand its entry over.
        await self.streams.client.ping()
        await asyncio.sleep(0.1)
        (await self.stopped.get()).set()
        return await self.turns.get()

    async def held(self, stream):
        return (await self.streams.client.xpending(self.streams.key(stream), "tally"))["pending"]

    def go_free(self):
        self.free = True
        while not self.stopped.empty():
            self.stopped.get_nowait().set()


@pytest.fixture
def working(installation):
    """Runs a test with a worker that stands still after a first turn, on an entry of the first stream."""

    async def run(url, test, claim_after):
        async with open_streams(url, installation.settings) as streams:
            worker = Worker(streams)
            consumer = Consumer(
                streams, FACT_STREAMS, worker.handle, claim_after=claim_after, batch=BATCH, ready=worker.ready
            )
            async with in_background(consumer.run()), asyncio.timeout(60):
                try:
                    await worker.send(FIRST, "first")
                    assert await worker.turns.get() == ["first"]
                    await worker.standing_still()
                    await test(worker)
                finally:
                    worker.go_free()

    with redis_address(installation.settings) as url:
        yield lambda test, claim_after=600: asyncio.run(run(url, test, claim_after))


def test_what_arrives_while_the_handler_is_busy_shares_the_next_turn(working):
    async def test(worker):
        for stream in FACT_STREAMS:
            await worker.send(stream, *(f"{stream} {number}" for number in range(3)))
        expected = [f"{stream} {number}" for stream in FACT_STREAMS for number in range(3)]
        assert sorted(await worker.next_turn()) == expected
        await worker.standing_still()
        assert [await worker.held(stream) for stream in FACT_STREAMS] == [0] * len(FACT_STREAMS)

    working(test)


def test_a_turn_is_limited_in_entries_and_then_in_bytes(working):
    async def test(worker):
        await worker.send(FIRST, *range(BATCH + 5), size=300_000)
        assert len(await worker.next_turn()) == BATCH
        # 8 MB over eight streams is three entries of this size and a part, which is rounded up.
        assert await worker.next_turn() == ["20", "21", "22", "23"]
        assert await worker.next_turn() == ["24"]

    working(test)


def test_a_stream_that_lost_its_group_holds_up_no_other_and_is_read_again(working):
    async def test(worker):
        await worker.send(SECOND, "a", "b", "c")
        await worker.streams.client.xgroup_destroy(worker.streams.key(FIRST), "tally")
        assert {"a", "b", "c"} <= set(await worker.next_turn())
        worker.go_free()
        await worker.send(FIRST, "again")
        while "again" not in await worker.turns.get():
            pass

    working(test)


def test_an_entry_that_keeps_failing_holds_up_its_own_stream_alone(working):
    async def test(worker):
        worker.refused = {"bad"}
        await worker.send(FIRST, "bad")
        await worker.send(SECOND, "beside it")
        assert await worker.next_turn() == ["beside it"]
        worker.go_free()
        await worker.send(FIRST, *range(3 * BATCH))
        await worker.send(SECOND, "later")
        assert await worker.turns.get() == ["later"]
        assert await worker.held(FIRST) == 1
        worker.refused, handled = set(), []
        while len(handled) <= 3 * BATCH:
            handled += await worker.turns.get()
        assert handled == ["bad", *map(str, range(3 * BATCH))]

    working(test)


def test_a_dead_consumers_entries_are_taken_over_while_others_keep_coming(working):
    async def test(worker):
        key = worker.streams.key(FIRST)
        await worker.send(FIRST, "orphan")
        assert await worker.streams.client.xreadgroup("tally", "dead", {key: ">"})
        handled = []
        while "orphan" not in handled:
            await worker.send(FIRST, "more")
            handled += await worker.next_turn()
        assert "more" in handled

    working(test, claim_after=1)
