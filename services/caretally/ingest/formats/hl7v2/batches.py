"""Splits a stream of bytes into messages, and checks the counts in batch trailers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from caretally.ingest.formats.hl7v2.message import MAX_MESSAGE_BYTES, MAX_SEGMENTS

# Captures of MLLP traffic keep its framing bytes, and joined files their byte-order and end marks.
_LINE_END = re.compile(rb"[\r\n\x0b\x1c]")
_PADDING = b" \t\x00\x1a"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_ENVELOPE = re.compile(rb"(MSH|FHS|BHS|BTS|FTS)(?:[^\w\s](\d{0,9})|$)")
TOO_LARGE = f"the message is over the limit of {MAX_MESSAGE_BYTES >> 20} MB or {MAX_SEGMENTS:,} segments"


@dataclass(slots=True)
class RawMessage:
    number: int
    lines: list[bytes] = field(default_factory=list)
    size: int = 0
    ended: bool = True
    """False if the input stops with no line end, so that the last segment may be cut short."""

    @property
    def too_large(self) -> bool:
        return self.size > MAX_MESSAGE_BYTES or len(self.lines) > MAX_SEGMENTS

    def add(self, line: bytes, ended: bool) -> None:
        self.size += len(line)
        self.ended = ended
        if not self.lines or not self.too_large:
            self.lines.append(line)


class Fault(NamedTuple):
    place: str
    field: str
    cause: str


def _lines(chunks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Each line, and whether it had an end. Of a line too long for a message, the rest is dropped."""
    pending = bytearray()
    for chunk in chunks:
        first, *rest = _LINE_END.split(chunk)
        if len(pending) <= MAX_MESSAGE_BYTES:
            pending += first
        if rest:
            yield bytes(pending), True
            pending = bytearray(rest.pop())
            yield from ((line, True) for line in rest if line)
    yield bytes(pending), False


class _Envelopes:
    def __init__(self) -> None:
        self.open: set[bytes] = set()
        self.messages = 0

    def see(self, name: bytes, count: bytes | None) -> Iterator[tuple[str, str]]:
        if name == b"BTS" and count and int(count) != self.messages:
            yield "BTS-1", f"the batch counts {int(count)} messages, but holds {self.messages}"
        if name != b"BTS" and b"BHS" in self.open:
            yield "BTS", "a batch has no trailer, so messages may be missing"
        self.open -= {b"BHS", b"FHS"} if name == b"FTS" else {b"BHS"}
        if name.endswith(b"HS"):
            self.open.add(name)
        self.messages = 0


def split_messages(chunks: Iterable[bytes]) -> Iterator[RawMessage | Fault]:
    envelopes, number, stray = _Envelopes(), 0, False
    message: RawMessage | None = None
    for padded, ended in _lines(chunks):
        line = padded.removeprefix(_BYTE_ORDER_MARK).strip(_PADDING)
        if not line:
            continue
        envelope = _ENVELOPE.match(line)
        if envelope and message:
            yield message
            message = None
        if envelope and envelope[1] != b"MSH":
            yield from (Fault(f"after message {number}", *f) for f in envelopes.see(envelope[1], envelope[2]))
            continue
        if envelope:
            number, stray = number + 1, False
            envelopes.messages += 1
            message = RawMessage(number)
        if message:
            message.add(line, ended)
        elif not stray:
            stray = True
            yield Fault(f"before message {number + 1}", "MSH", "there is text that belongs to no message")
    if message and (message.ended or not envelopes.open):
        yield message
    if envelopes.open:
        yield Fault(f"message {number}", "", "the file is cut short: it ends before its batch trailer")
