"""Unpacks gzip, zip and tar files, one member at a time and within limits."""

import gzip
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, cast

from caretally.ingest.formats.base import InputFile, Refused, Reject

GZIP, ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
MAX_MEMBERS = 100_000
MAX_DEPTH = 3
MAX_UNPACKED_BYTES = 64 * 2**30
# Wide, mostly empty claim tables shrink about 30 times. Deflate's own limit is near 1,000.
MAX_EXPANSION = 300
ALWAYS_ALLOWED_BYTES = 64 * 2**20

_CHUNK_BYTES = 2**20
# zipfile meets a garbled version, name or offset with the last two.
DAMAGE = (
    EOFError,
    zlib.error,
    gzip.BadGzipFile,
    zipfile.BadZipFile,
    tarfile.TarError,
    NotImplementedError,
    ValueError,
)


@dataclass(slots=True)
class Allowance:
    """What one delivered file may still unpack to, shared by the archives inside it."""

    size: int
    members: int = MAX_MEMBERS

    @classmethod
    def of(cls, path: Path) -> "Allowance":
        return cls(min(max(path.stat().st_size * MAX_EXPANSION, ALWAYS_ALLOWED_BYTES), MAX_UNPACKED_BYTES))

    def spend(self, size: int = 0, members: int = 0) -> None:
        self.size -= size
        self.members -= members
        if self.members < 0:
            raise Refused(f"the archive holds more than {MAX_MEMBERS:,} files")
        if self.size < 0:
            raise Refused(
                f"the file unpacks to more than {MAX_EXPANSION} times its size, or to more than "
                f"{MAX_UNPACKED_BYTES // 2**30} GiB; send it unpacked, or in parts"
            )


def is_hidden(name: str) -> bool:
    """Dot files, and what Office, Windows and macOS leave beside real files."""
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def _passed_over(member: str) -> bool:
    return any(is_hidden(part) for part in PurePosixPath(member).parts if part != "..")


def _is_tar(head: bytes) -> bool:
    return head[257:265] in (b"ustar\x0000", b"ustar  \x00")


def recognises(head: bytes) -> bool:
    return head.startswith((GZIP, *ZIP)) or _is_tar(head)


def unpack(file: InputFile, head: bytes, scratch: Path, allowance: Allowance) -> Iterator[InputFile | Reject]:
    """Each member in turn, written to `scratch`. A member's own name is never used as a path."""
    opener = _gzip_member if head.startswith(GZIP) else _tar_members if _is_tar(head) else _zip_members
    try:
        for name, stream in opener(file):
            allowance.spend(members=1)
            if isinstance(stream, str):
                yield Reject(name, "", "", stream)
                continue
            try:
                with stream, scratch.open("wb") as target:
                    while chunk := stream.read(_CHUNK_BYTES):
                        allowance.spend(len(chunk))
                        target.write(chunk)
            except DAMAGE:
                yield Reject(name, "", "", "the compressed data is damaged or cut short")
            else:
                yield replace(file, path=scratch, name=name)
    except DAMAGE:
        raise Refused("the archive or workbook is damaged or cut short") from None


_Members = Iterator[tuple[str, IO[bytes] | str]]
"""Names, each with its content or with the reason that it cannot be read."""


def _gzip_member(file: InputFile) -> _Members:
    yield file.name, cast(IO[bytes], gzip.open(file.path))  # noqa: SIM115


def _tar_members(file: InputFile) -> _Members:
    with tarfile.open(file.path, "r:") as archive:
        for member in archive:
            if member.isfile() and not _passed_over(member.name) and (stream := archive.extractfile(member)):
                yield f"{file.name}/{member.name.removeprefix('./')}", stream


def _zip_members(file: InputFile) -> _Members:
    with zipfile.ZipFile(file.path) as archive:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if member.filename.endswith("/") or _passed_over(member.filename):
                continue
            name = f"{file.name}/{member.filename}"
            try:
                stream = archive.open(member)
            except NotImplementedError:
                yield name, "the zip file uses a compression method other than deflate, bzip2 or LZMA"
            except RuntimeError:
                yield name, "the file is protected by a password; send it without one"
            else:
                yield name, stream
