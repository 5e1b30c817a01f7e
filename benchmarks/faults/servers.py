"""A Redis and a PostgreSQL that belong to one run: started on loopback, free to break, and then removed."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psycopg
import redis

from caretally_core.runtime.embedded import server_binary

LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return int(listener.getsockname()[1])


def wait_for(condition: Callable[[], object], what: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:.0f} s for {what}")
        time.sleep(0.05)


def children_of(parent: int) -> list[int]:
    found = []
    for listing in Path(f"/proc/{parent}/task").glob("*/children"):
        with suppress(OSError):
            found += map(int, listing.read_text().split())
    return found


class RedisServer:
    """The installed redis-server, or else the embedded Valkey. Options are lines of its config."""

    def __init__(self, folder: Path, *options: str, sentinel: bool = False, valkey: bool = False) -> None:
        self.port = free_port()
        self.url = f"redis://{LOOPBACK}:{self.port}"
        self.client: Any = redis.Redis(LOOPBACK, self.port, socket_timeout=10, retry=None)
        self._folder = folder / f"redis-{self.port}"
        self._folder.mkdir(parents=True)
        lines = [f"bind {LOOPBACK}", f"port {self.port}", f'dir "{self._folder}"', "logfile log"]
        lines += [] if sentinel else ['save ""', "appendonly yes", "appendfsync always"]
        (self._folder / "config").write_text("\n".join([*lines, *options, ""]))
        binary = (not valkey and shutil.which("redis-server")) or str(server_binary())
        self._command = [binary, str(self._folder / "config"), *(["--sentinel"] if sentinel else [])]

    def _answers(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"Redis stopped: {(self._folder / 'log').read_text()[-500:]}")
        with suppress(redis.RedisError):
            return bool(self.client.ping())
        return False

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        wait_for(self._answers, "Redis to start")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()
        self.kill()


def postgres_programs() -> Path | None:
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


class PostgresServer:
    """A new cluster in a temporary folder. PostgreSQL refuses to run as root, so root runs it as postgres."""

    def __init__(self) -> None:
        if (programs := postgres_programs()) is None:
            raise RuntimeError("PostgreSQL's initdb is not installed.")
        self._programs, self.port = programs, free_port()
        self._password = os.urandom(12).hex()
        self.url = f"postgresql://caretally:{self._password}@{LOOPBACK}:{self.port}/postgres"
        self._folder = Path(tempfile.mkdtemp(prefix="caretally-postgres-"))
        self.as_owner: dict[str, Any] = {"cwd": self._folder}
        if os.getuid() == 0:
            owner = pwd.getpwnam("postgres")
            os.chown(self._folder, owner.pw_uid, owner.pw_gid)
            self.as_owner |= {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}
        self.process: subprocess.Popen[bytes] | None = None

    def _answers(self) -> bool:
        if self.process is None or self.process.poll() is not None:
            options = {"listen_addresses": LOOPBACK, "port": self.port, "unix_socket_directories": ""}
            with (self._folder / "log").open("ab") as log:
                self.process = subprocess.Popen(
                    [self._programs / "postgres", "-D", "data", *(f"--{n}={v}" for n, v in options.items())],
                    stdout=log,
                    stderr=log,
                    **self.as_owner,
                )
        with suppress(psycopg.Error), psycopg.connect(self.url, connect_timeout=5):
            return True
        return False

    def start(self) -> None:
        """Also waits out a recovery, and starts the server again if that failed."""
        wait_for(self._answers, "PostgreSQL to start")

    def stop(self, *, cleanly: bool = False) -> None:
        """Unless cleanly, with no checkpoint, so that the next start is a recovery from a crash."""
        if self.process:
            self.process.send_signal(signal.SIGINT if cleanly else signal.SIGQUIT)
            self.process.wait(120)

    def pids(self) -> list[int]:
        if self.process is None or self.process.poll() is not None:
            return []
        return [self.process.pid, *children_of(self.process.pid)]

    def __enter__(self) -> Self:
        try:
            (secret := self._folder / "password").write_text(self._password)
            secret.chmod(0o644)
            options = "-D data -U caretally -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
            command = [str(self._programs / "initdb"), *options.split()]
            subprocess.run(command, check=True, capture_output=True, timeout=120, **self.as_owner)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self._folder)
