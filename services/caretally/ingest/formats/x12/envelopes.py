"""Walks the ISA, GS and ST envelopes, hands each transaction set to its reader, and keeps the 999."""

from collections.abc import Iterable, Iterator

from caretally.ingest.formats.base import Acknowledgment, InputFile, Item, Refused, Reject, Skipped
from caretally.ingest.formats.text import open_text
from caretally.ingest.formats.x12.acknowledgment import SET_NOT_SUPPORTED, GroupReport, SetReport
from caretally.ingest.formats.x12.claim_sets import ClaimSet
from caretally.ingest.formats.x12.enrollments import EnrollmentSet
from caretally.ingest.formats.x12.segments import Segment, segments
from caretally.ingest.formats.x12.transaction import FileState, Transaction

_READERS: dict[str, type[Transaction]] = {"837": ClaimSet, "834": EnrollmentSet}
_ENVELOPE_IDS = frozenset(("ISA", "GS", "ST", "SE", "GE", "IEA", "TA1"))
_LONGEST_REPLY = 2**22


class Envelopes:
    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._state = FileState(file)
        self._interchange: Segment | None = None
        self._group: GroupReport | None = None
        self._set: SetReport | None = None
        self._reader: Transaction | None = None
        self._strays_reported = False
        self._replies: list[str] = []
        self._reply_size = self._replies_sent = 0

    def items(self) -> Iterator[Item]:
        number = 0
        try:
            with open_text(self._file, newline=None) as stream:
                for segment in segments(stream):
                    number = segment.number
                    if segment.id in _ENVELOPE_IDS:
                        yield from self._envelope(segment)
                    elif self._reader:
                        yield from self._reader.take(segment)
                    elif not self._set:
                        yield from self._stray(segment)
        except Refused as refusal:
            yield Reject(self._file.name, refusal.place, "", refusal.cause)
        yield from self._close_interchange(number, "the file is cut short")
        for what, count in self._state.skipped.items():
            yield Skipped(self._file.name, what, count)
        yield from self._flush_replies()

    def _reject(self, number: int, field: str, cause: str) -> Reject:
        return Reject(self._file.name, f"segment {number}", field, cause)

    def _stray(self, segment: Segment) -> Iterable[Item]:
        if not self._strays_reported:
            self._strays_reported = True
            cause = "this segment and those after it lie outside ISA, GS and ST envelopes, and were not read"
            yield self._reject(segment.number, "", cause)

    def _envelope(self, segment: Segment) -> Iterator[Item]:
        early = f"{segment.id} comes too early"
        if segment.id == "ISA":
            yield from self._close_interchange(segment.number, early)
            self._interchange = segment
        elif segment.id == "GS" and self._interchange:
            yield from self._close_group(None, segment.number, early)
            self._group = GroupReport(self._interchange, segment)
        elif segment.id == "ST" and self._group:
            yield from self._close_set(None, segment.number, early)
            yield from self._open_set(segment, self._group)
        elif segment.id == "SE" and self._set:
            yield from self._close_set(segment, segment.number, early)
        elif segment.id in ("GE", "IEA"):
            yield from self._close_group(segment if segment.id == "GE" else None, segment.number, early)
            self._interchange = self._interchange if segment.id == "GE" else None
        elif segment.id != "TA1":
            yield from self._stray(segment)

    def _open_set(self, header: Segment, group: GroupReport) -> Iterator[Item]:
        self._set, self._strays_reported = SetReport(header), False
        if reader := _READERS.get(header[1]):
            self._reader = reader(self._state, self._set, group.interchange, group.header)
        else:
            self._set.codes.append(SET_NOT_SUPPORTED)
            cause = f"is {header[1][:3]!r}; only 837 claims and 834 enrollments are read"
            yield self._reject(header.number, "ST01", cause)

    def _close_set(self, trailer: Segment | None, number: int, why: str) -> Iterator[Item]:
        report, reader, self._set, self._reader = self._set, self._reader, None, None
        if report is None or self._group is None:
            return
        if trailer is None:
            # Its last record may have lost lines.
            cause = f"{why}: the transaction set has no SE segment"
            if reader and reader.record:
                cause += f", so the record at segment {reader.record[0].number} was not loaded"
            yield self._reject(number, "SE", cause)
        elif reader:
            yield from reader.finish_record()
        report.close(trailer)
        self._group.add(report)

    def _close_group(self, trailer: Segment | None, number: int, why: str) -> Iterator[Item]:
        yield from self._close_set(None, number, why)
        group, self._group = self._group, None
        # An acknowledgment is never acknowledged.
        if group and group.header[1] != "FA":
            self._replies.append(group.reply(trailer))
            self._reply_size += len(self._replies[-1])
        if self._reply_size > _LONGEST_REPLY:
            yield from self._flush_replies()

    def _close_interchange(self, number: int, why: str) -> Iterator[Item]:
        if self._interchange and not self._set:
            yield self._reject(number, "IEA", f"{why}: the interchange has no IEA segment")
        yield from self._close_group(None, number, why)
        self._interchange = None

    def _flush_replies(self) -> Iterator[Item]:
        if self._replies:
            self._replies_sent += 1
            suffix = ".999" if self._replies_sent == 1 else f".{self._replies_sent}.999"
            yield Acknowledgment(self._file.name, suffix, "".join(self._replies))
            self._replies, self._reply_size = [], 0
