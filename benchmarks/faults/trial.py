"""One run: steady load, faults at random, and then the checks."""

import json
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing import Pool
from pathlib import Path
from random import Random

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from benchmarks.faults.faults import Faults
from benchmarks.faults.load import (
    SCORING,
    Expected,
    Feeds,
    Parcel,
    disordered,
    expect,
    fact_fingerprint,
    fingerprint,
    pack,
)
from benchmarks.faults.servers import wait_for
from benchmarks.faults.stage import Stage, staged
from caretally.cli.draining import drain
from caretally_core.engine.facts import StoredFact
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.losses import EventsLost
from caretally_core.store import dead_letters, ledger, ratings, report_rounds
from caretally_core.store.database import Lock, hold
from caretally_core.store.ledger import Loss
from caretally_core.store.tables.ingest import PROMISE
from caretally_core.store.tables.reports import REPORT
from caretally_core.store.tables.tally import FACT, OUTCOME
from caretally_core.store.tallies import of_scoring

_SECONDS_PER_FAULT = 2.0
_PUBLICATIONS = 8
_ROUNDS_OF_RESENDING = 10


@dataclass
class Result:
    events: int = 0
    faults: dict[str, int] = field(default_factory=dict)
    requests_refused: int = 0
    losses_named: int = 0
    events_lost_by_redis: int = 0
    events_resent: int = 0
    dead_letters: int = 0
    facts: int = 0
    outcomes: int = 0
    ratings: int = 0
    reports: int = 0
    mails_repeated: int = 0
    seconds: int = 0
    failures: list[str] = field(default_factory=list)


class Trial:
    def __init__(
        self, stage: Stage, parcels: Sequence[Parcel], seed: int, say: Callable[[str], None]
    ) -> None:
        self._stage, self._say = stage, say
        self._chance = Random(seed)
        self._faults, self._feeds = (
            Faults(stage, self._chance),
            Feeds(stage, disordered(parcels, self._chance)),
        )
        self._losses: dict[str, Loss] = {}
        self._false_alarms: set[Loss] = set()
        self.result = Result(events=sum(parcel.events for parcel in parcels))

    def _resend_what_is_named(self) -> None:
        """As an operator would. A file's loss must end by itself when the file comes again."""
        with suppress(SQLAlchemyError):
            with self._stage.database.read() as connection:
                named = ledger.lost_entries(connection)
            for loss, entries in named.items():
                if not self._faults.destroyed.issuperset(entries):
                    self._false_alarms.add(loss)
                if loss.id not in self._losses:
                    self._losses[loss.id] = loss
                    self._feeds.resend(loss)
            if made_good := [loss.id for loss in named if not loss.file]:
                with self._stage.database.write() as connection:
                    hold(connection, Lock.LEDGER)
                    ledger.clear(connection, made_good)

    def _publish(self, seconds: float) -> None:
        with self._stage.database.write() as connection:
            number = report_rounds.request(connection, SCORING)

        def answered() -> bool:
            with self._stage.database.read() as connection:
                reached = report_rounds.rounds(connection).get(SCORING)
            return bool(reached and reached.answered >= number)

        wait_for(answered, "reports to be published", seconds)

    def strike(self, count: int) -> None:
        schedule = self._faults.schedule(count)
        self.result.faults = dict(sorted(Counter(schedule).items()))
        self._feeds.start()
        for number, kind in enumerate(schedule):
            behind = (number - 2) / count
            wait_for(lambda: self._feeds.progress >= behind, "the feeds to be served", 300)  # noqa: B023
            if number and number % max(count // _PUBLICATIONS, count // 2 if count < 40 else 1) == 0:
                # The load stands still for this, and the next fault strikes as the mails go out.
                with suppress(TimeoutError, SQLAlchemyError):
                    self._publish(8)
            else:
                self._feeds.send_up_to((number + 1) / count, _SECONDS_PER_FAULT)
                time.sleep(self._chance.uniform(0, _SECONDS_PER_FAULT / 2))
            self._feeds.send_up_to((number + 1) / count, _SECONDS_PER_FAULT)
            self._say(f"{number + 1}/{count}, {self._feeds.progress:.0%} sent: {kind}")
            self._faults.kinds[kind]()
            self._resend_what_is_named()

    def _drained(self) -> bool:
        with redis_address(self._stage.settings) as url, suppress(EventsLost):
            drain(self._stage.settings, url, self._stage.database, lambda: None)
            return True
        return False

    def _promises_settled(self) -> bool:
        """Ingest moves its journal to the store every two seconds."""
        if any(self._stage.settings.data_dir.glob("journal/*.jsonl")):
            return False
        with self._stage.database.read() as connection:
            return not connection.execute(select(PROMISE).where(PROMISE.c.missing_since.is_(None))).first()

    def recover(self) -> None:
        self._feeds.send_up_to(2, 0.001)
        wait_for(self._stage.all_running, "every service to run again")
        for payload, injected_at in list(self._faults.poison.items()):
            if any(injected_at < moment for moment in self._faults.emptied_at):
                self._faults.inject(payload)  # It went round ingest, so nobody was promised anything.
        for _ in range(_ROUNDS_OF_RESENDING):
            wait_for(lambda: self._feeds.idle, "the feeds to finish", 600)
            wait_for(self._promises_settled, "every promise to be kept or found missing", 600)
            if self._drained():
                break
            self._resend_what_is_named()
        else:
            self.result.failures.append("losses were still named after everything named had been resent")
        self._feeds.stopping.set()
        self._publish(300)

    def _compare(self, what: str, expected: set[bytes], found: list[bytes]) -> int:
        missing, extra = len(expected - set(found)), len(found) - len(expected & set(found))
        if missing or extra:
            self.result.failures.append(f"{what}: {missing:,} missing, {extra:,} wrong or repeated")
        return len(found)

    def _check_store(self, expected: Expected) -> None:
        result = self.result
        with self._stage.database.read() as connection:
            rows = connection.execute(select(FACT).execution_options(yield_per=5000))
            found = [fact_fingerprint(StoredFact._make(row)) for row in rows]
            result.facts = self._compare("facts", expected.facts, found)
            query = select(OUTCOME).where(of_scoring(OUTCOME, SCORING)).execution_options(yield_per=5000)
            found = list(map(fingerprint, connection.execute(query)))
            result.outcomes = self._compare("outcomes", expected.outcomes, found)
            found = [row.body for row in ratings.current(connection, SCORING).values()]
            result.ratings = self._compare("ratings", set(expected.ratings.values()), found)
            found = [letter.payload for letter in dead_letters.load(connection, dead_letters.ids(connection))]
            result.dead_letters = self._compare("dead letters", set(self._faults.poison), found)

    def _check_mail(self) -> None:
        with self._stage.database.read() as connection:
            rows = connection.execute(
                select(REPORT.c.id, REPORT.c.notice).where(REPORT.c.notice.is_not(None))
            )
            # One published before its practice's address had arrived has nobody to go to.
            published = {report_id for report_id, notice in rows if json.loads(notice).get("email")}
        received = self._stage.mailbox.reports
        with suppress(TimeoutError):
            wait_for(lambda: published <= received.keys(), "the mails", 120)
        self.result.reports, self.result.mails_repeated = len(published), received.total() - len(received)
        if unmailed := published - received.keys():
            self.result.failures.append(f"{len(unmailed):,} published reports were never mailed")
        if not published:
            self.result.failures.append("no report was published")

    def check(self, expected: Expected) -> None:
        result, losses = self.result, self._losses.values()
        self._say("checking")
        with ThreadPoolExecutor() as beside:
            verifying = beside.submit(self._stage.command, "verify")
            self._check_store(expected)
            self._check_mail()
        verified = verifying.result()
        if verified.returncode or "Not judged" in verified.stdout:
            result.failures.append(f"verify: {verified.stdout[-1000:]}{verified.stderr[-500:]}")
        result.failures += (f"a false alarm: {loss}" for loss in sorted(self._false_alarms))
        result.failures += (f"ingest answered {answer}" for answer in sorted(set(self._feeds.wrong_answers)))
        result.losses_named, result.events_lost_by_redis = len(losses), sum(loss.events for loss in losses)
        result.events_resent, result.requests_refused = self._feeds.resent_events, self._feeds.refusals


def run(
    folder: Path, *, members: int, faults: int, seed: int, servers: bool, say: Callable[[str], None]
) -> Result:
    began = time.monotonic()
    say("making the plan")
    parcels = pack(folder, members, seed)
    with Pool(1) as pool, staged(folder, servers=servers) as stage:
        expected = pool.apply_async(expect, (parcels,))
        trial = Trial(stage, parcels, seed, say)
        trial.strike(faults)
        say("recovering")
        trial.recover()
        trial.check(expected.get(900))
    trial.result.seconds = round(time.monotonic() - began)
    return trial.result
