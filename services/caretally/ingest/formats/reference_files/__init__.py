"""Reference data: value sets, drug directories and CMS's cut points. Each file becomes one import."""

from collections.abc import Iterator

from caretally.ingest.formats.base import HEAD_BYTES, InputFile, Item
from caretally.ingest.formats.reference_files.recognition import kind_of
from caretally.ingest.formats.text import head_text, read_head

SOURCE = "reference"
"""Every import has this source, so that one name means one import however it was delivered."""


def recognises(head: bytes) -> bool:
    return kind_of(head.decode(errors="replace")) is not None


def read(file: InputFile) -> Iterator[Item]:
    from caretally.ingest.formats.reference_files.readers import read_as

    kind = kind_of(head_text(read_head(file.path, HEAD_BYTES), file.options.encoding))
    assert kind is not None
    return read_as(kind, file)
