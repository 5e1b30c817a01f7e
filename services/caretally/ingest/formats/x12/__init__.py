"""X12 837 claims and 834 enrollments, answered with a 999."""

import re
from collections.abc import Iterator

from caretally.ingest.formats.base import InputFile, Item

# Wrapping may break a line anywhere, and some senders leave off the outer envelope, which `read` then says.
_START = re.compile(rb"ISA([^\w\s])[\d ]{0,2}\1|GS([^\w\s])[A-Z]{2}\2|ST([^\w\s])\d{3}\3")


def recognises(head: bytes) -> bool:
    return bool(_START.match(head.lstrip()[:64].translate(None, b"\r\n")))


def read(file: InputFile) -> Iterator[Item]:
    from caretally.ingest.formats.x12.envelopes import Envelopes

    return Envelopes(file).items()
