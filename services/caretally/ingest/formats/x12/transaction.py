"""What the readers of 837 and 834 transaction sets share."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from pydantic import ValidationError

from caretally.ingest.formats.base import InputFile, Item, Reject
from caretally.ingest.formats.x12.acknowledgment import SetReport
from caretally.ingest.formats.x12.segments import BAD_CODE, BadElement, Segment
from caretally_contracts import Event, Fact, make_event
from caretally_core.errors import describe

# Not the sender's id: a void may come through another clearinghouse than its claim did.
SOURCE = "x12"
MAX_SEGMENTS_IN_A_RECORD = 50_000


def dependent_id(subscriber_id: str, born: date, first_name: str) -> str:
    """The id of a dependent who has none. Twins differ by first name."""
    letters = re.sub(
        r"[^A-Z]", "", unicodedata.normalize("NFKD", first_name.upper()).strip().partition(" ")[0]
    )
    return f"{subscriber_id}/{born:%Y%m%d}/{letters}"


@dataclass
class FileState:
    file: InputFile
    skipped: Counter[str] = field(default_factory=Counter)
    recent_claims: dict[int, int] = field(default_factory=dict)


class Transaction:
    """Reads one transaction set. A record is a claim or a member, with the segments that follow it."""

    def __init__(self, state: FileState, report: SetReport, interchange: Segment, group: Segment) -> None:
        self.state, self.report, self.group = state, report, group
        self.record: list[Segment] = []
        self._control = re.sub(r"[^0-9]", "", interchange[13])[-9:].zfill(9)
        self.created = ""
        self.note_creation(group, 4)

    def take(self, segment: Segment) -> Iterable[Item]:
        raise NotImplementedError

    def events_of(self, record: list[Segment]) -> list[Event[Fact]]:
        raise NotImplementedError

    def note_creation(self, segment: Segment, position: int) -> None:
        """From a date and the time after it. A set's own header improves on its group's."""
        with suppress(BadElement):
            clock = re.sub(r"[^0-9]", "", segment[position + 1]).ljust(6, "0")
            self.created = f"{segment.day(position)}T{clock[:2]}:{clock[2:4]}:{clock[4:6]}"

    def keep(self, segment: Segment) -> None:
        if len(self.record) <= MAX_SEGMENTS_IN_A_RECORD:
            self.record.append(segment)

    def finish_record(self) -> list[Item]:
        record, self.record = self.record, []
        if not record:
            return []
        try:
            if len(record) > MAX_SEGMENTS_IN_A_RECORD:
                raise BadElement(
                    record[0], 0, f"is followed by more than {MAX_SEGMENTS_IN_A_RECORD:,} segments"
                )
            return [*self.events_of(record)]
        except BadElement as fault:
            return [self.reject(fault)]
        except ValidationError as error:
            return [self.reject(BadElement(record[0], 0, describe(error), BAD_CODE))]

    def reject(self, fault: BadElement) -> Reject:
        self.report.note(fault)
        element = f"{fault.segment.id}{fault.position:02}" if fault.position else fault.segment.id
        return Reject(self.state.file.name, f"segment {fault.segment.number}", element, fault.cause)

    def event(self, fact: Fact, subject: str, at: Segment, rank: int = 0) -> Event[Fact]:
        """Versions go by creation time. Within a second, by rank, then interchange number, then position."""
        if not self.created:
            raise BadElement(self.group, 4, "is not a date, and the transaction set gives none either")
        file = self.state.file
        return make_event(
            fact,
            subject,
            source=file.options.source or SOURCE,
            sequence=f"{self.created}.{rank}{self._control}{at.number - self.report.header.number:09}",
            origin=f"{file.name}:segment {at.number}",
        )
