"""Where care took place."""

from enum import StrEnum
from typing import Any

from caretally_contracts import Claim, Condition, Fact, Procedure, Result, Visit
from caretally_core.model.history import History
from caretally_core.model.record import Entry, Record


class Setting(StrEnum):
    OUTPATIENT = "outpatient"
    TELEHEALTH = "telehealth"
    EMERGENCY = "emergency"
    OBSERVATION = "observation"
    ACUTE = "acute"
    NONACUTE = "nonacute"


AMBULATORY = frozenset({Setting.OUTPATIENT, Setting.TELEHEALTH})
STAYING = frozenset({Setting.OBSERVATION, Setting.ACUTE, Setting.NONACUTE})

# The commonest answer. Reading a member from its enum is slow.
_OUTPATIENT = Setting.OUTPATIENT
_NAMED_BY_EHR = {
    "outpatient": Setting.OUTPATIENT,
    "home": Setting.OUTPATIENT,
    "telehealth": Setting.TELEHEALTH,
    "emergency": Setting.EMERGENCY,
    "observation": Setting.OBSERVATION,
    "inpatient": Setting.ACUTE,
    "nonacute": Setting.NONACUTE,
}
# In order of precedence: a nursing facility bills room and board as a hospital does.
_STAY_SETS = {
    "snf_stay": Setting.NONACUTE,
    "nonacute_inpatient_stay": Setting.NONACUTE,
    "inpatient_stay": Setting.ACUTE,
    "observation_stay": Setting.OBSERVATION,
}
_STAY_NAMES = frozenset(_STAY_SETS)
_HOSPITAL_SETS = _STAY_NAMES | {"acute_inpatient_pos", "acute_inpatient_visit", "ed_pos", "ed_visit"}
_LINKED_TO_VISITS = (Result, Condition, Procedure)
_HOSPICE_BILLS = ("81", "82")


def _coded_stay(record: Record[Fact]) -> Setting | None:
    if record.value_sets.isdisjoint(_STAY_NAMES):
        return None
    return next(setting for name, setting in _STAY_SETS.items() if name in record.value_sets)


def away_from_hospital(record: Record[Claim]) -> bool:
    """A clinician's claim with no code of a hospital, as most are. It is for no stay and no ED visit."""
    return record.data.claim_type != "institutional" and record.value_sets.isdisjoint(_HOSPITAL_SETS)


def billed_stay(record: Record[Claim]) -> Setting | None:
    """The kind of stay that a facility's claim is for. A clinician's claim for a bedside visit is none."""
    claim = record.data
    if claim.claim_type != "institutional" and record.value_sets.isdisjoint(_STAY_NAMES):
        return None
    coded = _coded_stay(record)
    if claim.bill_type:
        return None if claim.bill_type.startswith(_HOSPICE_BILLS) else coded
    if claim.claim_type != "institutional":
        return coded if coded and any(line.revenue_code for line in claim.lines) else None
    if coded:
        return coded
    # Some extracts carry neither bill types nor revenue codes.
    if claim.place_of_service == "31":
        return Setting.NONACUTE
    overnight = claim.admitted_on and claim.discharged_on and claim.admitted_on < claim.discharged_on
    admitted = claim.drg or (overnight and not claim.place_of_service and "ed_visit" not in record.value_sets)
    return Setting.ACUTE if admitted or "acute_inpatient_pos" in record.value_sets else None


def visit_setting(record: Record[Visit]) -> Setting | None:
    """An EHR visit's setting. Its codes decide where the setting it names is only a default."""
    named, coded = _NAMED_BY_EHR.get(record.data.setting), _coded_stay(record)
    if coded and named is Setting.ACUTE:
        return coded
    if named and named is not _OUTPATIENT:
        return named
    if coded or record.data.setting == "hospice":
        return coded
    if "ed_visit" in record.value_sets:
        return Setting.EMERGENCY
    if "telehealth_visit" in record.value_sets:
        return Setting.TELEHEALTH
    return _OUTPATIENT if "outpatient_visit" in record.value_sets else named


def _index_visits(member: History) -> dict[tuple[str, str], Record[Visit]]:
    return {(record.source, record.data.record_id): record for record in member.records(Visit)}


def linked_visit(member: History, record: Record[Fact]) -> Record[Visit] | None:
    """The visit at which a result, condition or procedure says it was recorded."""
    fact: Any = record.data
    if fact.__class__ in _LINKED_TO_VISITS and fact.visit_id:
        return member.derived("visits by id", _index_visits).get((record.source, fact.visit_id))
    return None


def _claim_setting(member: History, record: Record[Claim], entry: Entry) -> Setting | None:
    claim = record.data
    if stay := billed_stay(record):
        return stay
    if place := (entry.line and entry.line.place_of_service) or claim.place_of_service:
        sets = member.plan.reference.value_sets.containing("pos")[place]
        if "acute_inpatient_pos" in sets:
            return Setting.ACUTE
        if "ed_pos" in sets:
            return Setting.EMERGENCY
    # A clinician's claim may list visits of several days, and a place of service tells them apart.
    if "ed_visit" in record.value_sets and (not place or claim.end in (None, claim.start)):
        return Setting.EMERGENCY
    if "acute_inpatient_visit" in record.value_sets and not place:
        return Setting.ACUTE
    return _OUTPATIENT if place or "outpatient_visit" in record.value_sets else None


def setting_of(member: History, entry: Entry) -> Setting | None:
    """Where the entry's own record says it happened. None if it does not say."""
    record: Record[Any] = entry.record
    kind = record.data.__class__
    if kind is Claim:
        return _claim_setting(member, record, entry)
    if kind is Visit:
        return visit_setting(record)
    visit = linked_visit(member, record)
    if visit and (setting := visit_setting(visit)):
        return setting
    return _NAMED_BY_EHR.get(record.data.setting) if kind is Result else None
