"""Visits, diagnoses and procedures from ADT messages."""

import re
from collections.abc import Iterator
from datetime import date

from caretally.ingest.formats.clinical_records import (
    MODIFIER_SIDES,
    BadRecord,
    Moment,
    Unused,
    distinct,
    retraction,
)
from caretally.ingest.formats.hl7v2.message import Segment
from caretally.ingest.formats.hl7v2.patients import PatientGroup
from caretally_contracts import Fact, Procedure, Visit
from caretally_contracts.clinical import Setting
from caretally_core.engine.amendments import DISCHARGE

_ADMIT, _DISCHARGE, _REGISTER, _CANCEL_DISCHARGE = "A01", "A03", "A04", "A13"
CANCELS = {"A11", "A23"}
# Transfers, changes of class, updates, leaves of absence and the cancelling of a transfer.
_UPDATES = {"A02", "A06", "A07", "A08", "A12", "A21", "A22", "A54"}
NEED_A_VISIT = {_ADMIT, _DISCHARGE, _REGISTER, _CANCEL_DISCHARGE, *CANCELS}
ABOUT_A_VISIT = NEED_A_VISIT | _UPDATES

# HL7 table 0004, and the spellings that hospitals add to it.
_CLASSES: dict[str, Setting] = {
    **dict.fromkeys(("I", "B", "IP", "IMP", "INPATIENT"), "inpatient"),
    **dict.fromkeys(("O", "R", "OP", "AMB", "OUTPATIENT"), "outpatient"),
    **dict.fromkeys(("E", "ED", "ER", "EMER", "EMERGENCY"), "emergency"),
    **dict.fromkeys(("V", "OBS", "OBSENC", "OBSERVATION"), "observation"),
}
_NOT_YET_A_VISIT = {"P", "N"}
_STAYS = ("inpatient", "observation")
# C in HL7 table 0007, 3 on a claim.
_ELECTIVE = {"C", "3", "ELECTIVE"}
_NPI = re.compile(r"[12]\d{9}")
_ICD_10_SHAPE = re.compile(r"[A-Z]\d[0-9A-Z](?:\.?[0-9A-Z]{1,4})?", re.IGNORECASE)
_ICD_10_START = date(2015, 10, 1)
_PROCEDURE_SYSTEMS = {"icd10cm": "icd10pcs", "icd9cm": "icd9pcs"}


def setting_of(group: PatientGroup) -> Setting | None:
    pv1 = group.pv1
    setting = _CLASSES.get(pv1.get(2).upper())
    observed = setting == "outpatient" and _CLASSES.get(pv1.get(18).upper()) == "observation"
    return "observation" if observed else setting


def visit_id(group: PatientGroup) -> str | None:
    pv1 = group.pv1
    number = pv1.get(19) or group.pid.get(18) or pv1.get(44)[:8]
    return group.record_id(number) if number else None


def _happened(group: PatientGroup) -> Moment:
    return group.message.first("EVN").time(6) or group.sent


def visit_version(group: PatientGroup) -> str:
    """A whole number: the stage, the time, and the usual order of events within one instant.

    A discharge, and the cancelling of one or of the visit, outranks any message that shows the visit open.
    So a late update that leaves out the discharge date does not admit the patient again.
    """
    trigger = group.message.trigger
    closing = trigger in (_DISCHARGE, _CANCEL_DISCHARGE, *CANCELS) or bool(group.pv1.get(45))
    order = {_ADMIT: 0, _REGISTER: 0, _DISCHARGE: 1, _CANCEL_DISCHARGE: 3}.get(trigger, 2)
    return f"{2 if closing else 1}{group.sent.utc:%Y%m%d%H%M%S%f}"[:19] + str(
        4 if trigger in CANCELS else order
    )


def _npi(segment: Segment, *fields: int) -> str | None:
    people = (person for field in fields for person in segment.repeats(field))
    return next((p.get() for p in people if _NPI.fullmatch(p.get()) and p.get(13) in ("", "NPI")), None)


def _diagnoses(group: PatientGroup, day: date) -> Iterator[str]:
    def order(dg1: Segment) -> tuple[bool, bool, int]:
        priority = dg1.get(15)
        ranked = priority.isascii() and priority.isdigit() and 0 < len(priority.lstrip("0")) < 4
        return dg1.get(6).upper() != "F", not ranked, int(priority[-3:]) if ranked else 0

    for dg1 in sorted(group.all("DG1"), key=order):
        if dg1.get(21).upper() != "D":
            is_icd_10 = day >= _ICD_10_START and _ICD_10_SHAPE.fullmatch(dg1.get(3))
            yield from dg1.field(3).codes(dg1.get(2) or ("icd10cm" if is_icd_10 else ""))


def _tells_only_the_end(group: PatientGroup) -> bool:
    """A numbered visit's discharge, or the cancelling of it, that does not repeat the admission date."""
    pv1, trigger = group.pv1, group.message.trigger
    if pv1.get(44) or not visit_id(group) or trigger in (_ADMIT, _REGISTER):
        return False
    return trigger in (_DISCHARGE, _CANCEL_DISCHARGE) or bool(pv1.get(45))


def _dates(group: PatientGroup, setting: Setting) -> tuple[date, date | None]:
    pv1, trigger = group.pv1, group.message.trigger
    start = pv1.exact_time(44)
    end = None if trigger == _CANCEL_DISCHARGE else pv1.exact_time(45)
    if trigger == _DISCHARGE:
        end = end or _happened(group)
    if not start and trigger in (_ADMIT, _REGISTER):
        start = _happened(group)
    if _tells_only_the_end(group):
        start = end or _happened(group)
    if not start and setting not in _STAYS:
        start = end
    if start:
        return start.day, end.day if end else None
    if trigger in _UPDATES and not end:
        raise Unused("visit updates with no admission date")
    raise BadRecord("PV1-44", "is required where PV1-19 does not say which stay this is")


def _require_begun(group: PatientGroup) -> None:
    pv1, trigger = group.pv1, group.message.trigger
    if trigger in _UPDATES and (not pv1 or (trigger == "A08" and pv1.get(2).upper() in _NOT_YET_A_VISIT)):
        raise Unused("updates that concern no visit, or one that has not begun")


def visit(group: PatientGroup) -> Fact:
    pv1, trigger, record_id = group.pv1, group.message.trigger, visit_id(group)
    if trigger in CANCELS:
        if record_id is None:
            raise BadRecord("PV1-19", "is required, to tell which visit is cancelled")
        return retraction(Visit, record_id)
    _require_begun(group)
    unstated: Setting = (
        "inpatient" if trigger == _ADMIT else "outpatient" if trigger == _REGISTER else "other"
    )
    setting = setting_of(group) or ("other" if pv1.get(2) else unstated)
    start, end = _dates(group, setting)
    if record_id and _tells_only_the_end(group):
        record_id += DISCHARGE
    disposition = pv1.get(36)
    return Visit(
        record_id=record_id or group.record_id(f"{start:%Y%m%d}"),
        start=start,
        end=end,
        setting=setting,
        diagnoses=distinct(_diagnoses(group, start)),
        npi=_npi(pv1, 7, 17),
        facility_id=pv1.get(39) or group.message.facility or None,
        discharge_disposition=disposition.zfill(2) if end and re.fullmatch(r"\d\d?", disposition) else None,
        elective=pv1.get(4).upper() in _ELECTIVE,
    )


def procedure(group: PatientGroup, pr1: Segment) -> Fact:
    _require_begun(group)
    parts = (code.partition(":") for code in pr1.field(3).codes(pr1.get(2)))
    # Senders write I10 and I9 for procedures as well as for diagnoses.
    codes = tuple(f"{_PROCEDURE_SYSTEMS.get(system, system)}:{code}" for system, _, code in parts)
    when = pr1.exact_time(5) or group.pv1.exact_time(44)
    if not codes or not when:
        raise Unused("procedures with no code or no date")
    side = next((MODIFIER_SIDES[m.get()] for m in pr1.repeats(16) if m.get() in MODIFIER_SIDES), None)
    record_id = group.record_id(*([pr1.get(19)] if pr1.get(19) else [codes[0], str(when.day), side or ""]))
    if group.message.trigger in CANCELS or pr1.get(20).upper() == "D":
        return retraction(Procedure, record_id)
    return Procedure(
        record_id=record_id,
        start=when.day,
        codes=codes,
        side=side,
        npi=_npi(pr1, 11, 12),
        visit_id=visit_id(group),
    )
