"""Sends events on a fixed schedule, and times probes until the committed rating shows them."""

import json
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from threading import Event as Flag

from sqlalchemy import Connection, select

from benchmarks.speed import events
from benchmarks.speed.plans import AS_OF, MAQIP
from benchmarks.speed.results import BenchmarkError
from benchmarks.speed.sender import Sender
from benchmarks.speed.system import System
from caretally_contracts import Event, Fact, to_json
from caretally_core.store import ratings
from caretally_core.store.keys import Role
from caretally_core.store.prepared import Prepared
from caretally_core.store.tables.rating import RATING, RATING_PROGRESS
from caretally_core.store.tables.tally import OUTCOME

_CONNECTIONS = 32
_EVENTS_A_REQUEST = 500
_POLL_SECONDS, _LEAD_SECONDS = 0.005, 0.1
_LONGEST_LAG_SECONDS = 180
_MONTH = f"{AS_OF:%Y-%m}"
_SERIAL = Prepared(select(RATING_PROGRESS.c.serial).filter_by(**MAQIP._asdict()))
_REVISIONS = Prepared(
    select(RATING.c.provider_id, RATING.c.revision).filter_by(**MAQIP._asdict(), month=_MONTH)
)


@dataclass(slots=True)
class Shot:
    """One event in a request of its own. Times are seconds from the start of the schedule."""

    due: float
    event: Event[Fact]
    provider_id: str | None = None
    """For a probe: whose numerator it must raise."""
    accepted: float = 0
    rated: float = 0


def open_gaps(system: System) -> list[tuple[str, str]]:
    """Providers and members with the probed gap open. The providers take turns, to keep probes apart."""
    query = select(OUTCOME.c.provider_id, OUTCOME.c.member_id).filter_by(
        program=MAQIP.program, year=MAQIP.year, status="open", measure=events.PROBED
    )
    by_provider = defaultdict(list)
    with system.database.read() as connection:
        for provider_id, member_id in sorted(connection.execute(query)):
            by_provider[provider_id].append((provider_id, member_id))
    return [gap for turn in zip_longest(*by_provider.values()) for gap in turn if gap]


class _Watch:
    """A provider's nth probe is rated when its committed numerator has risen by n."""

    def __init__(self, connection: Connection, shots: Sequence[Shot]) -> None:
        self._connection = connection
        self._unsent = deque(shot for shot in shots if shot.provider_id)
        self._waiting: dict[str, deque[Shot]] = {}
        self._revisions: dict[str, int] = {}
        self._last_look: object = None
        self._numerators = self._committed({shot.provider_id or "" for shot in self._unsent})

    def _committed(self, provider_ids: set[str]) -> dict[str, int]:
        """The numerators of those whose rating was revised since the last look."""
        serial = _SERIAL.rows(self._connection)
        if (serial, provider_ids) == self._last_look:
            return {}
        self._last_look = serial, provider_ids
        revisions = dict(_REVISIONS.rows(self._connection))
        revised = [
            provider for provider in provider_ids if revisions[provider] != self._revisions.get(provider)
        ]
        rows = ratings.in_month(self._connection, MAQIP, _MONTH, revised) if revised else {}
        self._revisions |= {provider: row.revision for provider, row in rows.items()}
        return {p: json.loads(row.body)["measures"][events.PROBED]["numerator"] for p, row in rows.items()}

    def _credit(self, numerators: Mapping[str, int], now: float) -> None:
        for provider_id, numerator in numerators.items():
            waiting, risen = (
                self._waiting.get(provider_id, deque()),
                numerator - self._numerators[provider_id],
            )
            if not 0 <= risen <= len(waiting):
                raise BenchmarkError(
                    f"{provider_id}'s count moved by {risen}, with {len(waiting)} probes out."
                )
            self._numerators[provider_id] = numerator
            for _ in range(risen):
                waiting.popleft().rated = now
            if not waiting:
                self._waiting.pop(provider_id, None)

    def follow(self, began: float, stopped: Flag) -> None:
        while (self._unsent or self._waiting) and not stopped.wait(_POLL_SECONDS):
            numerators = self._committed(set(self._waiting)) if self._waiting else {}
            now = time.perf_counter() - began
            while self._unsent and self._unsent[0].due <= now:
                shot = self._unsent.popleft()
                self._waiting.setdefault(shot.provider_id or "", deque()).append(shot)
            self._credit(numerators, now)
            if any(now - waiting[0].due > _LONGEST_LAG_SECONDS for waiting in self._waiting.values()):
                raise BenchmarkError(f"A probe had not reached its rating after {_LONGEST_LAG_SECONDS} s.")

    def confirm(self) -> None:
        """Once all is quiet, nothing but the probes may have moved a count."""
        self._credit(self._committed(set(self._numerators)), 0)


class Traffic:
    def __init__(self, system: System) -> None:
        self._system = system
        self._address = system.url("ingest"), system.key(Role.FEED)
        self.sent: list[Event[Fact]] = []

    def in_bulk(self, offered: Sequence[Event[Fact]]) -> None:
        """Returns when the ratings are current."""
        self.sent += offered
        with closing(Sender(*self._address)) as sender:
            for start in range(0, len(offered), _EVENTS_A_REQUEST):
                sender.send(map(to_json, offered[start : start + _EVENTS_A_REQUEST]))
        self._system.drain()

    def on_schedule(self, shots: Sequence[Shot]) -> None:
        """An open loop: the schedule never waits for an answer. Returns when the ratings are current."""
        shots = sorted(shots, key=lambda shot: shot.due)
        self.sent += (shot.event for shot in shots)
        # A list's iterator hands each item to one thread only.
        queue, stopped = iter([(shot, to_json(shot.event)) for shot in shots]), Flag()
        with self._system.database.engine.connect() as connection:
            watch = _Watch(connection, shots)
            with ThreadPoolExecutor(_CONNECTIONS) as pool:
                began = time.perf_counter() + _LEAD_SECONDS
                senders = [pool.submit(self._send, queue, began, stopped) for _ in range(_CONNECTIONS)]
                try:
                    watch.follow(began, stopped)
                    for sender in senders:
                        sender.result()
                finally:
                    stopped.set()
            self._system.drain()
            watch.confirm()

    def _send(self, queue: Iterator[tuple[Shot, bytes]], began: float, stopped: Flag) -> None:
        try:
            with closing(Sender(*self._address)) as sender:
                for shot, body in queue:
                    if stopped.wait(max(began + shot.due - time.perf_counter(), 0)):
                        return
                    sender.send([body])
                    shot.accepted = time.perf_counter() - began
                    if shot.accepted - shot.due > _LONGEST_LAG_SECONDS:
                        raise BenchmarkError(f"Sending fell {_LONGEST_LAG_SECONDS} s behind its schedule.")
        except BaseException:
            stopped.set()
            raise


@contextmanager
def traffic_to(system: System) -> Iterator[Traffic]:
    """Whatever is sent is retracted afterwards, so that the next scenario finds the same plan."""
    traffic = Traffic(system)
    yield traffic
    traffic.in_bulk([events.retraction(event) for event in traffic.sent])
