"""Tables, recognised by their columns: Tuva's input layer, our own, programs' inputs and Synthea's."""

from collections.abc import Iterator

from caretally.ingest.formats.base import InputFile, Item
from caretally.ingest.formats.tables.recognition import open_table


def recognises(head: bytes) -> bool:
    """Any text may be a table. If it is none of ours, `read` says which columns it lacks."""
    return b"\x00" not in head[:1024].rstrip(b"\x00") and bool(head.strip(b"\x00"))


def read(file: InputFile) -> Iterator[Item]:
    return open_table(file).items()
