"""Sends many files at once, and tells the user how it went."""

import os
from collections import Counter, deque
from collections.abc import Sequence
from pathlib import Path
from threading import Thread

from caretally.cli.client import IngestClient
from caretally.cli.console import note
from caretally.cli.delivery import Link
from caretally.cli.processes import PIPELINE
from caretally.cli.progress import progress_line
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.receipts import Receipt
from caretally_core.store import deliveries

File = tuple[Path, str]

_REJECTS_SHOWN = 10
_MOST_WORKERS, _BYTES_A_WORKER = 4, 8_000_000
_SMALL_BYTES = 200_000


def _size(file: File) -> int:
    return file[0].stat().st_size


def pipeline_for(files: Sequence[File]) -> tuple[str, ...]:
    """A large job gets an ingest and a tally worker for each core."""
    workers = min(os.cpu_count() or 1, _MOST_WORKERS, 1 + sum(map(_size, files)) // _BYTES_A_WORKER)
    return (*PIPELINE, *("tally",) * (workers - 1), *("ingest",) * (min(workers, len(files)) - 1))


def _events_read(link: Link) -> str:
    if link.database is None:
        return ""
    with link.database.read() as connection:
        reading = [d for d in deliveries.recent(connection, 20) if d.state == "reading"]
    return "".join(f"; {d.name}, {d.events:,} events" for d in reading)


def send_files(link: Link, files: Sequence[File], options: ReadOptions) -> list[Receipt]:
    """Each ingest worker takes the next file as it finishes one. Receipts come in the files' order."""
    # Rosters are small and touch many members, so they go first. Then the largest, so that all end together.
    waiting = deque(sorted(files, key=lambda file: (_size(file) > _SMALL_BYTES, -_size(file))))
    receipts: dict[File, Receipt] = {}
    failures: list[Exception] = []

    def send(client: IngestClient) -> None:
        while not failures:
            try:
                file = waiting.popleft()
            except IndexError:
                return
            try:
                receipts[file] = client.send_file(*file, options)
            except Exception as error:
                failures.append(error)

    # Daemon threads, so that an interrupted command does not wait for its uploads.
    threads = [Thread(target=send, args=(client,), daemon=True) for client in link.clients]
    for thread in threads:
        thread.start()
    with progress_line() as show:
        for thread in threads:
            while thread.is_alive():
                show(f"Read {len(receipts):,} of {len(files):,} files{_events_read(link)}")
                thread.join(0.5)
    if failures:
        raise failures[0]
    return [receipts[file] for file in files]


def report(receipts: Sequence[Receipt]) -> None:
    events, rejected = sum(r.events for r in receipts), sum(r.rejected for r in receipts)
    note(f"Files: {len(receipts):,}. Events: {events:,}. Rejected records: {rejected:,}.")
    for reject in [reject for receipt in receipts for reject in receipt.rejects][:_REJECTS_SHOWN]:
        note("  " + ": ".join(filter(None, (reject.file, reject.place, reject.field, reject.cause))))
    if rejected > _REJECTS_SHOWN:
        note(f"  and {rejected - _REJECTS_SHOWN:,} more")
    skipped = sum((Counter(receipt.skipped) for receipt in receipts), Counter[str]())
    if skipped:
        note(
            "Passed over, as nothing uses them: "
            + ", ".join(f"{n:,} {what}" for what, n in skipped.most_common())
        )
