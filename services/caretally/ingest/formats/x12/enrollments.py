"""An 834 transaction set: adds, changes, terminations, reinstatements and choices of PCP."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from caretally.ingest.formats.base import Item
from caretally.ingest.formats.x12.segments import BAD_CODE, BAD_DATE, BadElement, Segment
from caretally.ingest.formats.x12.transaction import Transaction, dependent_id
from caretally_contracts import Attribution, Enrollment, EnrollmentEnd, Event, Fact, IdentityLink, Patient
from caretally_contracts.base import LATEST_DAY

CHANGE, DELETE, ADD, TERMINATE, REINSTATE, AUDIT = "001", "002", "021", "024", "025", "030"
_ELIGIBILITY_BEGIN, _ELIGIBILITY_END, _BENEFIT_BEGIN, _BENEFIT_END, _EFFECTIVE = (
    "356",
    "357",
    "348",
    "349",
    "303",
)
_MEMBER_ENDS = (_ELIGIBILITY_END, _BENEFIT_END, "474")
_MEMBER_BEGINS = (_ELIGIBILITY_BEGIN, _BENEFIT_BEGIN, "473")
# Dental, vision, disability, drug-only and other lines that are not medical coverage.
_OTHER_LINES = ("AG", "AH", "AK", "DCP", "DEN", "HE", "LTC", "LTD", "MOD", "PDG", "STD", "UR", "VIS")
_MEDICARE_RISK = "AJ"
_BUSINESS = {
    r"MEDICARE|\bMA-?PD\b|\bD-?SNP\b|\bH\d{4}\b": "medicare_advantage",
    "MEDICAID": "medicaid",
    "COMMERCIAL": "commercial",
}
_SEXES = {"F": "female", "M": "male"}
_ONE_DAY = timedelta(days=1)


@dataclass
class _Loop:
    """The member's own segments (from INS), or those of one coverage (from HD)."""

    header: Segment
    dates: dict[str, Segment] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)
    person: dict[str, Segment] = field(default_factory=dict)
    """NM1, and the DMG, N4 or PLA after it: the member's, or in a coverage the PCP's."""

    def day(self, *kinds: str) -> date | None:
        days = (self.dates[kind].day(3) for kind in kinds if kind in self.dates)
        return next((day for day in days if day < LATEST_DAY), None)


def _loops(record: list[Segment]) -> list[_Loop]:
    loops = [_Loop(record[0])]
    own = described = True
    for segment in record[1:]:
        loop = loops[-1]
        if segment.id == "HD":
            loops.append(_Loop(segment))
            own, described = True, False
        elif segment.id in ("COB", "LS"):
            # Other payers' dates and the sponsor's reporting categories follow.
            own = described = False
        elif segment.id == "NM1":
            described = own and segment[1] in (("IL", "74") if len(loops) == 1 else ("P3",))
            described = described and loop.person.setdefault("NM1", segment) is segment
        elif segment.id in ("DMG", "N4", "PLA") and described:
            loop.person[segment.id] = segment
        elif segment.id == "DTP" and own:
            loop.dates[segment[1]] = segment
        elif segment.id == "REF" and own:
            loop.references[segment[1]] = segment[2]
    return loops


def _person(member: _Loop) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if name := member.person.get("NM1"):
        fields.update(last_name=name[3] or None, first_name=name[4] or None)
    if demographics := member.person.get("DMG"):
        fields["birth_date"] = demographics.day(2) if demographics[2] else None
        fields["sex"] = _SEXES.get(demographics[3], "unknown")
    if place := member.person.get("N4"):
        fields.update(state=place[2] or None, zip_code=place[3][:5] or None)
    if member.header[12]:
        fields["death_date"] = member.header.day(12)
    return fields


def _ids(member: _Loop, person: dict[str, Any]) -> tuple[str, str | None]:
    """The member's id and, for a dependent who has one, the id that an 837 would give them instead."""
    name, subscriber_id = member.person.get("NM1"), member.references.get("0F")
    # Qualifier 34 is a social security number, which is never kept.
    own_id = name[9] if name and name[8] in ("ZZ", "MI") else None
    if member.header[1] == "Y":
        if member_id := own_id or subscriber_id:
            return member_id, None
        raise BadElement(member.header, 0, "has no subscriber id (REF*0F)")
    born = person.get("birth_date")
    derived = (
        dependent_id(subscriber_id, born, person.get("first_name") or "") if subscriber_id and born else None
    )
    for candidate in (own_id, member.references.get("23")):
        if candidate and candidate != subscriber_id:
            return candidate, derived
    if derived is None:
        raise BadElement(
            member.header, 0, "is a dependent with no id of their own, and no REF*0F and birth date"
        )
    return derived, None


def _plan(coverage: _Loop, member: _Loop) -> dict[str, Any]:
    line, description = coverage.header[3], coverage.header[4]
    business = next(
        (name for words, name in _BUSINESS.items() if re.search(words, description.upper())), None
    )
    product = re.search(r"\b(HMO|POS|PPO|EPO)\b", f"{line} {description.upper()}")
    return {
        "plan": description or None,
        "product": product and product[1].lower(),
        "line_of_business": "medicare_advantage" if line == _MEDICARE_RISK else business,
        "group_id": coverage.references.get("1L") or member.references.get("1L") or None,
    }


def _choice(coverage: _Loop, member: _Loop, created: date) -> Iterator[Fact]:
    name, change = coverage.person.get("NM1"), coverage.person.get("PLA")
    if name and name[8] in ("XX", "SV") and name[9]:
        effective = change.day(3) if change else coverage.day(_EFFECTIVE)
        if not effective and coverage.header[1] == CHANGE:
            effective = member.day(_EFFECTIVE) or max(created, coverage.day(_BENEFIT_BEGIN) or created)
        effective = effective or coverage.day(_BENEFIT_BEGIN) or member.day(*_MEMBER_BEGINS) or created
        # A choice takes effect in the month after it is made, and an 834 gives the day it takes effect.
        yield Attribution(on=effective - _ONE_DAY if effective.day == 1 else effective, npi=name[9])


def _coverage(coverage: _Loop, member: _Loop, person: dict[str, Any]) -> Iterator[Fact]:
    action, plan = coverage.header[1], _plan(coverage, member)
    start, end = coverage.day(_BENEFIT_BEGIN), coverage.day(_BENEFIT_END) or member.day(*_MEMBER_ENDS)
    if action in (TERMINATE, DELETE):
        if start and (action == DELETE or (end and end < start)):
            end = start - _ONE_DAY
        if not (end := end or coverage.day(_EFFECTIVE) or member.day(_EFFECTIVE)):
            raise BadElement(coverage.header, 0, "ends coverage but gives no date (DTP*349 or DTP*357)")
        yield EnrollmentEnd(last_covered_on=end, plan=plan["plan"])
        return
    if not start and action in (ADD, REINSTATE, AUDIT):
        start = member.day(*_MEMBER_BEGINS) or coverage.day(_EFFECTIVE) or member.day(_EFFECTIVE)
        if not start:
            raise BadElement(coverage.header, 0, "begins coverage but gives no date (DTP*348 or DTP*356)")
    if start and end and end < start:
        raise BadElement(coverage.header, 0, "gives coverage that ends before it begins", BAD_DATE)
    if start:
        yield Enrollment(start=start, end=end, **plan, **person)
    # The span that a change shortens may have come from a table, which no 834 replaces.
    if end and (action == CHANGE or not start):
        yield EnrollmentEnd(last_covered_on=end, plan=plan["plan"])


def _member_level(member: _Loop, person: dict[str, Any], has_coverages: bool) -> Iterator[Fact]:
    action, end = member.header[3], member.day(*_MEMBER_ENDS)
    if action == TERMINATE and (end or not has_coverages):
        if not (end := end or member.day(_EFFECTIVE) or person.get("death_date")):
            raise BadElement(member.header, 0, "ends coverage but gives no date (DTP*357)")
        yield EnrollmentEnd(last_covered_on=end)
    elif has_coverages:
        return
    elif start := member.day(*_MEMBER_BEGINS, *((_EFFECTIVE,) if action in (ADD, REINSTATE) else ())):
        yield Enrollment(start=start, end=end, group_id=member.references.get("1L") or None, **person)
    elif action in (ADD, REINSTATE):
        raise BadElement(
            member.header, 0, "begins or reinstates coverage but gives no date (DTP*356 or DTP*303)"
        )
    elif end:
        yield EnrollmentEnd(last_covered_on=end)


class EnrollmentSet(Transaction):
    def take(self, segment: Segment) -> Iterable[Item]:
        items = self.finish_record() if segment.id == "INS" else ()
        if self.record or segment.id == "INS":
            self.keep(segment)
        elif segment.id == "BGN":
            self.note_creation(segment, 3)
        elif segment.id == "HD":
            return (self.reject(BadElement(segment, 0, "is a coverage with no INS segment before it")),)
        return items

    def events_of(self, record: list[Segment]) -> list[Event[Fact]]:
        member, *coverages = _loops(record)
        if member.header[3] not in (CHANGE, ADD, TERMINATE, REINSTATE, AUDIT):
            raise BadElement(member.header, 3, "is not 001, 021, 024, 025 or 030", BAD_CODE)
        person = _person(member)
        member_id, alias = _ids(member, person)
        facts = [(fact, member.header) for fact in _member_level(member, person, bool(coverages))]
        if person.get("birth_date") or person.get("death_date"):
            facts.append((Patient(**person), member.header))
        medical = [coverage for coverage in coverages if coverage.header[3] not in _OTHER_LINES]
        for coverage in medical:
            facts += ((fact, coverage.header) for fact in _coverage(coverage, member, person))
            if coverage.header[1] not in (TERMINATE, DELETE) and self.created:
                created = date.fromisoformat(self.created[:10])
                facts += ((fact, coverage.header) for fact in _choice(coverage, member, created))
        events = [self.event(fact, member_id, at) for fact, at in facts]
        if alias:
            events.append(self.event(IdentityLink(same_as=member_id, basis="message"), alias, member.header))
        if len(medical) < len(coverages):
            self.state.skipped["dental, vision and other non-medical coverages"] += len(coverages) - len(
                medical
            )
        elif not events:
            self.state.skipped["changes that touch neither coverage nor birth date"] += 1
        return events
