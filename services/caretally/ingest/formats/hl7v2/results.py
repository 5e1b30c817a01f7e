"""Results from OBX segments, and the studies that their OBR segments name."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from caretally.ingest.formats.clinical_records import (
    MAX_TEXT,
    BadRecord,
    Moment,
    Unused,
    distinct,
    quantity,
    retraction,
    version,
)
from caretally.ingest.formats.hl7v2.message import NO_SEGMENT, Segment
from caretally.ingest.formats.hl7v2.patients import PatientGroup
from caretally.ingest.formats.hl7v2.visits import setting_of, visit_id
from caretally_contracts import Fact, Procedure, Result
from caretally_contracts.clinical import Setting

# HL7 tables 0085 (OBX-11) and 0123 (OBR-25).
_FINAL = {"F", "U", "V", "B", ""}
_CORRECTED = {"C", "A"}
_WITHDRAWN = {"D", "W", "X"}
_UNFINISHED = {"P", "R", "S", "I", "N", "O"}
_REPORTED = {"F", "C"}
_CANCELLED = "X"

_CODED = {"CE", "CWE", "CNE", "CF"}
_ATTACHMENTS = {"ED", "RP"}
_SYSTOLIC, _DIASTOLIC = "loinc:8480-6", "loinc:8462-4"
_PRESSURE_PANELS = {"loinc:85354-9", "loinc:55284-4", "loinc:35094-2", "loinc:18684-1", "snomed:75367002"}
_PRESSURE = re.compile(r"(\d{2,3}) ?/ ?(\d{2,3})")


@dataclass
class Order:
    """An OBR segment with its results. Those of an ADT message have none."""

    group: PatientGroup
    visit_id: str | None
    setting: Setting | None
    obr: Segment = NO_SEGMENT
    specimen: Segment = NO_SEGMENT
    observations: list[Segment] = field(default_factory=list)
    seen: Counter[str] = field(default_factory=Counter)

    @cached_property
    def collected(self) -> Moment | None:
        return self.obr.exact_time(7) or self.specimen.exact_time(17)

    @cached_property
    def status(self) -> str:
        return self.obr.get(25).upper()

    def record_id(self, when: Moment | None, *parts: str) -> str:
        # Laboratories use accession numbers again, so the day is part of the id.
        number = self.obr.get(3) or self.obr.get(2)
        when = self.collected or when
        stamp = "" if not when else str(when.day) if number else when.utc.isoformat()
        return self.group.record_id(number, stamp, *parts)

    def version(self, amends: bool) -> str:
        sent = self.group.sent
        return version(self.obr.time(22) or sent, f"{amends:d}{sent.utc:%Y%m%d%H%M%S}")


def orders(group: PatientGroup) -> list[Order]:
    visit = visit_id(group) if group.pv1 else None
    setting = setting_of(group)
    found = [Order(group, visit, setting)]
    for segment in group.all("OBR", "OBX", "SPM"):
        if segment.name == "OBR":
            found.append(Order(group, visit, setting, segment))
        elif segment.name == "OBX":
            found[-1].observations.append(segment)
        elif not found[-1].specimen:
            found[-1].specimen = segment
    return found


def _answer(obx: Segment) -> dict[str, Any]:
    kind, value = obx.get(2).upper(), obx.field(5)
    if kind in _ATTACHMENTS:
        return {}
    if kind in _CODED and value.get(3):
        return {"value_codes": distinct(code for repeat in obx.repeats(5) for code in repeat.codes())[:100]}
    if kind == "SN":
        text = "".join(value.get(component) for component in (1, 2, 3, 4))
    elif kind in _CODED:
        text = value.get() or value.get(2)
    else:
        text = "\n".join(obx.syntax.unescaped(repeat.text[:MAX_TEXT]) for repeat in obx.repeats(5)).strip()
    if number := quantity(text):
        return {"value": number[0], "comparator": number[1], "unit": obx.get(6) or obx.get(6, 2) or number[2]}
    if kind == "NM" and re.fullmatch(r"[<>=\s]*[+-]?[\d.]*\d,\d[\d,.]*", text[:64]):
        raise BadRecord("OBX-5", "has a comma in its number; write decimals with a point and nothing else")
    return {"text": text[:MAX_TEXT]} if text and text != '""' else {}


def _readings(obx: Segment, codes: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    """One reading, or the two of a blood pressure written as 120/80."""
    answer = _answer(obx)
    pressure = None if _PRESSURE_PANELS.isdisjoint(codes) else _PRESSURE.fullmatch(answer.get("text", ""))
    if pressure:
        yield (_SYSTOLIC,), {"value": pressure[1], "unit": "mm[Hg]"}
        yield (_DIASTOLIC,), {"value": pressure[2], "unit": "mm[Hg]"}
    else:
        yield codes, answer


def results(order: Order, obx: Segment) -> tuple[list[Fact], str]:
    """The facts in an OBX segment, and their version."""
    codes = obx.field(3).codes()
    if not codes:
        raise BadRecord("OBX-3", "gives no code for the observation")
    when = obx.exact_time(14) or order.collected or obx.exact_time(19)
    if not when and order.group.message.type == "ADT":
        when = order.group.pv1.exact_time(44) or order.group.sent
    record_id = order.record_id(when, codes[0], obx.get(4))
    # Repeated readings should differ in OBX-4. Where they do not, their order tells them apart.
    order.seen[record_id] += 1
    name = [codes[0], obx.get(4), *([str(order.seen[record_id])] if order.seen[record_id] > 1 else [])]
    status = obx.get(11).upper() or ("P" if order.status == "A" else order.status)
    if status in _WITHDRAWN or order.status == _CANCELLED:
        # X says that there never was a result, and so often has no day of collection.
        if not when and status in _WITHDRAWN - {_CANCELLED}:
            raise BadRecord("OBR-7", "is required, to tell which result is withdrawn")
        parts = [[], [_SYSTOLIC], [_DIASTOLIC]] if _PRESSURE_PANELS.intersection(codes) else [[]]
        ids = (order.record_id(when, *name, *part) for part in parts)
        return [retraction(Result, withdrawn) for withdrawn in ids], order.version(amends=True)
    if status in _UNFINISHED:
        raise Unused("results that are not final")
    if status not in _FINAL | _CORRECTED:
        raise BadRecord("OBX-11", "is not a result status from HL7 table 0085")
    if status == "U" and not obx.raw(5):
        raise BadRecord("OBX-11", "preliminary values are not kept, so status U needs the value in OBX-5")
    if not when:
        raise BadRecord("OBX-14", "is required, since neither OBR-7 nor SPM-17 dates the result")
    facts: list[Fact] = [
        Result(
            record_id=order.record_id(when, *name, *(() if own_codes is codes else own_codes)),
            start=when.day,
            codes=own_codes,
            visit_id=order.visit_id,
            setting=order.setting,
            **answer,
        )
        for own_codes, answer in _readings(obx, codes)
    ]
    return facts, order.version(amends=status in _CORRECTED or order.status == "C")


def study(order: Order) -> tuple[list[Fact], str]:
    """What was done, where only the order says so: a mammogram's OBX segments hold just the report's text."""
    observed = {code for obx in order.observations for code in obx.field(3).codes()}
    codes = distinct((*order.obr.field(4).codes(), *order.obr.field(44).codes()))
    codes = tuple(code for code in codes if code not in observed and not code.startswith("local:"))
    statuses = {obx.get(11).upper() for obx in order.observations}
    withdrawn = order.status == _CANCELLED or (statuses and statuses <= _WITHDRAWN)
    done = order.status in _REPORTED or (not order.status and statuses & (_FINAL | _CORRECTED))
    if not codes or not (withdrawn or done):
        return [], ""
    when = order.collected or next(filter(None, (obx.exact_time(14) for obx in order.observations)), None)
    record_id = order.record_id(when, codes[0])
    if withdrawn:
        return [retraction(Procedure, record_id)], order.version(amends=True)
    if not when:
        return [], ""
    fact = Procedure(record_id=record_id, start=when.day, codes=codes, visit_id=order.visit_id)
    return [fact], order.version(amends=order.status == "C")
