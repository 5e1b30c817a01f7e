"""Runs the real command and real service processes, as a user would."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

from caretally.cli.draining import drain
from caretally_contracts import to_json
from caretally_core.engine.evaluation import Scoring
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import batch
from caretally_core.store import keys, ratings
from caretally_core.store.database import open_database

COMMAND = (sys.executable, "-m", "caretally")
_FREE_PORTS = {f"CARETALLY_{name.upper()}": "0" for name in Settings.model_fields if name.endswith("_port")}


def eventually(condition, seconds=60):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition did not come true in time"
        time.sleep(0.05)
    return value


def caretally(*arguments, env=None, status=0, **options) -> subprocess.CompletedProcess:
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


class Installation:
    """One data directory, with whatever is started on it."""

    def __init__(self, folder: Path, backend: dict[str, str]):
        self.folder = folder
        self.data_dir = folder / "data"
        self.env = {**_FREE_PORTS, **backend, "CARETALLY_DATA_DIR": str(self.data_dir)}
        self.processes: list[subprocess.Popen] = []

    @property
    def settings(self) -> Settings:
        given = {name.removeprefix("CARETALLY_").lower(): value for name, value in self.env.items()}
        return Settings(**{name: value for name, value in given.items() if name in Settings.model_fields})

    @property
    def log(self) -> str:
        return (self.folder / "services.log").read_text()

    def command(self, *arguments, **options) -> subprocess.CompletedProcess:
        return caretally(*arguments, env=self.env, **options)

    def start(self, *arguments) -> subprocess.Popen:
        with (self.folder / "services.log").open("ab") as log:
            process = subprocess.Popen(
                [*COMMAND, *map(str, arguments)], env={**os.environ, **self.env}, stdout=log, stderr=log
            )
        self.processes.append(process)
        return process

    def serve(self, *services: str, options=()) -> subprocess.Popen:
        """Start `caretally serve` and wait until these services listen."""
        before = {name: running_at(self.data_dir, name).keys() for name in services}
        process = self.start("serve", *services, *options)

        def listening():
            assert process.poll() is None, self.log
            new = {name: running_at(self.data_dir, name).keys() - before[name] for name in services}
            return all(len(new[name]) >= services.count(name) for name in services)

        eventually(listening, 120)
        return process

    def stop(self) -> None:
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.wait(60)
            finally:
                process.kill()
        self.processes.clear()

    def url(self, service: str) -> str:
        return next(iter(running_at(self.data_dir, service).values()))

    @contextmanager
    def read(self):
        with open_database(self.settings) as database, database.read() as connection:
            yield connection

    def key(self, role: str, provider_id: str | None = None) -> str:
        with open_database(self.settings) as database, database.write() as connection:
            return keys.create(connection, keys.Role(role), f"test {role}", provider_id=provider_id)

    def http(self, service: str, key: str | None = None) -> httpx.Client:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(base_url=self.url(service), headers=headers, timeout=120, trust_env=False)

    def post(self, *events) -> dict:
        with self.http("ingest", self.key("feed")) as http:
            response = http.post("/v1/events", content=batch(map(to_json, events)))
        assert response.status_code == 202, response.text
        return response.json()

    def drain(self) -> None:
        with open_database(self.settings) as database, redis_address(self.settings) as url:
            drain(self.settings, url, database, lambda: None)

    def ratings(self, program: str, year: int) -> dict[str, dict]:
        with self.read() as connection:
            return {
                p: row.document() for p, row in ratings.current(connection, Scoring(program, year)).items()
            }


def ratings_in(out: Path) -> dict[str, dict]:
    return {rating["provider_id"]: rating for rating in json.loads((out / "ratings.json").read_text())}
