"""Takes in files that senders leave in a folder, usually by SFTP.

Each sub-folder is one feed. A file is filed under done/ or failed/ beside where it was left, with its report.
"""

import asyncio
import fcntl
import os
import stat
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.intake import Intake, Sender
from caretally.ingest.receipts import Receipt
from caretally_core.runtime.logs import fault, log
from caretally_core.runtime.loops import repeat
from caretally_core.spreadsheets import write_csv
from caretally_core.store import deliveries
from caretally_core.store.database import Database

DONE, FAILED = "done", "failed"
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload")
_LONGEST_NAME = 180

_Look = tuple[int, int, int]


def _look(status: os.stat_result) -> _Look:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _waiting(root: Path) -> Iterator[tuple[Path, _Look]]:
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = sorted(name for name in subfolders if name not in (DONE, FAILED) and name[0] != ".")
        for name in sorted(names):
            if name[0] == "." or name.lower().endswith(_UNFINISHED):
                continue
            try:
                status = (Path(folder) / name).lstat()
            except FileNotFoundError:
                continue
            # A link could point at a file that the sender may not read.
            if stat.S_ISREG(status.st_mode):
                yield Path(folder) / name, _look(status)


def _share_like(path: Path, model: os.stat_result, permissions: int) -> None:
    """The service's own files are private, but the sender must be able to fetch these."""
    if os.getuid() == 0:
        os.chown(path, model.st_uid, model.st_gid, follow_symlinks=False)
    path.chmod(model.st_mode & permissions)


class DropFolder:
    def __init__(self, root: Path, settle_seconds: float, intake: Intake, database: Database) -> None:
        self._root, self._settle = root, settle_seconds
        self._intake, self._database = intake, database
        self._unchanged_since: dict[tuple[Path, _Look], float] = {}

    async def watch(self) -> None:
        self._root.mkdir(parents=True, exist_ok=True)
        await repeat("watch the drop folder", self.sweep, every=min(max(self._settle / 2, 0.1), 2))

    async def sweep(self) -> None:
        """A file is complete once its size and time have stood still for the settling period."""
        now = time.monotonic()
        found = await asyncio.to_thread(lambda: list(_waiting(self._root)))
        self._unchanged_since = {seen: self._unchanged_since.get(seen, now) for seen in found}
        for (path, look), since in self._unchanged_since.items():
            if now - since >= self._settle:
                try:
                    await self._take(path, look)
                except (BlockingIOError, FileNotFoundError):
                    continue  # Another ingest process has it.
                except OSError as error:
                    log.error("cannot read or file a dropped file", **fault(error))
                    self._unchanged_since[path, look] = now + 60

    async def _take(self, path: Path, look: _Look) -> None:
        with path.open("rb") as claim:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if _look(path.lstat()) != look:
                return
            place = path.relative_to(self._root)
            name = os.fsencode(place).decode(errors="replace")
            feed = f"drop/{name.partition('/')[0]}" if len(place.parts) > 1 else "drop"
            receipt = await self._intake.take_file(path, name, ReadOptions(), Sender("drop", feed))
            # If the sender went on writing, the file is read again when it settles. Repeats change nothing.
            if _look(path.lstat()) == look:
                await asyncio.to_thread(self._file_away, path, receipt)

    def _file_away(self, path: Path, receipt: Receipt) -> None:
        folder, home = (
            path.parent / (FAILED if receipt.rejected and not receipt.events else DONE),
            path.parent.stat(),
        )
        if folder.is_symlink():
            raise PermissionError("the folder for finished files is a link")
        if not folder.exists():
            folder.mkdir()
            _share_like(folder, home, 0o2777)
        stem = f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{receipt.id[:6]}-"
        target = folder / (stem + os.fsdecode(os.fsencode(path.name)[-_LONGEST_NAME:]))
        reports = []
        if receipt.rejected:
            reports.append(Path(f"{target}.rejects.csv"))
            with self._database.read() as connection:
                write_csv(reports[-1], deliveries.REJECT_COLUMNS, deliveries.rejects(connection, receipt.id))
        for number, reply in enumerate(receipt.replies, 1):
            reports.append(Path(f"{target}{f'.{number}' if number > 1 else ''}{Path(reply.name).suffix}"))
            reports[-1].write_text(reply.content, encoding="utf-8")
        for report in reports:
            _share_like(report, home, 0o666)
        path.rename(target)
