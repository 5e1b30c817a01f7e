"""Who a message is about: record numbers, demographics, member ids and merges."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from caretally.ingest.formats.clinical_records import (
    MAX_TEXT,
    PLAN_ID_TYPES,
    SEXES,
    BadRecord,
    Chart,
    Moment,
    PlanId,
    Trust,
    label,
    names_payer,
    retraction,
)
from caretally.ingest.formats.hl7v2.message import NO_SEGMENT, Field, Message, Segment
from caretally_contracts import Fact, IdentityLink, Patient

# Best first. The same patient must get the same subject whether or not a message carries a member id.
_SUBJECT_TYPES = ("MR", "MRN", "PI", "PT", "", "other", "MB", "MC", "MA", "SS", "SSN", "DL", "PPN")
# These name an account, a visit or a policy holder, and not a patient.
_NEVER_SUBJECTS = {"AN", "VN", "SN"}
_SELF = {"SEL", "SELF", "18"}
_DEPENDENT = {"SPO", "SPOUSE", "CHD", "CHILD", "DEP", "DOM", "19"}


class Identifier(NamedTuple):
    value: str
    issuer: str
    type: str

    @classmethod
    def of(cls, field: Field) -> "Identifier":
        return cls(field.get(), field.get(4) or field.get(4, 2), field.get(5).upper())

    @property
    def preference(self) -> int:
        return _SUBJECT_TYPES.index(self.type if self.type in _SUBJECT_TYPES else "other")


@dataclass
class PatientGroup:
    """A PID segment and the segments that follow it."""

    message: Message
    segments: list[Segment]
    chart: Chart
    sent: Moment

    @property
    def pid(self) -> Segment:
        return self.segments[0]

    def all(self, *names: str) -> list[Segment]:
        return [segment for segment in self.segments if segment.name in names]

    @cached_property
    def pv1(self) -> Segment:
        return next(iter(self.all("PV1")), NO_SEGMENT)

    @cached_property
    def _sender(self) -> str:
        return label(self.message.facility)

    def record_id(self, *parts: str) -> str:
        return self.chart.record_id(self._sender, *parts)


def _identifiers(segment: Segment, *fields: int) -> list[Identifier]:
    found = (Identifier.of(repeat) for field in fields for repeat in segment.repeats(field))
    return [identifier for identifier in found if identifier.value]


def chart_of(segment: Segment, source: str, default_authority: str) -> Chart:
    """The patient that a PID segment names, or the former one that an MRG segment does."""
    fields = (3, 2, 4) if segment.name == "PID" else (1, 4, 2)
    for field in fields:
        if usable := [i for i in _identifiers(segment, field) if i.type not in _NEVER_SUBJECTS]:
            best = min(usable, key=lambda identifier: identifier.preference)
            authority = None if best.type == "MB" else label(best.issuer or default_authority)
            return Chart(best.value, authority, source)
    raise BadRecord(f"{segment.name}-{fields[0]}", "gives no record number or member id for the patient")


def described(pid: Segment) -> Patient | None:
    born, died = pid.time(7), pid.time(29)
    sex = SEXES.get(pid.get(8).upper(), "unknown")
    if not (born or died or sex != "unknown"):
        return None
    return Patient(
        birth_date=born.exact_day if born else None,
        death_date=died.day if died else None,
        sex=sex,
        last_name=pid.get(5)[:MAX_TEXT] or None,
        first_name=pid.get(5, 2)[:MAX_TEXT] or None,
        state=pid.get(11, 4) or None,
        zip_code=pid.get(11, 5)[:5] or None,
    )


def _holds_policy(pid: Segment, in1: Segment) -> bool:
    """Whether the insured person is the patient, and not a parent or spouse."""
    relationship = {in1.get(17).upper(), in1.get(17, 2).upper()} - {""}
    pairs = ((in1.get(18)[:8], pid.get(7)[:8]), (in1.get(16), pid.get(5)), (in1.get(16, 2), pid.get(5, 2)))
    agreeing = [theirs.casefold() == ours.casefold() for theirs, ours in pairs if theirs and ours]
    if relationship & _SELF:
        return not all(pairs[0]) or agreeing[0]
    if relationship:
        # Sites number relationships in their own ways: 1 is the patient at one and a spouse at another.
        return not relationship & _DEPENDENT and len(agreeing) == len(pairs) and all(agreeing)
    # With no word on it, the birth date is what keeps a subscriber's id from a dependent's record.
    return bool(pid.get(7)) and all(agreeing)


def _is_the_plans(identifier: Identifier, group: PatientGroup, payer: str | None) -> bool:
    """Whether a second id was issued by the plan: the one named as payer, or else the message's receiver."""
    issuer, message = identifier.issuer, group.message
    if not issuer or identifier.value == group.chart.subject or issuer == message.facility:
        return False
    return names_payer(issuer, payer) if payer else issuer.casefold() == message.header.get(6).casefold()


def plan_ids(group: PatientGroup, payer: str | None) -> Iterator[PlanId]:
    for identifier in _identifiers(group.pid, 3, 2, 4):
        if identifier.type in PLAN_ID_TYPES:
            yield PlanId(PLAN_ID_TYPES[identifier.type], identifier.value, identifier.issuer)
        elif not identifier.type and _is_the_plans(identifier, group, payer):
            yield PlanId(Trust.MEMBER_NUMBER, identifier.value, identifier.issuer)
    policies: list[list[Segment]] = []
    for segment in group.all("IN1", "IN2"):
        if segment.name == "IN1":
            policies.append([segment, NO_SEGMENT])
        elif policies:
            policies[-1][1] = segment
    for in1, in2 in policies:
        if (
            (expires := in1.get(13)[:8]).isdigit()
            and len(expires) == 8
            and expires < f"{group.sent.day:%Y%m%d}"
        ):
            continue
        insurer = " ".join(filter(None, (in1.get(2), in1.get(2, 2), in1.get(3), in1.get(4))))
        if own_number := in2.get(61):
            yield PlanId(Trust.OWN_POLICY, own_number, insurer)
        elif _holds_policy(group.pid, in1):
            yield PlanId(Trust.OWN_POLICY, in1.get(49) or in1.get(36), insurer)


def merged(group: PatientGroup, mrg: Segment) -> tuple[Chart, Fact] | None:
    """The former record number, and its link to the one that survives."""
    survivor = group.chart
    former = chart_of(mrg, survivor.source, survivor.authority or group.message.facility or "hl7v2")
    if former == survivor:
        return None
    return former, IdentityLink(same_as=survivor.subject, same_as_authority=survivor.authority, basis="merge")


def linked(first: Chart, second: Chart, *, undo: bool) -> tuple[Chart, Fact]:
    """A24 and A37 name two records of one person. The second is taken into the first."""
    link = IdentityLink(same_as=first.subject, same_as_authority=first.authority, basis="merge")
    return second, retraction(IdentityLink, link.fact_id(second.subject)) if undo else link
