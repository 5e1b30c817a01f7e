"""A backlog drained by one tally worker, and by two."""

import os
import time
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.speed.bench import FOR_A_MILLION_EVENTS, Bench
from benchmarks.speed.metering import since
from benchmarks.speed.plans import Plan, maqip_plan
from benchmarks.speed.results import Result, listed, say, verdict
from benchmarks.speed.system import running

_TIMES_THE_RATE = 1.5
# The whole backlog has to fit in the streams without the ingest service holding it back.
_ROOMY_STREAMS_MB = "8192"


class _Drained(NamedTuple):
    events: int
    seconds: float
    cpu_seconds: dict[str, float]

    def mean_with(self, other: "_Drained") -> "_Drained":
        cpu = {name: (used + other.cpu_seconds.get(name, 0)) / 2 for name, used in self.cpu_seconds.items()}
        return _Drained(self.events, (self.seconds + other.seconds) / 2, cpu)

    def profile(self) -> str:
        busy = sum(self.cpu_seconds.values()) / self.seconds
        return (
            f"{self.events / self.seconds:,.0f} events/s, {busy:.2f} of {os.cpu_count()} cores busy: "
            f"{listed(self.cpu_seconds, 'CPU s')}"
        )


def _drain(bench: Bench, backend: str, plan: Plan, workers: int) -> _Drained:
    say(f"Draining {plan.folder.name}, tally workers: {workers} ...")
    with (
        bench.empty_store(backend) as store,
        running(store, ("ingest", "rating"), stream_limit_mb=_ROOMY_STREAMS_MB) as system,
    ):
        events = system.ingest(plan, wait=False).events
        for _ in range(workers):
            system.launch("tally")
        system.wait_for("tally")
        before, began = system.cpu(), time.perf_counter()
        system.wait_for(*["tally"] * workers)
        system.drain()
        drained = _Drained(events, time.perf_counter() - began, since(before, system.cpu()))
        say(f"  {drained.profile()}")
        bench.check_counts(system, plan.members)
    return drained


def second_worker(bench: Bench, backend: str) -> Iterator[Result]:
    plan = maqip_plan(bench.work, bench.scaled(FOR_A_MILLION_EVENTS))
    # In this order, a steady drift in the machine's speed cancels out.
    first, second, third, last = (_drain(bench, backend, plan, workers) for workers in (1, 2, 2, 1))
    one, two = first.mean_with(last), second.mean_with(third)
    ratio = one.seconds / two.seconds
    yield Result(
        f"A second tally worker, on a backlog of {one.events:,} events",
        backend,
        f"at least {_TIMES_THE_RATE} times the rate",
        f"One: {one.profile()}. Two: {two.profile()}",
        ratio,
        verdict(ratio >= _TIMES_THE_RATE),
        {"one": one._asdict(), "two": two._asdict()},
    )
