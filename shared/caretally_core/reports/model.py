"""Everything that one provider's reports are drawn from.

Published reports are stored in this shape for ever: add fields at the end, with defaults, and remove none.
"""

from collections.abc import Set
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from typing import Any, Literal, NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from caretally_core.model.rating import Rating
from caretally_core.model.record import Evidence

Stage = Literal["preliminary", "monthly", "final"]


class Item(Struct, array_like=True, frozen=True, gc=False):
    """One outcome of one member."""

    member_id: str
    measure: str
    key: str
    status: str
    reason: str = ""
    action: str = ""
    due: date | None = None
    pending: bool = False
    stratum: str = ""
    details: dict[str, Any] = {}
    evidence: tuple[Evidence, ...] = ()


class Records(NamedTuple):
    """Enough about a member's facts to tell later whether any changed."""

    total: int
    digest: str


class Change(Struct, array_like=True, frozen=True, gc=False):
    """An outcome whose status differs from the report before. An empty status: it was not there."""

    member_id: str
    measure: str
    key: str
    before: str
    after: str
    cause: str


class Changes(Struct, frozen=True):
    """What differs from the report published before, and why."""

    since: str
    report_id: str
    payment_before: Decimal
    causes: dict[str, int]
    """How many results changed for each cause."""
    summary: tuple[str, ...]
    """Sentences that name no member."""
    items: tuple[Change, ...]


class LastMonth(Struct, frozen=True):
    as_of: date
    figures: dict[str, Any]

    @property
    def rating(self) -> Rating:
        return Rating.model_validate(self.figures)


class Erasure(Struct, frozen=True):
    on: date
    members: int


class Report(Struct, frozen=True, kw_only=True):
    program: str
    program_title: str
    year: int
    provider_id: str
    as_of: date
    final_on: date
    kinds: tuple[str, ...]
    pays: bool
    rules_version: str
    reference_version: str
    overrides: dict[str, Any]
    figures: dict[str, Any]
    """The rating, as JSON."""
    items: tuple[Item, ...] = ()
    """In order of member, measure and key."""
    names: dict[str, str] = {}
    records: dict[str, Records] = {}
    last_month: LastMonth | None = None
    changes: Changes | None = None
    stage: Stage = "preliminary"
    id: str = ""
    revision: int = 0
    """Counts from 1 within the month. A preliminary report has none."""
    erasures: tuple[Erasure, ...] = ()

    @property
    def rating(self) -> Rating:
        """Parsed at each use."""
        return Rating.model_validate(self.figures)

    @property
    def month(self) -> str:
        return self.as_of.isoformat()[:7]

    @property
    def edition(self) -> str:
        if self.stage == "preliminary":
            return "Preliminary"
        name = "Final report" if self.stage == "final" else "Monthly report"
        return f"{name} {self.month}" + (f", revision {self.revision}" if self.revision > 1 else "")

    def members(self) -> set[str]:
        """Everyone it names, those who have left included."""
        changed = self.changes.items if self.changes else ()
        return {item.member_id for item in self.items} | {change.member_id for change in changed}

    def digest(self) -> str:
        """Equal for two reports that give the same figures and results on the same evidence."""
        names = sorted({(item.member_id, self.names.get(item.member_id, "")) for item in self.items})
        content = msgspec.json.encode((self.figures, self.items, names), order="deterministic")
        return blake2b(content, digest_size=16).hexdigest()

    def without(self, member_ids: Set[str], on: date) -> "Report":
        """With these members' rows taken out and a record that they were. Totals stay as published."""
        erased = self.members() & member_ids
        if not erased:
            return self
        changes = self.changes and replace(
            self.changes, items=tuple(c for c in self.changes.items if c.member_id not in erased)
        )
        return replace(
            self,
            items=tuple(item for item in self.items if item.member_id not in erased),
            names={id_: name for id_, name in self.names.items() if id_ not in erased},
            records={id_: held for id_, held in self.records.items() if id_ not in erased},
            changes=changes,
            erasures=(*self.erasures, Erasure(on, len(erased))),
        )


to_json = msgspec.json.Encoder().encode
from_json = msgspec.json.Decoder(Report).decode
