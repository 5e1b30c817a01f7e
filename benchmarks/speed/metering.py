"""CPU time and memory of a system's processes, by name."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from threading import Event, Thread

import psutil

Roots = Mapping[int, str]
"""Names by process id. A process with no name of its own goes by its parent's."""

_SAMPLE_SECONDS = 0.5


def _named(roots: Roots) -> Iterator[tuple[str, psutil.Process]]:
    children: dict[int, list[psutil.Process]] = {}
    waiting = []
    for process in psutil.process_iter(["ppid"]):
        if process.pid in roots:
            waiting.append((roots[process.pid], process))
        else:
            children.setdefault(process.info["ppid"], []).append(process)
    while waiting:
        name, process = waiting.pop()
        waiting += ((name, child) for child in children.get(process.pid, ()))
        yield name, process


def cpu_seconds(roots: Roots) -> dict[str, float]:
    """Since each process began, with that of its children that have ended."""
    used: dict[str, float] = {}
    for name, process in _named(roots):
        with suppress(psutil.NoSuchProcess):
            times = process.cpu_times()
            used[name] = (
                used.get(name, 0) + times.user + times.system + times.children_user + times.children_system
            )
    return used


def stolen_seconds() -> float:
    """For how long a virtual machine's host has kept a core from it, on average over the cores."""
    return float(getattr(psutil.cpu_times(), "steal", 0)) / (psutil.cpu_count() or 1)


def since(before: Mapping[str, float], now: Mapping[str, float]) -> dict[str, float]:
    return {name: seconds - before.get(name, 0) for name, seconds in now.items()}


class Peak:
    """The most memory in use at one moment, as proportional set size: shared pages count once."""

    def __init__(self) -> None:
        self.by_process: dict[str, int] = {}

    def sample(self, roots: Roots) -> None:
        now = Counter[str]()
        for name, process in _named(roots):
            with suppress(psutil.Error):
                memory = process.memory_full_info()
                now[name] += getattr(memory, "pss", memory.rss)
        if now.total() > sum(self.by_process.values()):
            self.by_process = dict(now)


@contextmanager
def peak_memory(roots: Callable[[], Roots]) -> Iterator[Peak]:
    peak, done = Peak(), Event()

    def watch() -> None:
        while not done.wait(_SAMPLE_SECONDS):
            peak.sample(roots())

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()
    peak.sample(roots())
