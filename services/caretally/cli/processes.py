"""Starts services as child processes, and leaves none behind."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.process import BaseProcess
from typing import Any, NoReturn

from caretally.cli.preloading import load_web_framework, preload
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.settings import Settings
from caretally_core.store.database import open_database

PIPELINE = ("tally", "rating", "ingest")
SERVICES = (*PIPELINE, "mailer", "portal")
_START_SECONDS = 180
_STOP_SECONDS = 30
# Forking shares the libraries that are already loaded, which saves a second and much memory for each service.
_processes: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def _service(name: str) -> Any:
    return import_module(f"caretally.{name}.service").service


def run_here(name: str, settings: Settings) -> None:
    from caretally_core.runtime.service import run_service

    run_service(name, _service(name), settings)


def _follow_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_STOP_SECONDS)
    os.kill(os.getpid(), signal.SIGKILL)


def _child(name: str, settings: Settings, parent: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, args=(parent,), daemon=True).start()
    try:
        run_here(name, settings)
    except CareTallyError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)


@dataclass
class _Child:
    name: str
    settings: Settings
    process: BaseProcess

    @staticmethod
    def start(name: str, settings: Settings) -> "_Child":
        process = _processes.Process(target=_child, args=(name, settings, os.getpid()), name=name)
        process.start()
        return _Child(name, settings, process)

    def url(self) -> str | None:
        return running_at(self.settings.data_dir, self.name).get(self.process.pid or 0)


class System:
    """The services that one command started."""

    def __init__(self, settings: Settings, redis_url: str) -> None:
        self.settings, self.redis_url = settings, redis_url
        self._children: list[_Child] = []

    def start(self, names: Sequence[str]) -> None:
        """A name given twice starts a second worker, on a free port."""
        # Loaded before the fork, and kept from the collector, this is shared and not copied.
        for name in set(names):
            _service(name)
        load_web_framework()
        if names.count("tally") > 1:
            preload(names)
        gc.freeze()
        further = self.settings.on_free_ports().model_copy(update={"open_feeds": False})
        for number, name in enumerate(names):
            self._children.append(_Child.start(name, further if name in names[:number] else self.settings))
        deadline = time.monotonic() + _START_SECONDS
        while not all(child.url() for child in self._children):
            self.check()
            if time.monotonic() > deadline:
                raise CareTallyError(f"The services did not start within {_START_SECONDS} seconds.")
            time.sleep(0.02)

    def urls(self, name: str) -> list[str]:
        self.check()
        return [child.url() or "" for child in self._children if child.name == name]

    def check(self) -> None:
        for child in self._children:
            if (status := child.process.exitcode) is not None:
                error = UsageError if status == 2 else CareTallyError
                raise error(f"The {child.name} service stopped with status {status}.")

    def supervise(self) -> NoReturn:
        """Start again any service that dies, until this process is interrupted."""
        while True:
            time.sleep(1)
            for number, child in enumerate(self._children):
                if child.process.exitcode is not None:
                    print(f"The {child.name} service stopped; starting it again.", file=sys.stderr)
                    self._children[number] = _Child.start(child.name, child.settings)

    def stop(self) -> None:
        for child in self._children:
            child.process.terminate()
        for child in self._children:
            child.process.join(_STOP_SECONDS)
            child.process.kill()
            child.process.join()


@contextmanager
def started(settings: Settings, names: Sequence[str]) -> Iterator[System]:
    """Open no database connection and start no thread before this: children would inherit them."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with open_database(settings):
            pass
        with redis_address(settings) as redis_url:
            system = System(settings, redis_url)
            try:
                system.start(names)
                yield system
            finally:
                system.stop()
    finally:
        signal.signal(signal.SIGTERM, previous)
