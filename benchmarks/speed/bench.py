"""What scenarios share: sizes, plans, baselines and loaded stores."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from benchmarks.speed.backends import Store
from benchmarks.speed.batch import Recomputation, counts_in, differences, recompute
from benchmarks.speed.metering import peak_memory, since
from benchmarks.speed.plans import MAQIP, Plan, maqip_plan
from benchmarks.speed.results import MEGABYTE, BenchmarkError, Report, Result, listed, say
from benchmarks.speed.system import LOADING, System, running
from caretally_core.engine.evaluation import Scoring

SMALL, FOR_A_MILLION_EVENTS, LARGE = 10_000, 22_000, 100_000
"""Numbers of members."""
_BATCH_PASSES = 3
_SHORTEST_SECONDS = 3


@dataclass(frozen=True)
class Load:
    """What it took to bring one plan from files to ratings."""

    members: int
    events: int
    seconds: float
    cpu_seconds: dict[str, float]
    peak_bytes: dict[str, int]
    disk_bytes: int
    kept: bool = False
    """Measured by an earlier run."""

    def summary(self) -> str:
        memory = sum(self.peak_bytes.values()) / MEGABYTE
        cpu = sum(self.cpu_seconds.values())
        return (
            f"{self.events:,} events in {self.seconds:.1f} s; "
            f"{cpu / self.events * 1e6:.0f} µs of CPU an event: "
            f"{listed(self.cpu_seconds, 'CPU s')}; peak {memory:,.0f} MB; on disk "
            f"{self.disk_bytes / self.events:,.0f} B an event, "
            f"{self.disk_bytes / self.members:,.0f} B a member"
        )


class Bench:
    def __init__(self, work: Path, scale: float, report: Report) -> None:
        self.work, self.report, self._scale = work, report, scale
        self._recomputations: dict[int, Recomputation] = {}
        self._loads: dict[Path, Load] = {}

    def scaled(self, count: int) -> int:
        return max(round(count * self._scale), 1)

    def seconds(self, full: float) -> float:
        return max(full * min(self._scale, 1), _SHORTEST_SECONDS)

    def recomputation(self, members: int) -> Recomputation:
        if members not in self._recomputations:
            folder = maqip_plan(self.work, members).folder
            seconds = self._recomputations.setdefault(
                members, recompute(folder, passes=_BATCH_PASSES)
            ).seconds
            what, figures = f"DuckDB recomputation, {members:,} members", {"seconds": seconds}
            self.report.add(Result(what, "", "baseline", f"{seconds:.2f} s", figures=figures))
        return self._recomputations[members]

    def check_counts(self, system: System, members: int) -> None:
        expected = self.recomputation(members).counts
        if not expected:
            raise BenchmarkError("The plan is too small to have any counts to compare.")
        if wrong := differences(counts_in(system.ratings()), expected):
            raise BenchmarkError(f"{len(wrong)} counts differ. {'; '.join(wrong[:10])}")
        say(f"  All {len(expected):,} numerators and denominators equal DuckDB's.")

    def load(self, system: System, plan: Plan) -> Load:
        say(f"Loading {plan.folder.name} ...")
        system.drain()
        with peak_memory(system.processes) as peak:
            before, began = system.cpu(), time.perf_counter()
            ingested = system.ingest(plan, wait=True)
            seconds = time.perf_counter() - began
            cpu = since(before, system.cpu()) | {"command": ingested.cpu_seconds}
        disk = system.store.bytes_on_disk()
        load = Load(plan.members, ingested.events, seconds, cpu, peak.by_process, disk)
        say(f"  {load.summary()}")
        if not plan.mixed:
            self.check_counts(system, plan.members)
        return load

    @contextmanager
    def empty_store(self, backend: str) -> Iterator[Store]:
        store = Store(self.work / "stores" / f"{backend}-scratch")
        try:
            store.create(backend)
            yield store
        finally:
            store.drop()

    @contextmanager
    def empty_system(self, backend: str, programs: Sequence[Scoring] = (MAQIP,)) -> Iterator[System]:
        with self.empty_store(backend) as store, running(store, LOADING, programs) as system:
            yield system

    def _shared_store(self, backend: str, members: int) -> Store:
        return Store(self.work / "stores" / f"{backend}-{members}")

    def shared_load(self, backend: str, members: int) -> Load:
        """Loads the store that scenarios share, unless this run or a kept one has."""
        store = self._shared_store(backend, members)
        record = store.folder / "load.json"
        if not record.exists():
            plan = maqip_plan(self.work, members)
            store.create(backend)
            with running(store, LOADING) as system:
                load = self._loads[record] = self.load(system, plan)
            record.write_text(json.dumps(asdict(load)))
            what = f"Load of {members:,} members"
            self.report.add(Result(what, backend, "for sizing", load.summary(), figures=asdict(load)))
        return self._loads.get(record) or replace(Load(**json.loads(record.read_text())), kept=True)

    @contextmanager
    def loaded_system(self, backend: str, members: int) -> Iterator[System]:
        self.shared_load(backend, members)
        with running(self._shared_store(backend, members)) as system:
            system.drain()
            yield system

    def drop_stores(self, backend: str) -> None:
        for folder in self.work.glob(f"stores/{backend}-*"):
            Store(folder).drop()
