"""A running CareTally, started and fed through its own commands."""

import os
import re
import resource
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

import psutil

from benchmarks.speed.backends import Store, server_processes
from benchmarks.speed.metering import Roots, cpu_seconds
from benchmarks.speed.plans import AS_OF, COMMAND, LONGEST_COMMAND_SECONDS, MAQIP, Plan
from benchmarks.speed.results import BenchmarkError
from caretally.cli.draining import drain
from caretally.cli.processes import SERVICES
from caretally_core.engine.evaluation import Scoring
from caretally_core.model.rating import Rating
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings
from caretally_core.store import keys, ratings
from caretally_core.store.database import open_database

_START_SECONDS, _STOP_SECONDS = 300, 60
_KEY_SECONDS = 24 * 3600
_PRIVATE = {
    **{name: "0" for name in Settings.model_fields if name.endswith("_port")},
    "open_feeds": "false",
    "as_of": AS_OF.isoformat(),
}


LOADING = (*SERVICES, "ingest", "tally")
"""Loads get a second worker of each kind, as `caretally run` gives a large job on two cores."""


class Ingested(NamedTuple):
    events: int
    cpu_seconds: float
    """Of the command itself."""


def _ended_children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class System:
    def __init__(self, store: Store, programs: Sequence[Scoring], more: Mapping[str, str]) -> None:
        self.store = store
        chosen = {**_PRIVATE, **store.settings(), "programs": " ".join(map(str, programs)), **more}
        self._environment = os.environ | {
            f"CARETALLY_{name.upper()}": value for name, value in chosen.items()
        }
        self._settings = Settings(**chosen)  # type: ignore[arg-type]
        self._log = store.folder / "services.log"
        self._launched: dict[subprocess.Popen[bytes], str] = {}
        self._others = {p.pid: name for name, p in server_processes().items()} if store.database_name else {}
        self._held = ExitStack()
        self.database = self._held.enter_context(open_database(self._settings))

    def launch(self, *services: str) -> None:
        """A single service runs in the command's own process; several run under it."""
        name = services[0] if len(services) == 1 else "supervisor"
        with self._log.open("ab") as log:
            command = [*COMMAND, "serve", *services]
            process = subprocess.Popen(command, env=self._environment, stdout=log, stderr=log)
        self._launched[process] = f"second {name}" if name in self._launched.values() else name

    def wait_for(self, *services: str) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while any(len(running_at(self.store.data_dir, name)) < services.count(name) for name in services):
            self.check()
            if time.monotonic() > deadline:
                raise BenchmarkError(f"The services did not start in {_START_SECONDS} s.")
            time.sleep(0.02)

    def check(self) -> None:
        if any(process.poll() is not None for process in self._launched):
            raise BenchmarkError(f"A service stopped: {self._log.read_text()[-1000:]}")

    def stop(self) -> None:
        self._held.close()
        for process in self._launched:
            process.terminate()
        for process in self._launched:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_SECONDS)
            process.kill()
            process.wait()

    def url(self, service: str) -> str:
        return next(iter(running_at(self.store.data_dir, service).values()))

    def key(self, role: keys.Role) -> str:
        with self.database.write() as connection:
            return keys.create(connection, role, "benchmark", seconds=_KEY_SECONDS)

    def processes(self) -> Roots:
        roots = self._others | {process.pid: name for process, name in self._launched.items()}
        for process in self._launched:
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    if child.name().startswith("valkey"):
                        roots[child.pid] = "valkey"
        for name in SERVICES:
            for pid in running_at(self.store.data_dir, name):
                roots.setdefault(pid, name)
        return roots

    def cpu(self) -> dict[str, float]:
        return cpu_seconds(self.processes())

    def ingest(self, plan: Plan, *, wait: bool) -> Ingested:
        feeds = sorted(plan.folder.iterdir()) if plan.mixed else [plan.folder]
        events, cpu = 0, _ended_children_cpu()
        for feed in feeds:
            options = ["--source", feed.name] if plan.mixed else []
            events += self._ingest(str(feed), *options, *(["--wait"] if wait and feed == feeds[-1] else []))
        return Ingested(events, _ended_children_cpu() - cpu)

    def _ingest(self, *arguments: str) -> int:
        with subprocess.Popen(
            [*COMMAND, "ingest", *arguments],
            env=self._environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as command:
            self._others[command.pid] = "command"
            try:
                output = command.communicate(timeout=LONGEST_COMMAND_SECONDS)[0]
            finally:
                command.kill()
                del self._others[command.pid]
        counted = re.search(r"Events:\s+([\d,]+)", output)
        if command.returncode or not counted:
            raise BenchmarkError(f"caretally ingest ended with status {command.returncode}: {output[-1000:]}")
        return int(counted[1].replace(",", ""))

    def drain(self) -> None:
        with redis_address(self._settings) as url:
            drain(self._settings, url, self.database, self.check)

    def ratings(self) -> dict[str, Rating]:
        with self.database.read() as connection:
            return {provider: row.rating() for provider, row in ratings.current(connection, MAQIP).items()}


@contextmanager
def running(
    store: Store, services: Sequence[str] = SERVICES, programs: Sequence[Scoring] = (MAQIP,), **settings: str
) -> Iterator[System]:
    system = System(store, programs, settings)
    try:
        system.launch(*services)
        system.wait_for(*services)
        yield system
    finally:
        system.stop()
