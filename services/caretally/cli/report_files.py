"""Writes reports as files, on every core once there are enough of them to be worth it."""

import multiprocessing
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from caretally.cli.progress import progress_line
from caretally.cli.report_worker import File, Job, start, write, write_encoded
from caretally_core.errors import CareTallyError
from caretally_core.reports.kinds import formats_of
from caretally_core.reports.model import Report, to_json

# Work is measured in outcomes. A provider with none still costs about this many, in fonts and covers.
_COST_OF_A_PROVIDER = 600
_WORTH_MORE_PROCESSES = 15_000
_LARGE_REPORT = 20_000
_MOST_PROCESSES = 8


class Order(NamedTuple):
    report: Report
    files: Sequence[File]


def files_for(
    kinds: Iterable[str], formats: Collection[str], path_of: Callable[[str, str], Path]
) -> list[File]:
    """Each kind in each of these formats that it comes in."""
    return [
        File(kind, name, path_of(kind, name))
        for kind in kinds
        for name in formats_of(kind)
        if name in formats
    ]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _jobs(orders: Iterable[Order]) -> Iterator[Job]:
    for report, files in orders:
        content = to_json(report)
        if len(report.items) < _LARGE_REPORT:
            yield Job(content, files)
        else:
            yield from (Job(content, [file]) for file in files)


def _in_processes(orders: Iterable[Order], processes: int) -> Iterator[int]:
    # Spawned, since a fork would inherit this process's open database connection and threads.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(processes, context, initializer=start, initargs=(os.getpid(),)) as pool:
        running: set[Future[int]] = set()
        for job in _jobs(orders):
            running.add(pool.submit(write_encoded, job))
            if len(running) > 2 * processes:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        yield from (future.result() for future in running)


def write_reports(orders: Iterable[Order]) -> int:
    """Returns how many files were written."""
    rest, first, work, processes = iter(orders), [], 0, min(_cores(), _MOST_PROCESSES)
    while work < _WORTH_MORE_PROCESSES and (one := next(rest, None)):
        first.append(one)
        work += _COST_OF_A_PROVIDER + len(one.report.items)
    if work >= _WORTH_MORE_PROCESSES and processes > 1:
        counts = _in_processes(chain(first, rest), processes)
    else:
        counts = (write(*one) for one in chain(first, rest))
    written = 0
    try:
        with progress_line() as show:
            for count in counts:
                written += count
                show(f"Writing reports: {written:,} files")
    except BrokenExecutor as error:
        raise CareTallyError("A process that was writing reports was killed; memory may be short.") from error
    return written
