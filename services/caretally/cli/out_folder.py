"""Keeps what an earlier run wrote from standing beside this run's results."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_LIST = ".caretally-files.json"


def _listed(out: Path) -> list[Path]:
    try:
        paths = [out / name for name in json.loads((out / _LIST).read_bytes())]
        return [path for path in paths if path.parent.resolve().is_relative_to(out.resolve())]
    except (OSError, ValueError, TypeError):
        return []


def replace_files(out: Path, coming: Iterable[Path]) -> None:
    """Remove the files that the last run listed, and nobody else's. Then list these, before they exist."""
    stale = _listed(out)
    for path in stale:
        if not path.is_dir():
            path.unlink(missing_ok=True)
    folders = {folder for path in stale for folder in path.parents if out in folder.parents}
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()
    names = [path.relative_to(out).as_posix() for path in coming]
    (out / _LIST).write_text(json.dumps(names, indent=0), encoding="utf-8")
