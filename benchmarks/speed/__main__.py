"""python -m benchmarks.speed --help"""

import argparse
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed.backends import EMBEDDED, POSTGRESQL, describe_servers, unavailable
from benchmarks.speed.bench import Bench
from benchmarks.speed.metering import stolen_seconds
from benchmarks.speed.results import BenchmarkError, Report, Result, say
from benchmarks.speed.scenarios import commands, live, loading, pages, workers
from caretally_core.errors import CareTallyError

_BOTH = (EMBEDDED, POSTGRESQL)
_NO_STORE = ""
_NOTABLE_THEFT = 0.02
_SCENARIOS: dict[str, tuple[Callable[[Bench, str], Iterator[Result]], tuple[str, ...]]] = {
    "commands": (commands.commands, (_NO_STORE,)),
    "load-by-member": (loading.by_member, _BOTH),
    "load-by-date": (loading.by_date, _BOTH),
    "growth": (loading.growth, _BOTH),
    "latency": (live.latency, _BOTH),
    "event-cost": (live.event_cost, _BOTH),
    "long-history": (live.long_history, _BOTH),
    "pages": (pages.pages, _BOTH),
    "second-worker": (workers.second_worker, (POSTGRESQL,)),
    "programs": (loading.programs, _BOTH),
}


def _scale(text: str) -> float:
    if not 0.001 <= float(text) <= 100:
        raise argparse.ArgumentTypeError("choose from 0.001 to 100")
    return float(text)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.speed", description="Measure the speed targets."
    )
    add = parser.add_argument
    add("--only", nargs="+", action="extend", choices=_SCENARIOS, metavar="NAME", help=", ".join(_SCENARIOS))
    add("--backend", choices=_BOTH, help="Only this store.")
    add("--scale", type=_scale, default=1.0, help="Multiply every size by this, such as 0.1.")
    add("--keep", type=Path, metavar="DIR", help="Keep plans and loaded stores here, and use those it has.")
    add("--drop", action="store_true", help="Drop the stores in --keep's folder, and measure nothing.")
    add("--results", type=Path, default=Path("out/speed.jsonl"), metavar="FILE", help="Append results here.")
    arguments = parser.parse_args()
    if arguments.drop and not arguments.keep:
        parser.error("--drop needs --keep")
    return arguments


def _run(name: str, bench: Bench, backend: str) -> None:
    say(f"\n== {name} {backend}")
    began, stolen = time.monotonic(), stolen_seconds()
    try:
        for result in _SCENARIOS[name][0](bench, backend):
            bench.report.add(result)
    except (BenchmarkError, CareTallyError, subprocess.SubprocessError) as error:
        bench.report.add(Result(name, backend, "", " ".join(str(error).split()), verdict="failed"))
    if (share := (stolen_seconds() - stolen) / (time.monotonic() - began)) > _NOTABLE_THEFT:
        bench.report.notes.append(f"{name} {backend}: the host withheld the cores {share:.0%} of the time.")
        say(f"  {bench.report.notes[-1]}")


def _measure(bench: Bench, arguments: argparse.Namespace, backend: str) -> None:
    chosen = [name for name in arguments.only or _SCENARIOS if backend in _SCENARIOS[name][1]]
    if not (chosen or arguments.drop):
        return
    if backend != _NO_STORE and (reason := unavailable(backend)):
        bench.report.add(Result(", ".join(chosen), backend, "", reason, verdict="skipped"))
        return
    if backend == POSTGRESQL:
        bench.report.notes.append(describe_servers())
    try:
        for name in () if arguments.drop else chosen:
            _run(name, bench, backend)
    finally:
        if arguments.drop or not arguments.keep:
            bench.drop_stores(backend)


def main() -> int:
    """The status is 1 if a scenario failed, as it does on a wrong count. A missed target is only reported."""
    arguments = _arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A developer's own settings must never point the benchmark at a real store or mail server.
    for name in [name for name in os.environ if name.startswith("CARETALLY_")]:
        del os.environ[name]
    report = Report(arguments.results, arguments.scale)
    with ExitStack() as stack:
        work = arguments.keep or Path(stack.enter_context(TemporaryDirectory(prefix="caretally-bench-")))
        bench = Bench(work.resolve(), arguments.scale, report)
        try:
            for backend in (_NO_STORE, *([arguments.backend] if arguments.backend else _BOTH)):
                _measure(bench, arguments, backend)
        except KeyboardInterrupt:
            report.add(Result("The run", "", "", "interrupted", verdict="failed"))
    if not arguments.drop:
        say(f"\n{report.table()}")
    return int(report.failed)


if __name__ == "__main__":
    sys.exit(main())
