"""Opens an existing store for a command that only reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

from caretally_core.runtime.settings import load_settings
from caretally_core.store.database import open_database


@contextmanager
def reading_store(data_dir: Path | None) -> Iterator[Connection]:
    with (
        open_database(load_settings(data_dir=data_dir), create=False) as database,
        database.read() as connection,
    ):
        yield connection
