"""Turns one HL7 v2 message into events."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from caretally.ingest.formats.base import Item, ReadOptions, Reject, Skipped
from caretally.ingest.formats.clinical_records import (
    RECORD_FAULTS,
    BadRecord,
    Chart,
    Unused,
    label,
    report,
    version,
)
from caretally.ingest.formats.hl7v2 import patients, results, visits
from caretally.ingest.formats.hl7v2.batches import TOO_LARGE, RawMessage
from caretally.ingest.formats.hl7v2.message import Message, Segment, parse
from caretally.ingest.formats.hl7v2.patients import PatientGroup
from caretally_contracts import Fact

_MERGES = {"A18", "A30", "A34", "A36", "A39", "A40", "A46", "A47"}
_LINK, _UNLINK = "A24", "A37"

Versioned = tuple[Sequence[Fact | None], str]


def message_items(raw: RawMessage, name: str, options: ReadOptions, encoding: str | None) -> Iterator[Item]:
    """Events, rejects and skips. `name` is the file's or the listener's."""
    place = f"message {raw.number}"
    if raw.too_large:
        yield Reject(name, place, "", TOO_LARGE)
        return
    try:
        message = parse(raw.lines, encoding)
        if message.control_id:
            place += f" ({label(message.control_id)})"
        if options.audit_messages:
            from caretally.ingest.audits.hl7v2 import audit

            yield from audit(message, options, f"{name} {place}")
        yield from _Conversion(message, name, place, options).items(raw.ended)
    except RECORD_FAULTS as fault:
        yield report(fault, name, place)


class _Conversion:
    def __init__(self, message: Message, name: str, place: str, options: ReadOptions) -> None:
        self._message = message
        self._name = name
        self._place = place
        self._options = options
        self._source = options.source or label(f"hl7v2/{message.facility}/{message.application}")
        self._trigger = message.trigger if message.type == "ADT" else ""

    def items(self, ended: bool) -> Iterator[Item]:
        message = self._message
        self._check(ended)
        # When an interface sends a message again it stamps MSH-7 anew, but leaves EVN-2.
        sent = message.first("EVN").time(2) or message.header.time(7)
        if not sent:
            raise BadRecord("MSH-7", "is required, to tell which of two messages is the later")
        starts = [segment.number - 1 for segment in message.all("PID")]
        charts = []
        for start, end in zip(starts, [*starts[1:], None], strict=True):
            pid = message.segments[start]
            try:
                chart = patients.chart_of(pid, self._source, message.facility or "hl7v2")
            except BadRecord as fault:
                yield report(fault, self._name, self._at(pid))
                continue
            charts.append(chart)
            yield from self._patient(PatientGroup(message, message.segments[start:end], chart, sent))
        if self._trigger in (_LINK, _UNLINK) and len(charts) == len(starts) == 2:
            chart, fact = patients.linked(charts[0], charts[1], undo=self._trigger == _UNLINK)
            yield chart.event(fact, version(sent), f"{self._name} {self._place}")

    def _check(self, ended: bool) -> None:
        message, last = self._message, self._message.segments[-1]
        if not re.fullmatch(r"[A-Z][A-Z0-9]{2}", message.type):
            raise BadRecord("MSH-9", "gives no message type; the message may be cut short")
        if message.type not in ("ADT", "ORU"):
            raise Unused(f"HL7 {message.type} messages")
        if self._trigger == "A20":
            raise Unused("bed status updates")
        needed = ["PID"]
        if message.type == "ORU" and not message.first("OBX"):
            needed.append("OBR")
        needed += ["PV1"] if self._trigger in visits.NEED_A_VISIT else []
        needed += ["MRG"] if self._trigger in _MERGES else []
        for name in needed:
            if not message.first(name):
                raise BadRecord(name, "the segment is missing; the message may be cut short")
        # With no line end and no status after it, the 1 of a result could be the start of 10.2.
        if not ended and last.name in ("OBX", "OBR") and not last.raw(11 if last.name == "OBX" else 25):
            raise BadRecord(last.name, "the message is cut short in its last segment")

    def _at(self, segment: Segment) -> str:
        return f"{self._place}, segment {segment.number}" if segment else self._place

    def _attempt(self, chart: Chart, segment: Segment, build: Callable[[], Versioned]) -> list[Item]:
        """A fault in one segment costs only that segment's facts."""
        place = self._at(segment)
        try:
            facts, sequence = build()
            return [chart.event(fact, sequence, f"{self._name} {place}") for fact in facts if fact]
        except RECORD_FAULTS as fault:
            return [report(fault, self._name, place, segment.name)]

    def _patient(self, group: PatientGroup) -> Iterator[Item]:
        chart, sent = group.chart, version(group.sent)
        attempt = partial(self._attempt, chart)
        description = attempt(group.pid, lambda: ([patients.described(group.pid)], sent))
        yield from description
        # A link is only as safe as the birth date that is checked against it.
        if not any(isinstance(item, Reject) for item in description):
            payer = self._options.payer
            yield from attempt(
                group.pid, lambda: ([chart.link(patients.plan_ids(group, payer), payer)], sent)
            )
        if self._trigger in _MERGES:
            yield from self._merges(group, sent)
        if self._trigger in visits.ABOUT_A_VISIT:
            yield from attempt(group.pv1, lambda: ([visits.visit(group)], visits.visit_version(group)))
            for pr1 in group.all("PR1"):
                yield from attempt(pr1, partial(_procedure, group, pr1, sent))
        elif self._trigger and group.all("DG1", "PR1"):
            yield Skipped(
                self._name, "diagnoses and procedures outside a visit", len(group.all("DG1", "PR1"))
            )
        for order in results.orders(group):
            if order.obr:
                yield from attempt(order.obr, partial(results.study, order))
            for obx in order.observations:
                yield from attempt(obx, partial(results.results, order, obx))

    def _merges(self, group: PatientGroup, sent: str) -> Iterator[Item]:
        for mrg in group.all("MRG"):
            try:
                if merge := patients.merged(group, mrg):
                    yield merge[0].event(merge[1], sent, f"{self._name} {self._at(mrg)}")
            except RECORD_FAULTS as fault:
                yield report(fault, self._name, self._at(mrg), "MRG")


def _procedure(group: PatientGroup, pr1: Segment, sent: str) -> Versioned:
    return [visits.procedure(group, pr1)], sent
