"""The faults. Each strikes only processes and files of this run, and is over when it returns."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from functools import partial
from pathlib import Path
from random import Random

import redis
from sqlalchemy import Connection

from benchmarks.faults.servers import wait_for
from benchmarks.faults.stage import CLAIM_AFTER_SECONDS, Stage
from caretally.cli.processes import SERVICES
from caretally_contracts import Condition, make_event, to_json
from caretally_core.runtime.streams import DATA_FIELD, FACT_STREAMS, batch

REFUSED_MEMBER = "REFUSED"
_FULL_AT_BYTES = 64 * 1024


def refuse_a_member(connection: Connection) -> None:
    """Make the store refuse one member's facts for good."""
    connection.exec_driver_sql(
        f"ALTER TABLE fact ADD CONSTRAINT refuse CHECK (subject <> '{REFUSED_MEMBER}')"
        if connection.dialect.name == "postgresql"
        else f"CREATE TRIGGER refuse BEFORE INSERT ON fact WHEN NEW.subject = '{REFUSED_MEMBER}' "
        "BEGIN SELECT RAISE(ABORT, 'refused on purpose'); END"
    )


def _signal(pids: Sequence[int], number: int) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


@contextmanager
def paused(pids: Sequence[int]) -> Iterator[None]:
    _signal(pids, signal.SIGSTOP)
    try:
        yield
    finally:
        _signal(pids, signal.SIGCONT)


class Faults:
    def __init__(self, stage: Stage, chance: Random) -> None:
        self._stage, self._chance = stage, chance
        self.emptied_at: list[float] = []
        self.destroyed: set[tuple[str, str]] = set()
        self.poison: dict[bytes, float] = {}
        """Each payload that must become a dead letter, and when it was put on a stream."""
        self.kinds: dict[str, Callable[[], None]] = {
            **{f"kill {service}": partial(self._kill, service) for service in SERVICES},
            "restart Redis": self._restart_redis,
            "empty Redis": self._empty_redis,
            "pause a worker": self._pause_worker,
            "fill the store": self._fill_store,
            "poison": self._poison,
            **({"restart PostgreSQL": self._restart_postgres} if stage.postgres else {}),
        }
        with stage.database.write() as connection:
            refuse_a_member(connection)

    def schedule(self, count: int) -> list[str]:
        """Every kind once, so that a short run misses none, and then kinds at random."""
        kinds = [*self.kinds, "kill tally", "kill ingest"]
        first = self._chance.sample(list(self.kinds), len(self.kinds))
        return (first + self._chance.choices(kinds, k=count))[:count]

    def _key(self, stream: str) -> str:
        return f"{self._stage.settings.redis_prefix}:{stream}"

    def _one_of(self, service: str) -> list[int]:
        wait_for(lambda: self._stage.pids(service), f"{service} to run")
        pids = self._stage.pids(service)
        turn = self._chance.randrange(2)
        return [pids[turn % len(pids)]] if pids else []

    def _kill(self, service: str) -> None:
        _signal(self._one_of(service), signal.SIGKILL)

    def _redis_answers(self) -> bool:
        with suppress(redis.RedisError):
            return bool(self._stage.client.ping())
        return False

    def _restart_redis(self) -> None:
        if server := self._stage.redis_server:
            server.kill()
            time.sleep(self._chance.uniform(0, 1))
            server.start()
        else:
            # The embedded server's keeper starts it again.
            _signal([self._stage.client.info("server")["process_id"]], signal.SIGKILL)
            time.sleep(0.2)
            wait_for(self._redis_answers, "the embedded Valkey")

    def _restart_postgres(self) -> None:
        assert self._stage.postgres
        self._stage.postgres.stop(cleanly=self._chance.random() < 0.3)
        self._stage.postgres.start()

    def _empty_redis(self) -> None:
        """With the workers held back a moment, so that there is something to lose."""
        with paused(self._stage.pids("tally")):
            time.sleep(self._chance.uniform(0.5, 1.5))
            # In one transaction, so that we know exactly what was destroyed.
            pipeline = self._stage.client.pipeline()
            for stream in FACT_STREAMS:
                pipeline.xrange(self._key(stream))
            for stream, entries in zip(FACT_STREAMS, pipeline.flushall().execute(), strict=False):
                self.destroyed.update((stream, entry_id.decode()) for entry_id, _ in entries)
            self.emptied_at.append(time.time())

    def _pause_worker(self) -> None:
        with paused(self._one_of("tally")):
            time.sleep(CLAIM_AFTER_SECONDS + 1.5)

    def _limit_files(self, size: int) -> None:
        """Only a process of the same user may set another's limit."""
        postgres = self._stage.postgres
        pids = postgres.pids() if postgres else [pid for name in SERVICES for pid in self._stage.pids(name)]
        for pid in pids:
            command = ["prlimit", f"--pid={pid}", f"--fsize={size or 'unlimited'}:"]
            done = subprocess.run(command, capture_output=True, **(postgres.as_owner if postgres else {}))
            if done.returncode and Path(f"/proc/{pid}/fd/0").exists():
                raise RuntimeError(f"prlimit failed: {done.stderr.decode()}")

    def _fill_store(self) -> None:
        try:
            self._limit_files(_FULL_AT_BYTES)
            time.sleep(self._chance.uniform(1, 2))
        finally:
            self._limit_files(0)
            # Twice, for a process that was forked between the listing and its parent's release.
            self._limit_files(0)
        if self._stage.postgres:
            self._stage.postgres.start()

    def inject(self, payload: bytes) -> None:
        stream = self._key(self._chance.choice(FACT_STREAMS))
        self.poison[payload] = time.time()
        self._stage.client.xadd(stream, {DATA_FIELD: batch([payload]) if payload[:1] == b"{" else payload})

    def _poison(self) -> None:
        number = len(self.poison)
        refused = Condition(record_id=f"poison-{number}", codes=("icd10cm:E119",), start=date(2023, 1, 1))
        self.inject(b"\xff not JSON %d" % number)
        self.inject(b'{"type":"claim-coded","id":"%d"}' % number)
        self.inject(to_json(make_event(refused, REFUSED_MEMBER)))
