"""Where a measured system keeps its data: the embedded store, or a scratch part of PostgreSQL and Redis."""

import os
import shutil
import sqlite3
import uuid
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import psycopg
import redis
from sqlalchemy import make_url

from caretally_core.store.database import SQLITE_FILE

EMBEDDED, POSTGRESQL = "embedded", "postgresql"
_NAME_FILE = "database-name"
_LOOPBACK = ("127.0.0.1", "::1", "localhost", None)


def _urls() -> tuple[str, str]:
    return os.environ.get("TEST_DATABASE_URL", ""), os.environ.get("TEST_REDIS_URL", "")


def unavailable(backend: str) -> str | None:
    if backend == EMBEDDED:
        return None
    if not all(_urls()):
        return "TEST_DATABASE_URL and TEST_REDIS_URL are not both set"
    if any(urlsplit(url).hostname not in _LOOPBACK for url in _urls()):
        return "TEST_DATABASE_URL and TEST_REDIS_URL must name servers on this machine"
    return None


def _admin() -> psycopg.Connection:
    return psycopg.connect(_urls()[0], autocommit=True)


def _ask(query: str, *values: str) -> str:
    with _admin() as admin:
        return str(admin.execute(query, values).fetchall()[0][0])


def _redis_info() -> dict[str, str]:
    with redis.Redis.from_url(_urls()[1]) as client:
        return dict(client.info())


def describe_servers() -> str:
    settings = ", ".join(
        f"{name} {_ask('SELECT current_setting(%s)', name)}"
        for name in ("fsync", "synchronous_commit", "shared_buffers")
    )
    info = _redis_info()
    durability = "on" if info["aof_enabled"] else "OFF, so accepted events are not durable"
    return (
        f"PostgreSQL {_ask('SHOW server_version').split()[0]}: {settings}. "
        f"Redis {info['redis_version']}: append-only file {durability}."
    )


def server_processes() -> dict[str, psutil.Process]:
    """Those that can be seen from here. A server in a container cannot."""
    found = {}
    with _admin() as admin, suppress(psutil.Error):
        parent = psutil.Process(admin.info.backend_pid).parent()
        if parent and parent.name().startswith(("postgres", "postmaster")):
            found[POSTGRESQL] = parent
    with suppress(psutil.Error):
        broker = psutil.Process(int(_redis_info()["process_id"]))
        if broker.name().startswith(("redis", "valkey")):
            found["redis"] = broker
    return found


class Store:
    """A folder, and for PostgreSQL the database and key prefix that a file in it names."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data_dir = folder / "data"

    @property
    def database_name(self) -> str | None:
        path = self.folder / _NAME_FILE
        return f"caretally_bench_{uuid.UUID(path.read_text()).hex}" if path.exists() else None

    def create(self, backend: str) -> None:
        self.drop()
        self.folder.mkdir(parents=True)
        if backend == POSTGRESQL:
            (self.folder / _NAME_FILE).write_text(str(uuid.uuid4()))
            with _admin() as admin:
                admin.execute(f"CREATE DATABASE {self.database_name}")

    def drop(self) -> None:
        if name := self.database_name:
            with _admin() as admin:
                admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
            with redis.Redis.from_url(_urls()[1]) as client:
                for key in client.scan_iter(f"{name}:*"):
                    client.delete(key)
        shutil.rmtree(self.folder, ignore_errors=True)

    def settings(self) -> dict[str, str]:
        chosen = {"data_dir": str(self.data_dir)}
        if name := self.database_name:
            url = make_url(_urls()[0]).set(database=name).render_as_string(hide_password=False)
            chosen |= {"database_url": url, "redis_url": _urls()[1], "redis_prefix": name}
        return chosen

    def bytes_on_disk(self) -> int:
        """Tables and indexes. The write-ahead log and the streams do not grow with the plan."""
        if name := self.database_name:
            return int(_ask("SELECT pg_database_size(%s)", name))
        with closing(sqlite3.connect(self.data_dir / SQLITE_FILE)) as file:
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            return int(file.execute(query).fetchone()[0])
