"""The backup file: gzip around MessagePack frames, each after its length, and then a digest of them all."""

import gzip
import hashlib
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import msgspec

from caretally_core.errors import CareTallyError

_MAGIC = b"CareTally backup 1\n"
_LENGTH_BYTES = 4
_LARGEST_FRAME = 2**31 - 1


class Header(msgspec.Struct, tag="header"):
    release: str
    schema: str
    taken_at: float
    """Whatever was acknowledged before this moment is in the file."""


class Rows(msgspec.Struct, tag="rows"):
    table: str
    columns: list[str]
    rows: list[list[Any]]


class Waiting(msgspec.Struct, tag="waiting"):
    """A stream entry that had not been stored yet."""

    stream: str
    id: bytes
    data: bytes
    feed: str


Frame = Header | Rows | Waiting
_decode = msgspec.msgpack.Decoder(Frame).decode


def read(path: Path) -> Iterator[Frame]:
    """Raises before the last frame is passed if the file is not whole."""
    digest = hashlib.sha256()
    try:
        with gzip.open(path) as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                raise CareTallyError(f"{path} is not a CareTally backup, or comes from a newer release.")
            while length := int.from_bytes(file.read(_LENGTH_BYTES)):
                if length > _LARGEST_FRAME:
                    raise ValueError("a frame is too long")
                digest.update(frame := file.read(length))
                yield _decode(frame)
            if file.read(digest.digest_size + 1) != digest.digest():
                raise ValueError("the digest differs")
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, msgspec.MsgspecError) as error:
        raise CareTallyError(f"{path} is damaged, cut short, or not a CareTally backup.") from error


def write(path: Path, frames: Iterable[Frame]) -> None:
    """The file gets its name only once it is on the disk and has been read back."""
    digest = hashlib.sha256()
    with NamedTemporaryFile(dir=path.parent, prefix=".backup-", suffix=".part") as draft:
        with gzip.GzipFile("", "wb", 1, draft) as file:
            file.write(_MAGIC)
            for frame in map(msgspec.msgpack.encode, frames):
                digest.update(frame)
                file.write(len(frame).to_bytes(_LENGTH_BYTES) + frame)
            file.write(bytes(_LENGTH_BYTES) + digest.digest())
        draft.flush()
        os.fsync(draft.fileno())
        for _ in read(Path(draft.name)):
            pass
        Path(draft.name).replace(path)
        # The temporary file is deleted by name when it closes.
        Path(draft.name).touch()
