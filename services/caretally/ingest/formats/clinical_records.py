"""What the HL7 v2, FHIR and C-CDA readers share: times, versions, identifiers and a patient's events."""

import re
from calendar import monthrange
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache
from hashlib import blake2b
from typing import Literal, NamedTuple

from pydantic import ValidationError

from caretally.ingest.formats.base import Item, Reject, Skipped
from caretally_contracts import Event, Fact, IdentityLink, Retraction, make_event
from caretally_contracts.base import EARLIEST_DAY, LATEST_DAY
from caretally_contracts.clinical import Setting, Side
from caretally_contracts.membership import Sex
from caretally_core.errors import first_problem

MAX_TEXT = 2000
_MAX_ID = 200
_MAX_KINDS_SKIPPED = 200

Comparator = Literal["<", "<=", ">", ">="]
SEXES: dict[str, Sex] = {"F": "female", "FEMALE": "female", "M": "male", "MALE": "male"}
# HL7's ActEncounterCode, as FHIR and C-CDA use it.
ENCOUNTER_CLASSES: dict[str, Setting] = {
    **dict.fromkeys(("AMB", "SS"), "outpatient"),
    **dict.fromkeys(("IMP", "ACUTE"), "inpatient"),
    "EMER": "emergency",
    "OBSENC": "observation",
    "NONAC": "nonacute",
    "HH": "home",
    "VR": "telehealth",
    "FLD": "other",
}
# SNOMED CT's qualifiers for a side, and the breasts, whose side decides an exclusion.
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("snomed:7771000", "snomed:80248007"), "left"),
    **dict.fromkeys(("snomed:24028007", "snomed:73056007"), "right"),
    **dict.fromkeys(("snomed:51440002", "snomed:63762007"), "both"),
}
MODIFIER_SIDES: dict[str, Side] = {"LT": "left", "RT": "right", "50": "both"}

_ZONE = r"\s*(?:Z|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
_COMPACT = re.compile(r"(\d{4})(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d)?(?:\.(\d+))?" + _ZONE, re.ASCII)
_DASHED = re.compile(
    r"(\d{4})-(\d\d)(?:-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)?)?" + _ZONE, re.ASCII
)
_QUANTITY = re.compile(r"(<=|>=|<|>|=)?\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)\s*(%)?", re.ASCII)
_COMPARATORS: dict[str, Comparator] = {"<": "<", "<=": "<=", ">": ">", ">=": ">="}


class BadRecord(Exception):
    """One record cannot be read. The cause holds no patient data."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field
        self.cause = cause


class Unused(Exception):
    """One record is sound, but there is nothing in it to score. The message says what it is."""


RECORD_FAULTS = (BadRecord, Unused, ValidationError)


def report(fault: Exception, file: str, place: str, within: str = "") -> Reject | Skipped:
    """The item that stands for a record which raised one of RECORD_FAULTS."""
    if isinstance(fault, ValidationError):
        field, cause = first_problem(fault)
        return Reject(file, place, f"{within} {field}".strip(), cause)
    if isinstance(fault, BadRecord):
        return Reject(file, place, fault.field, fault.cause)
    return Skipped(file, str(fault))


def totalling_skips(items: Iterable[Item], file: str) -> Iterator[Item]:
    """Holds back the skipped records, and gives one total of each kind at the end."""
    totals: Counter[str] = Counter()
    try:
        for item in items:
            if not isinstance(item, Skipped):
                yield item
            else:
                known = item.what in totals or len(totals) < _MAX_KINDS_SKIPPED
                totals[item.what if known else "other records"] += item.count
    except Exception:
        yield from (Skipped(file, what, count) for what, count in totals.items())
        raise
    yield from (Skipped(file, what, count) for what, count in totals.items())


class Moment(NamedTuple):
    day: date
    """The day as the sender wrote it, whatever the time zone. For a bare year or month, its first day."""
    last_day: date
    utc: datetime

    @property
    def exact_day(self) -> date | None:
        return self.day if self.day == self.last_day else None


@lru_cache(maxsize=4096)
def _moment(text: str) -> Moment:
    found = _DASHED.fullmatch(text) or _COMPACT.fullmatch(text)
    if not found:
        raise ValueError
    year, month, day, hour, minute, second, fraction = found.groups()[:7]
    first = date(int(year), int(month or 1), int(day or 1))
    clock = int(hour or 0), int(minute or 0), int(second or 0)
    if not EARLIEST_DAY <= first <= LATEST_DAY or clock > (24, 0, 0) or clock[1] > 59 or clock[2] > 60:
        raise ValueError
    # Without this, the 2023-06-10 of a mangled "2023-0610" would pass as the year with a time zone.
    if found["sign"] and not day:
        raise ValueError
    last_month = int(month or 12)
    last = first if day else date(first.year, last_month, monthrange(first.year, last_month)[1])
    offset = (int(found["hours"] or 0) * 60 + int(found["minutes"] or 0)) * (
        -1 if found["sign"] == "-" else 1
    )
    elapsed = timedelta(
        hours=clock[0],
        minutes=clock[1] - offset,
        seconds=clock[2],
        microseconds=int((fraction or "").ljust(6, "0")[:6]),
    )
    return Moment(first, last, datetime(first.year, first.month, first.day) + elapsed)


def moment(text: str, field: str) -> Moment | None:
    """Reads HL7's 20230610083000-0400 and ISO 8601, to any precision. None if the text is empty."""
    if not text:
        return None
    try:
        return _moment(text[:64])
    except ValueError:
        raise BadRecord(field, "is not a real date, written year first") from None


def end_day(text: str, field: str) -> date | None:
    """The last day of something. A year 9999 is how some systems say that there is none."""
    end = None if text.startswith("9999") else moment(text, field)
    return end.last_day if end else None


def version(when: Moment, tie_break: str = "0") -> str:
    """An ISO time that sorts as text. Digits past the microsecond order the versions of one instant."""
    return when.utc.isoformat(timespec="microseconds") + tie_break


def quantity(text: str) -> tuple[Decimal, Comparator | None, str | None] | None:
    """The number, comparator and unit in a result such as 7.1, >14 or 7.1%. None for any other text."""
    found = _QUANTITY.fullmatch(text) if len(text) < 64 else None
    return (Decimal(found[2]), _COMPARATORS.get(found[1]), found[3]) if found else None


def side_of(codes: Iterable[str]) -> Side | None:
    sides = {_SIDES[code] for code in codes if code in _SIDES}
    return "both" if len(sides) > 1 else next(iter(sides), None)


def distinct(codes: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, codes)))


def label(text: str) -> str:
    """A sender's name for itself or its numbering, fit to be a source or an authority."""
    text = _shortened(text.strip()).replace("|", "_")
    return text if text.isprintable() else "".join(c if c.isprintable() else "_" for c in text)


def _shortened(text: str) -> str:
    if len(text) <= _MAX_ID:
        return text
    return f"{text[: _MAX_ID - 33]}#{blake2b(text.encode(errors='replace'), digest_size=16).hexdigest()}"


class Trust(IntEnum):
    """How surely an identifier in a message is the patient's own member id. Lower is surer."""

    MEMBER_NUMBER = 0
    OWN_POLICY = 1
    GOVERNMENT_NUMBER = 2


# Types of identifier in HL7 table 0203.
PLAN_ID_TYPES = {"MB": Trust.MEMBER_NUMBER, "MC": Trust.GOVERNMENT_NUMBER, "MA": Trust.GOVERNMENT_NUMBER}


class PlanId(NamedTuple):
    trust: int
    value: str
    issuer: str
    """Every name and id that the message gives for the insurer."""


def names_payer(issuer: str, payer: str) -> bool:
    return re.search(rf"(?<![^\W_]){re.escape(payer)}(?![^\W_])", issuer, re.IGNORECASE) is not None


def member_ids(candidates: Iterable[PlanId], payer: str | None) -> set[str]:
    """The surest candidates. More than one means that the message does not say which is this plan's."""
    ours = [c for c in candidates if c.value and (not payer or not c.issuer or names_payer(c.issuer, payer))]
    if payer:
        ours = [candidate for candidate in ours if candidate.issuer] or ours
    best = min((candidate.trust for candidate in ours), default=None)
    return {candidate.value for candidate in ours if candidate.trust == best}


@dataclass(frozen=True, slots=True)
class Chart:
    """One patient in one feed."""

    subject: str
    authority: str | None
    source: str

    def record_id(self, *parts: str) -> str:
        """Senders number records patient by patient as often as not, so the patient is part of the id."""
        escaped = (part.replace("%", "%25").replace("/", "%2F") for part in (self.subject, *parts))
        return _shortened("/".join(escaped))

    def event(self, fact: Fact, sequence: str | int | None, origin: str) -> Event[Fact]:
        return make_event(
            fact,
            self.subject,
            source=self.source,
            authority=self.authority,
            sequence=sequence,
            origin=origin[-MAX_TEXT:],
        )

    def link(self, candidates: Iterable[PlanId], payer: str | None) -> IdentityLink | None:
        if self.authority is None:
            return None
        found = member_ids(candidates, payer)
        if len(found) > 1:
            raise Unused("member ids left unlinked, because the patient has several (name the payer)")
        return IdentityLink(same_as=found.pop(), basis="message") if found else None


def retraction(kind: type[Fact], record_id: str) -> Retraction:
    return Retraction(kind=kind.KIND, retracted_id=record_id)
