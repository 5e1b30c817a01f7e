"""The work behind `backup` and `restore`."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from caretally.cli.console import note
from caretally.cli.processes import SERVICES
from caretally.cli.progress import progress_line
from caretally.tally.decoding import decode
from caretally.tally.storing import store_or_set_aside
from caretally_core.errors import CareTallyError
from caretally_core.runtime import journal
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.entries import Entry, entry_from
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import FACT_STREAMS, REDIS_FAULTS, open_streams
from caretally_core.store import backup_file, copying, schema
from caretally_core.store.backup_file import Frame, Header, Rows, Waiting
from caretally_core.store.database import Database, Lock, open_database


class Contents(NamedTuple):
    header: Header
    rows: Counter[str]
    waiting: int


def _waiting(settings: Settings) -> list[Waiting]:
    async def read(url: str) -> list[Entry]:
        async with open_streams(url, settings) as streams:
            return [entry_from(name, *raw) for name in FACT_STREAMS async for raw in streams.waiting(name)]

    try:
        with redis_address(settings) as url:
            return [Waiting(*entry[:4]) for entry in asyncio.run(read(url))]
    except (CareTallyError, *REDIS_FAULTS):
        note("Warning: Redis does not answer. Events that wait there are left out; a restore names them.")
        return []


def _frames(settings: Settings, database: Database, show: Callable[[str], None]) -> Iterator[Frame]:
    """The streams are read before the store, so an event that moves meanwhile is found in one or both."""
    yield Header(version("caretally"), schema.revisions()[-1], time.time())
    yield from _waiting(settings)
    journal.collect(settings.data_dir, database, [])
    with database.read() as connection:
        for frame in copying.rows_of_every_table(connection):
            show(f"Copying the table {frame.table}")
            yield frame


def contents(path: Path) -> Contents:
    """Reads the whole file, and so proves it sound."""
    header, rows, waiting = None, Counter[str](), 0
    for frame in backup_file.read(path):
        if isinstance(frame, Rows):
            rows[frame.table] += len(frame.rows)
        elif isinstance(frame, Waiting):
            waiting += 1
        else:
            header = frame
    if header is None:
        raise CareTallyError(f"{path} is not a CareTally backup.")
    if header.schema not in schema.revisions():
        raise CareTallyError(
            f"{path} was made by a newer CareTally ({header.release}). Upgrade CareTally to restore it."
        )
    return Contents(header, rows, waiting)


def back_up(settings: Settings, path: Path) -> Contents:
    with open_database(settings, create=False) as database, progress_line() as show:
        backup_file.write(path, _frames(settings, database, show))
    return contents(path)


def _rows(path: Path, show: Callable[[str], None]) -> Iterator[Rows]:
    for frame in backup_file.read(path):
        if isinstance(frame, Rows):
            show(f"Restoring the table {frame.table}")
            yield frame


def restore(settings: Settings, path: Path, *, replace: bool) -> Contents:
    found = contents(path)
    if running := [name for name in SERVICES if running_at(settings.data_dir, name)]:
        raise CareTallyError(f"Stop the services first. Running: {', '.join(running)}.")
    with open_database(settings, migrate=False) as database, progress_line() as show:
        with database.write(Lock.PLAN) as connection:
            if not replace and copying.holds_data(connection):
                raise CareTallyError(
                    "This store is not empty. Name another, or give --replace to overwrite it."
                )
            copying.replace_everything(connection, found.header.schema, _rows(path, show))
        for frame in backup_file.read(path) if found.waiting else ():
            if isinstance(frame, Waiting):
                show("Storing the events that were waiting")
                store_or_set_aside(database, decode([Entry(frame.stream, frame.id, frame.data, frame.feed)]))
    return found
