"""Keeps the promises made to requests and messages in files, until they are moved to the store in bulk.

A write to a file outlasts a killed process, and costs a sender far less than a transaction would.
"""

import fcntl
import os
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from caretally_core.runtime.data_dir import private_folder
from caretally_core.store import ledger
from caretally_core.store.database import Database, Lock
from caretally_core.store.ledger import Promise

_FOLDER, _SUFFIX = "journal", ".jsonl"
_decode = msgspec.json.Decoder(Promise).decode


class Journal:
    """A page is locked for as long as it is being written. Use it from one thread."""

    def __init__(self, data_dir: Path) -> None:
        self._folder = private_folder(private_folder(data_dir) / _FOLDER)
        self._page: int | None = None

    def _new_page(self) -> int:
        draft = self._folder / f"{uuid.uuid4().hex}.draft"
        page = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        try:
            fcntl.flock(page, fcntl.LOCK_EX)
            draft.rename(draft.with_suffix(_SUFFIX))
        except OSError:
            os.close(page)
            raise
        return page

    def write(self, promises: Sequence[Promise]) -> None:
        if self._page is None:
            self._page = self._new_page()
        # The line break comes first, so that a line cut short by a full disk spoils no later one.
        lines = b"".join(b"\n" + msgspec.json.encode(promise) for promise in promises)
        if os.write(self._page, lines) < len(lines):
            raise OSError("the journal's disk is full")

    def turn_page(self) -> None:
        if self._page is not None:
            os.close(self._page)
            self._page = None


def _promises(page: bytes) -> list[Promise]:
    promises = []
    for line in page.splitlines():
        with suppress(msgspec.MsgspecError):  # The sender of a line cut short was never told yes.
            promises.append(_decode(line))
    return promises


def collect(data_dir: Path, database: Database, removed: list[str]) -> None:
    """Move every finished page to the store, whichever process wrote it.

    `removed` carries the names of deleted pages to the next call, which lets the store forget them.
    """
    for path in data_dir.glob(f"{_FOLDER}/*{_SUFFIX}"):
        with suppress(FileNotFoundError, BlockingIOError), path.open("rb") as page:
            fcntl.flock(page, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not path.exists():
                continue
            with database.write(Lock.LEDGER) as connection:
                ledger.take_page(connection, path.stem, _promises(page.read()))
                ledger.forget_pages(connection, removed)
            path.unlink()
            removed[:] = [path.stem]
