"""What every reader takes and yields.

A format is a module with `recognises(head: bytes) -> bool` and `read(file: InputFile) -> Iterator[Item]`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from caretally_contracts import Event, Fact

HEAD_BYTES = 64 * 1024


@dataclass(frozen=True, slots=True)
class ReadOptions:
    source: str | None = None
    """The feed's name, in place of whatever the file says of itself."""
    encoding: str | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    payer: str | None = None
    """How feeds name this plan, to pick its member id out of several insurers'."""
    audit_messages: bool = False
    """Also report which fields each hospital message carried, for programs that score that."""


@dataclass(frozen=True, slots=True)
class InputFile:
    path: Path
    """A regular file, already unpacked. Readers may open it more than once."""
    name: str
    """What the sender called it; for a member of an archive, archive/member."""
    options: ReadOptions = field(default_factory=ReadOptions)
    delivered: Path | None = None
    """The archive on disk that this was unpacked from."""
    in_bulk: bool = False
    """The reader may yield events as Encoded."""


@dataclass(frozen=True, slots=True)
class Reject:
    """A record that could not be read. The rest of the file goes on."""

    file: str
    place: str
    """A line number, or words such as "segment 12". Empty if the whole file is refused."""
    field: str
    cause: str


@dataclass(frozen=True, slots=True)
class Skipped:
    """Sound records that no measure or program has a use for. They are totalled, but are no fault."""

    file: str
    what: str
    count: int = 1


@dataclass(frozen=True, slots=True)
class Acknowledgment:
    """A reply that the format's standard owes the sender, such as an X12 999."""

    file: str
    suffix: str
    content: str


class Encoded(NamedTuple):
    """Admissible events, as they go on the streams, and the subject of each."""

    events: Sequence[bytes]
    subjects: Sequence[str]


Item = Event[Fact] | Reject | Skipped | Acknowledgment
BulkItem = Item | Encoded


class Refused(Exception):
    """The file cannot be read, or read any further. It becomes a Reject."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
