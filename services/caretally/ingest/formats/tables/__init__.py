"""Tables, recognised by their columns: Tuva's input layer, our own, programs' inputs and Synthea's."""

from collections.abc import Iterator

from caretally.ingest.formats.base import BulkItem, InputFile
from caretally.ingest.formats.tables.recognition import open_table
from caretally.ingest.formats.text import require_known_encoding

_CONTROL_BYTES = bytes(byte for byte in range(32) if byte not in b"\t\r\n")


def recognises(head: bytes) -> bool:
    """Any text may be a table. If it is none of ours, `read` says which columns it lacks."""
    return len(head[:4096].translate(None, _CONTROL_BYTES)) > len(head[:4096].rstrip(b"\x00")) * 0.95


def read(file: InputFile) -> Iterator[BulkItem]:
    require_known_encoding(file)
    return open_table(file).items()
