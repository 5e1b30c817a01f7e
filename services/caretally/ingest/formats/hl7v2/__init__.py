"""HL7 v2 ADT and ORU messages, alone or in batches."""

import re
from collections.abc import Iterable, Iterator

from caretally.ingest.formats.base import HEAD_BYTES, InputFile, Item, ReadOptions, Reject
from caretally.ingest.formats.text import encoding_of, open_text, read_head

_START = re.compile(rb"(?:^|[\r\n])[\s\x00\x1c]{0,8}(?:MSH|FHS|BHS)([^\w\s])[^\w\s]{2,5}\1")


def recognises(head: bytes) -> bool:
    return _START.search(head.lstrip(b"\x00\x0b\r\n\t ")[:1024]) is not None


def read(file: InputFile) -> Iterator[Item]:
    from caretally.ingest.formats.clinical_records import totalling_skips

    return totalling_skips(_file_items(file), file.name)


def _file_items(file: InputFile) -> Iterator[Item]:
    head = read_head(file.path, HEAD_BYTES)
    if file.options.encoding or encoding_of(head) != encoding_of(b"") or head.startswith(b"\xef\xbb\xbf"):
        # The user's word and a byte-order mark both outrank MSH-18.
        with open_text(file) as text:
            chunks = (chunk.encode() for chunk in iter(lambda: text.read(HEAD_BYTES), ""))
            yield from _items(chunks, file.name, file.options, "utf-8")
    else:
        with file.path.open("rb") as stream:
            yield from _items(iter(lambda: stream.read(HEAD_BYTES), b""), file.name, file.options, None)


def _items(chunks: Iterable[bytes], name: str, options: ReadOptions, encoding: str | None) -> Iterator[Item]:
    from caretally.ingest.formats.hl7v2.batches import Fault, split_messages
    from caretally.ingest.formats.hl7v2.events import message_items

    for part in split_messages(chunks):
        if isinstance(part, Fault):
            yield Reject(name, *part)
        else:
            yield from message_items(part, name, options, encoding)
