"""A made-up plan's events, what they must come to, and feeds that send them the way real ones would."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from hashlib import blake2b
from itertools import islice
from pathlib import Path
from random import Random
from threading import Event as Flag
from threading import Thread
from typing import Any

import httpx

from benchmarks.faults.stage import AS_OF, PROGRAM, YEAR, Stage
from caretally.demo.maqip import write_plan
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally.tally.decoding import events_in
from caretally_contracts import Event, Fact, Practice, to_json
from caretally_contracts.events import fact_event_adapter
from caretally_core.catalog.programs import load_program
from caretally_core.engine.evaluation import Scoring
from caretally_core.engine.facts import StoredFact, stored_fact, winner
from caretally_core.engine.scratch import compute
from caretally_core.reference.loading import load_reference
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.streams import batch
from caretally_core.store import keys, outcomes
from caretally_core.store.ledger import Loss

SCORING = Scoring(PROGRAM, YEAR)
FEEDS = ("claims", "laboratory", "pharmacy")
_SENT_TWICE = 0.03


def fingerprint(row: Sequence[Any]) -> bytes:
    return blake2b(repr(tuple(row)).encode(), digest_size=12).digest()


def fact_fingerprint(fact: StoredFact) -> bytes:
    return fingerprint(fact._replace(origin=""))


@dataclass
class Parcel:
    path: Path
    events: int
    feed: str
    as_file: bool
    accepted: list[tuple[float, float]] = field(default_factory=list)
    """When each request that was acknowledged began and ended."""

    def named_by(self, loss: Loss) -> bool:
        if loss.file or self.as_file:
            return self.as_file and loss.file == self.path.name
        spans = self.accepted if self.feed == loss.feed else ()
        return any(began <= loss.last_at and loss.first_at <= ended for began, ended in spans)


@dataclass
class Expected:
    """Worked out in one process, with no services and no store."""

    facts: set[bytes]
    outcomes: set[bytes]
    ratings: dict[str, bytes]


def _events(folder: Path, members: int, seed: int) -> Iterator[Event[Fact]]:
    plan = write_plan(
        folder, members=members, practices=max(3, min(members // 150, 40)), year=YEAR, seed=seed
    )
    for item in read_paths(plan.paths, ReadOptions()):
        if not isinstance(item, Event):
            raise RuntimeError(f"The made-up plan did not read cleanly: {item}")
        if isinstance(item.data, Practice):
            item = item.model_copy(
                update={"data": item.data.model_copy(update={"email": "office@example.org"})}
            )
        yield item


def pack(folder: Path, members: int, seed: int) -> list[Parcel]:
    """Every event once, in parcels from one event to thousands."""
    chance, parcels, events = Random(seed), list[Parcel](), _events(folder / "plan", members, seed)
    (folder / "parcels").mkdir()
    while some := list(islice(events, chance.randint(1, chance.choice((5, 25, min(5000, 3 * members)))))):
        path = folder / "parcels" / f"{len(parcels):06}.json"
        path.write_bytes(batch(map(to_json, some)))
        parcels.append(Parcel(path, len(some), chance.choice(FEEDS), chance.random() < 0.4))
    return parcels


def disordered(parcels: Sequence[Parcel], chance: Random) -> list[Parcel]:
    sent = [*parcels, *(parcel for parcel in parcels if chance.random() < _SENT_TWICE)]
    chance.shuffle(sent)
    return sent


def expect(parcels: Sequence[Parcel]) -> Expected:
    facts = dict[str, StoredFact]()

    def events() -> Iterator[Event[Fact]]:
        for parcel in parcels:
            for event in map(fact_event_adapter().validate_json, events_in(parcel.path.read_bytes()) or ()):
                fact = stored_fact(event)
                facts[fact.key] = winner(facts.get(fact.key, fact), fact)
                yield event

    result = compute(events(), {SCORING: load_program(*SCORING)}, date.fromisoformat(AS_OF), load_reference)
    return Expected(
        set(map(fact_fingerprint, facts.values())),
        {
            fingerprint(outcomes.to_row(member, SCORING, outcome))
            for member, found in result.outcomes[SCORING].items()
            for outcome in found
        },
        {provider: to_json(rating) for provider, rating in result.ratings[SCORING].items()},
    )


class Feeds(Thread):
    """Sends each parcel until it is acknowledged, and after that only if asked to."""

    def __init__(self, stage: Stage, parcels: Sequence[Parcel]) -> None:
        super().__init__(daemon=True)
        self._data_dir, self._parcels = stage.settings.data_dir, parcels
        with stage.database.write() as connection:
            self._keys = {feed: keys.create(connection, keys.Role.FEED, feed) for feed in FEEDS}
        self._total = sum(parcel.events for parcel in parcels)
        self._fresh, self.again = deque(parcels), deque[Parcel]()
        self._sent = self.refusals = self.resent_events = 0
        self._pace = (0.0, 0.0, time.monotonic(), 1.0)
        self.stopping, self.wrong_answers = Flag(), list[str]()

    @property
    def progress(self) -> float:
        return self._sent / self._total

    @property
    def idle(self) -> bool:
        return not (self._fresh or self.again)

    def send_up_to(self, share: float, over_seconds: float) -> None:
        self._pace = (self.progress, share, time.monotonic(), over_seconds)

    def _allowed(self) -> bool:
        start, end, since, seconds = self._pace
        return self.progress < start + (end - start) * min((time.monotonic() - since) / seconds, 1)

    def resend(self, loss: Loss) -> None:
        named = {parcel.path: parcel for parcel in self._parcels if parcel.named_by(loss)}.values()
        self.again += named
        self.resent_events += sum(parcel.events for parcel in named)

    def _post(self, http: httpx.Client, parcel: Parcel) -> bool:
        route = f"/v1/files?name={parcel.path.name}" if parcel.as_file else "/v1/events"
        headers, began = {"Authorization": f"Bearer {self._keys[parcel.feed]}"}, time.time()
        for url in running_at(self._data_dir, "ingest").values():
            with suppress(httpx.TransportError):
                answer = http.post(url + route, content=parcel.path.read_bytes(), headers=headers)
                if answer.status_code == 202 and answer.json()["events"] == parcel.events:
                    parcel.accepted.append((began, time.time()))
                    return True
                if answer.status_code not in (429, 503):
                    self.wrong_answers.append(f"{answer.status_code} {answer.text[:200]}")
        return False

    def run(self) -> None:
        with httpx.Client(timeout=180, trust_env=False) as http:
            while not self.stopping.is_set():
                queue = self.again or (self._fresh if self._allowed() else None)
                if not queue:
                    time.sleep(0.02)
                elif self._post(http, queue[0]):
                    self._sent += queue[0].events if queue is self._fresh else 0
                    queue.popleft()
                else:
                    self.refusals += 1
                    time.sleep(0.2)
