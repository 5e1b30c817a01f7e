"""The ADT and laboratory fields of the hospital program's Appendix E."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from caretally.ingest.audits.findings import Findings, first_day, is_icd10, is_npi
from caretally.ingest.formats.base import Item, ReadOptions
from caretally.ingest.formats.hl7v2.message import NO_SEGMENT, Message, Segment

# Codes that need no mapping: HL7's table for the field, and the UB-04 or CDC list in common use for it.
_STANDARD = {
    field: re.compile(pattern)
    for field, pattern in {
        "MSH-4.1": r"[012](\.(0|[1-9][0-9]*))+",
        "PV1-36": "0?[1-9]|2[01]|30|4[0-3]|5[01]|6[1-69]|70|8[1-9]|9[0-5]",
        "PID-8": "[FMOUANX]",
        # CDC numbers races and ethnicities in one series, the ethnicities from 2133-7 to 2186-5.
        "PID-10": "(?!21(3[3-9]|[4-8][0-9]))[12][0-9]{3}-[0-9]|UNK|ASKU",
        "PID-22": "[HNU]|21(3[3-9]|[4-8][0-9])-[0-9]|UNK|ASKU",
        "PV1-2": "[EIOPRBCNU]",
        "PV1-4": "[ACELNRU1-59]",
        "PV1-14": "[1-9DEFG]",
        "DG1-6": "[AWF]",
        "PV1-10": "MED|SUR|URO|PUL|CAR",
    }.items()
}

_PATIENT = ("PID-5.1", "PID-5.2", "PID-7", "PID-11.5")
_DEATH = ("PID-29", "PID-30")
_DISCHARGE = ("PV1-36", "PV1-37", "PV1-45")
_VISIT = ("PV1-2", "PV1-4", "PV1-7.1", "PV1-10", "PV1-14", "PV1-17.1", "PV1-19", "PV1-44")
_CODING = ("IN1-3", "IN1-4", "DG1-3.1", "DG1-3.2", "DG1-6")
_PLAIN_ADT = (*_PATIENT, *_DEATH, "PV1-19", "PV1-37", "PV1-44", "PV1-45", "IN1-3", "IN1-4", "DG1-3.2")

# Events whose structure has IN1 and DG1 segments, and the other events that describe a visit.
_FULL_EVENTS = {"A01", "A03", "A04", "A05", "A06", "A07", "A08", "A13", "A14"}
_VISIT_EVENTS = _FULL_EVENTS | {"A02", "A09", "A10", "A11", "A12", "A15", "A16", "A17", "A21", "A22"}
_NOT_YET_ADMITTED = {"A05", "A14"}
_EXPIRED = {"20", "40", "41", "42"}
_COMMON_KEY = "CKS"

_LAB = (
    *("MSH-10", "MSH-3.1", "MSH-4.1", "MSH-4.2", "MSH-9.2"),
    *(*_PATIENT, "PID-8", "PID-10", "PID-11.1", "PV1-2"),
    *("OBR-16", "OBX-2", "OBX-3", "OBX-5", "OBX-11"),
    *("OBR-1", "OBR-3", "OBR-4", "OBR-14", "OBR-15", "OBR-22", "OBR-25", "OBR-32"),
    *("ORC-1", "ORC-3", "ORC-12"),
    *("OBX-6", "OBX-7", "OBX-8", "OBX-19", "OBX-23", "OBX-24", "PID-3.1", "PID-13", "PID-22"),
)
_OBSERVATION = tuple(field for field in _LAB if field.startswith("OBX"))
# Tables 0085 and 0123: statuses that come with no value. Table 0074: services that are no laboratory.
_NO_VALUE, _NO_RESULTS = {"X", "D", "I", "N", "O"}, {"X", "I", "O", "S"}
_NOT_LABORATORY = {
    *("AU", "CT", "CTH", "CUS", "EC", "EN", "NMR", "NMS", "NRS", "OT", "OUS"),
    *("PF", "PHR", "PHY", "PT", "RAD", "RT", "RUS", "RX", "VUS", "XRC"),
}


@cache
def _address(field: str) -> tuple[str, int, int]:
    """The segment, the field's number, and the component or 0 for the whole field."""
    number, _, component = field[4:].partition(".")
    return field[:3], int(number), int(component or 0)


class _Reader:
    def __init__(self, message: Message) -> None:
        self._by_name: dict[str, list[Segment]] = {}
        for segment in message.segments:
            self._by_name.setdefault(segment.name, []).append(segment)

    def segments(self, name: str) -> Sequence[Segment]:
        """Every diagnosis, order and observation must conform; of other segments, the first."""
        found = self._by_name.get(name, [NO_SEGMENT])
        return found if name in ("DG1", "ORC", "OBR", "OBX") else found[:1]

    def values(self, field: str) -> list[str]:
        name, number, component = _address(field)
        return [segment.get(number, component or 1).upper() for segment in self.segments(name)]

    def populated(self, field: str) -> bool:
        return all(_has(segment, field) for segment in self.segments(field[:3]))


def _has(segment: Segment, field: str) -> bool:
    _, number, component = _address(field)
    text, syntax = segment.raw(number), segment.syntax
    if component and text:
        return any(repeat.get(component) for repeat in segment.repeats(number))
    return bool(text.strip(f' "{syntax.component}{syntax.repeat}{syntax.subcomponent}'))


def _adt(message: Message, read: _Reader) -> Findings:
    findings, pid = Findings(), message.first("PID")
    for field in _PLAIN_ADT:
        findings.require(field, read.populated(field))
    keys = (key for key in pid.repeats(3) if _COMMON_KEY in (key.get(4).upper(), key.get(5).upper()))
    findings.require("PID-3.1", any(key.get() for key in keys))
    for field, standard in _STANDARD.items():
        codes = read.values(field)
        findings.require(field, all(codes))
        if all(codes):
            findings.unmapped(field, (code for code in codes if not standard.fullmatch(code)))
    for field in ("PV1-7.1", "PV1-17.1"):
        ids = [doctor.get() for doctor in message.first("PV1").repeats(_address(field)[1])]
        findings.require_form(field, any(ids), any(map(is_npi, ids)))
    coded = all(is_icd10(dg1.get(3), dg1.get(3, 3) or dg1.get(2)) for dg1 in read.segments("DG1"))
    findings.require_form("DG1-3.1", read.populated("DG1-3.1"), coded)

    event = message.trigger
    if not (pid.get(29) or pid.get(30).upper() == "Y" or read.values("PV1-36")[0] in _EXPIRED):
        findings.waive(*_DEATH)
    if event != "A03":
        findings.waive(*_DISCHARGE)
    if event and event not in _FULL_EVENTS:  # Leaving the event out excuses no field.
        findings.waive(*_CODING)
    if event and event not in _VISIT_EVENTS:
        findings.waive(*_VISIT)
    if event in _NOT_YET_ADMITTED:
        findings.waive("PV1-44")
    return findings


def _lab(message: Message, read: _Reader) -> Findings:
    findings = Findings()
    valued = [obx for obx in read.segments("OBX") if obx.get(11).upper() not in _NO_VALUE]
    for field in _LAB:
        segments = valued if field in ("OBX-2", "OBX-5") else read.segments(field[:3])
        findings.require(field, all(_has(segment, field) for segment in segments))
        if not segments:
            findings.waive(field)
    findings.require("PID-2", read.populated("PID-2") or read.populated("PID-3.1"))
    if not message.first("OBX") and _NO_RESULTS.issuperset(read.values("OBR-25")):
        findings.waive(*_OBSERVATION)
    return findings


def audit(message: Message, options: ReadOptions, origin: str) -> Iterator[Item]:
    read, header, event = _Reader(message), message.header, message.first("EVN")
    # The application and the feed come last: they place a message that lacks MSH-4 itself.
    senders = [header.get(4), header.get(4, 2), event.get(7), header.get(3), header.get(3, 2)]
    if not any(senders[:2]):
        senders.append(options.source or "")
    sent_on = first_day(
        header.get(7), event.get(2), message.first("OBR").get(22), message.first("OBR").get(7)
    )
    content = "\r".join(segment.text for segment in message.segments)
    if message.type == "ADT" and message.trigger != "A20":  # A bed's status is about no patient.
        yield _adt(message, read).item("adt", content, message.control_id, sent_on, senders, origin)
    elif message.type == "ORU" and not _NOT_LABORATORY.issuperset(read.values("OBR-24")):
        yield _lab(message, read).item("lab", content, message.control_id, sent_on, senders, origin)
