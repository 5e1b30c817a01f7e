"""The system under test: every service, its store and Redis, and a mail server that keeps what it gets."""

import os
import signal
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from email import message_from_bytes
from pathlib import Path
from threading import Thread
from typing import IO, Any

import redis
from aiosmtpd.controller import Controller

from benchmarks.faults.servers import LOOPBACK, PostgresServer, RedisServer, children_of, free_port, wait_for
from caretally.cli.processes import SERVICES
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings
from caretally_core.store.database import Database, open_database

CLAIM_AFTER_SECONDS = 2
WORKERS = (*SERVICES, "tally")
PROGRAM, YEAR, AS_OF = "bcbsnc-maqip", 2023, "2023-11-15"


class Mailbox:
    def __init__(self) -> None:
        self.reports = Counter[str]()

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        message_id = message_from_bytes(envelope.content)["Message-ID"]
        self.reports[message_id.partition("report.")[2].partition("@")[0]] += 1
        return "250 OK"


@dataclass
class Stage:
    settings: Settings
    environment: dict[str, str]
    database: Database
    client: Any
    redis_server: RedisServer | None
    postgres: PostgresServer | None
    mailbox: Mailbox

    def pids(self, service: str) -> list[int]:
        return list(running_at(self.settings.data_dir, service))

    def all_running(self) -> bool:
        return all(len(self.pids(name)) >= WORKERS.count(name) for name in SERVICES)

    def command(self, *arguments: str, timeout: float = 900) -> subprocess.CompletedProcess[str]:
        command = [sys.executable, "-m", "caretally", *arguments]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=timeout)


def _copy(source: IO[bytes], path: Path) -> None:
    with source, path.open("wb", buffering=0) as log:
        log.writelines(source)


@contextmanager
def _serving(environment: dict[str, str], log: Path) -> Iterator[None]:
    """`serve` itself starts again any service that dies. Its log is a pipe, which no size limit affects."""
    process = subprocess.Popen(
        [sys.executable, "-m", "caretally", "serve", *WORKERS], env=environment, stderr=subprocess.PIPE
    )
    Thread(target=_copy, args=(process.stderr, log), daemon=True).start()
    try:
        yield
    finally:
        for pid in children_of(process.pid):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(60)
        process.kill()


@contextmanager
def staged(folder: Path, *, servers: bool) -> Iterator[Stage]:
    with ExitStack() as stack:
        mailbox, smtp_port = Mailbox(), free_port()
        smtp = Controller(mailbox, hostname=LOOPBACK, port=smtp_port, server_hostname="localhost")
        smtp.start()
        stack.callback(smtp.stop)
        given: dict[str, Any] = {name: 0 for name in Settings.model_fields if name.endswith("_port")}
        given |= {"data_dir": folder / "data", "programs": f"{PROGRAM}:{YEAR}", "as_of": AS_OF}
        given |= {"claim_after_seconds": CLAIM_AFTER_SECONDS}
        redis_server = stack.enter_context(RedisServer(folder)) if servers else None
        postgres = stack.enter_context(PostgresServer()) if servers else None
        if redis_server and postgres:
            given |= {"redis_url": redis_server.url, "database_url": postgres.url}
        settings = Settings(**given)
        given |= {"smtp_host": LOOPBACK, "smtp_port": smtp_port, "smtp_security": "none"}
        given |= {
            "mail_from": "quality@example.org",
            "portal_url": f"http://{LOOPBACK}",
            "mail_retry_seconds": 1,
        }
        environment = os.environ | {f"CARETALLY_{name.upper()}": str(value) for name, value in given.items()}
        database = stack.enter_context(open_database(settings))
        client = stack.enter_context(redis.Redis.from_url(stack.enter_context(redis_address(settings))))
        stage = Stage(settings, environment, database, client, redis_server, postgres, mailbox)
        stack.enter_context(_serving(environment, folder / "services.log"))
        wait_for(stage.all_running, "the services to start")
        yield stage
