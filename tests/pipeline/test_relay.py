"""Notices that are offered to a relay reach the stream once, and never after a newer one."""

import asyncio
import math

import pytest

from caretally_contracts import TallyChanged
from caretally_core.runtime.relay import Relay
from caretally_core.store import outbox
from caretally_core.store.outbox import Outgoing
from caretally_core.store.tables.tally import TALLY_OUTBOX


class Stream:
    def __init__(self):
        self.events, self.full = [], False

    async def size(self, stream):
        return math.inf if self.full else 0

    async def publish(self, stream, events):
        self.events += events


@pytest.fixture
def stream():
    return Stream()


@pytest.fixture
def relay(installation, database, stream):
    return Relay(database, TALLY_OUTBOX, stream, installation.settings)


def commit(database, version, topics="A"):
    notices = [Outgoing(t, TallyChanged.KIND, f"{t}{version}".encode(), float(version)) for t in topics]
    with database.write() as connection:
        outbox.add(connection, TALLY_OUTBOX, notices)
    return notices


def send(relay, *, due):
    relay._cleared_at = -math.inf if due else math.inf
    return asyncio.run(relay._send())


def test_the_newest_offer_is_sent_once_and_then_deleted(database, relay, stream):
    commit(database, 0, "Z")
    relay.offer(commit(database, 1, "AB"))
    relay.offer(commit(database, 2, "A"))
    send(relay, due=False)
    assert stream.events == [b"B1", b"A2"]
    send(relay, due=True)
    assert stream.events == [b"B1", b"A2", b"Z0"]
    assert outbox.waiting(database, TALLY_OUTBOX, 10) == []


def test_offers_outlast_a_full_stream_and_an_overflow(database, relay, stream):
    stream.full = True
    relay.offer(first := commit(database, 1))
    send(relay, due=False)
    stream.full = False
    relay.offer(many := commit(database, 2, map(str, range(700))))
    while send(relay, due=True):
        pass
    assert sorted(stream.events) == sorted(notice.event for notice in first + many)


def test_an_offer_that_another_worker_has_outdated_is_dropped(installation, database, relay, stream):
    relay.offer(commit(database, 1))
    commit(database, 2)
    send(Relay(database, TALLY_OUTBOX, stream, installation.settings), due=True)
    send(relay, due=True)
    assert stream.events == [b"A2"]
