"""The data directory: private to its owner, and where running services say how to reach them."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from caretally_core.errors import CareTallyError


def private_folder(path: Path) -> Path:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if path.stat().st_uid == os.getuid():
            path.chmod(0o700)
    except OSError as error:
        raise CareTallyError(f"Cannot use the folder {path}: {error.strerror}.") from error
    return path


@contextmanager
def locked(path: Path, mode: int = fcntl.LOCK_EX) -> Iterator[None]:
    """Hold a file lock. The kernel releases it however the process ends."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(descriptor, mode)
        yield
    finally:
        os.close(descriptor)


def can_lock(path: Path, mode: int) -> bool:
    try:
        with locked(path, mode | fcntl.LOCK_NB):
            return True
    except BlockingIOError:
        return False


@contextmanager
def announced(data_dir: Path, service: str, url: str) -> Iterator[None]:
    """The file's lock shows that the address is still this service's, even after a kill."""
    final = private_folder(private_folder(data_dir) / "run") / f"{service}-{os.getpid()}.url"
    draft = final.with_suffix(".draft")
    with locked(draft):
        draft.write_text(url)
        draft.replace(final)
        try:
            yield
        finally:
            final.unlink(missing_ok=True)


def running_at(data_dir: Path, service: str) -> dict[int, str]:
    """The addresses of that service's live processes on this machine, by process id."""
    addresses = {}
    for path in sorted(data_dir.glob(f"run/{service}-*.url")):
        with suppress(FileNotFoundError), path.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                addresses[int(path.stem.rpartition("-")[2])] = file.read()
            else:
                path.unlink()
    return addresses
