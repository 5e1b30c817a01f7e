"""What a process that writes report files runs. It imports nothing of the store, so it starts quickly."""

import gc
import os
import signal
import time
from collections.abc import Sequence
from pathlib import Path
from threading import Thread
from typing import NamedTuple

from caretally_core.errors import CareTallyError
from caretally_core.reports.model import Report, from_json
from caretally_core.reports.rendering import render


class File(NamedTuple):
    kind: str
    format: str
    path: Path


class Job(NamedTuple):
    report: bytes
    files: Sequence[File]


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def start(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with, args=(parent,), daemon=True).start()
    # Rendering makes a great many small objects and few cycles.
    gc.set_threshold(100_000)


def write(report: Report, files: Sequence[File]) -> int:
    for kind, format_name, path in files:
        content = render(report, kind, format_name).content
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise CareTallyError(f"Cannot write {path}: {error.strerror}.") from error
    return len(files)


def write_encoded(job: Job) -> int:
    return write(from_json(job.report), job.files)
