"""Tuva's clinical tables."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

from caretally.ingest.formats.codes import LOCAL, normal_code, system_of
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.habits import Context
from caretally.ingest.formats.tables.layout import (
    MEMBER,
    MEMBER_COLUMNS,
    BadCell,
    Column,
    Facts,
    Layout,
    Rule,
    Usual,
    Values,
    content_id,
    probe,
    required,
)
from caretally.ingest.formats.tables.results import PRESSURES, answer, is_pressure, results
from caretally_contracts import (
    Condition,
    Fact,
    Fill,
    Immunization,
    MedicationOrder,
    Procedure,
    Result,
    Retraction,
    Visit,
)
from caretally_contracts.base import EARLIEST_DAY

_WITHDRAWN = frozenset(
    ("entered_in_error", "cancelled", "canceled", "deleted", "refuted", "not_done", "refused")
)
# HL7 v2's result statuses: deleted, wrong patient, and cancelled.
_WITHDRAWN_RESULTS = _WITHDRAWN | {"d", "w", "x"}
_RESULT_RANKS = {"f": 1, "final": 1, "c": 2, "corrected": 2, "amended": 2}
_UNCONFIRMED = ("provisional", "unconfirmed", "differential", "rule_out", "suspected")
_SIDES = {"LT": "left", "RT": "right", "50": "both"}
_SHAPES = {
    "loinc": re.compile(r"\d{1,6}-\d"),
    "icd10cm": re.compile(r"[A-Z]\d[\dA-Z]\.?[\dA-Z]{0,4}"),
    "hcpcs": re.compile(r"[A-Z\d]\d{3}[\dFTU]"),
    "cvx": re.compile(r"\d{1,3}"),
}
_AS_PROCEDURE = {"icd10cm": "icd10pcs", "icd9cm": "icd9pcs"}
_SETTINGS = {
    "emergency": "emergency",
    "observation": "observation",
    "hospice": "hospice",
    "skilled|snf|nursing|rehab|long_term": "nonacute",
    "inpatient": "inpatient",
    "tele|virtual": "telehealth",
    "home": "home",
    "office|outpatient|ambulatory|urgent|wellness": "outpatient",
}


def setting(cell: str, context: Context) -> str | None:
    kind = cells.word(cell, context) or ""
    if kind.startswith("outpatient") and "rehab" in kind:
        return "outpatient"
    return next((name for words, name in _SETTINGS.items() if re.search(words, kind)), "other")


def _code(cell: str, _: Context) -> str | None:
    written = cells.present(cell).upper()
    # Excel takes the LOINC code 4548-4 for April 4548.
    if as_date := re.fullmatch(r"([2-9]\d{3})-0(\d)-01|0?(\d)/0?1/([2-9]\d{3})", written):
        return f"{as_date[1] or as_date[4]}-{as_date[2] or as_date[3]}"
    if re.fullmatch(r"(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP)-\d\d", written):
        raise ValueError(
            "was turned into a date by a spreadsheet; format the column as text and export again"
        )
    return written or None


@lru_cache(maxsize=65_536)
def _coding(system_name: str | None, code: str, usual: str) -> str:
    """With no system named, a code that has the shape of the table's usual system is taken as such."""
    system = system_of(system_name) if system_name else usual if _SHAPES[usual].fullmatch(code) else LOCAL
    if usual == "hcpcs" and "cm" not in (system_name or ""):
        system = _AS_PROCEDURE.get(system, system)
    return f"{system}:{normal_code(system, code)}"


def _coded(*stems: str) -> dict[str, Column]:
    """source_code has its type in source_code_type, and source_order_code in source_order_type."""
    columns = {}
    for stem in stems:
        prefix = f"{stem}_" if stem else ""
        columns[f"{stem}_code"] = Column(_code, f"{prefix}code")
        columns[f"{stem}_type"] = Column(
            cells.word, f"{prefix}code_type", f"{prefix}type" if stem else "code_system"
        )
    return columns


def _codes(values: Values, usual: str, stems: tuple[str, ...]) -> tuple[str, ...]:
    found = ((values.get(f"{stem}_type"), values.get(f"{stem}_code")) for stem in stems)
    return tuple({_coding(system, code, usual): None for system, code in found if code})


_STEMS = ("normalized", "source", "")
_COMPONENT_STEMS = ("normalized_component", "source_component", *_STEMS)
_ORDER_STEMS = ("normalized_order", "source_order")


def _complete(values: Values, codes: tuple[str, ...], start: str, *other_starts: str) -> None:
    values["codes"] = codes
    values["start"] = next((values[name] for name in (start, *other_starts) if name in values), None)
    if not values["start"]:
        raise BadCell(start, "is required")
    if "record_id" not in values:
        values["record_id"] = content_id(
            values, "subject", "start", "codes", "answer", "visit_id", "modifier"
        )


def _withdrawn(kind: type[Fact], values: Values) -> Facts:
    return (Retraction(kind=kind.KIND, retracted_id=values["record_id"]),)


def _result(values: Values, prefix: str = "") -> Facts:
    # An order's code names the panel, not the value, so it serves only where no component is named.
    codes = _codes(values, "loinc", _COMPONENT_STEMS) or _codes(values, "loinc", _ORDER_STEMS)
    _complete(values, codes, "start", "reported_on")
    values["record_id"] = prefix + values["record_id"]
    if values.get("status") in _WITHDRAWN_RESULTS:
        parts = ("", *(f"/{part}" for part in PRESSURES if is_pressure(values)))
        return [Retraction(kind=Result.KIND, retracted_id=values["record_id"] + part) for part in parts]
    if rank := _RESULT_RANKS.get(values.get("status", "")):
        values.setdefault("file_date", rank)
    if "unit" not in values and "normalized_units" in values:
        values["unit"] = values["normalized_units"]
    found = results(values)
    return found if found[0].codes else ("results with no code",)


def _condition(values: Values) -> Facts:
    # A problem holds from its onset. A visit's diagnosis counts on the day that it was recorded.
    kind, status = values.get("condition_type", ""), values.get("status")
    listed = "problem" in kind or (not kind and status == "active")
    days = ("onset_date", "recorded_date") if listed else ("recorded_date", "onset_date")
    _complete(values, _codes(values, "icd10cm", _STEMS), *days)
    if status in _WITHDRAWN:
        return _withdrawn(Condition, values)
    if status in _UNCONFIRMED or not values["codes"]:
        return ("conditions that are unconfirmed or have no code",)
    if "end" in values and values["end"] < values["start"]:
        # A past illness, written down after it was over.
        values["start"] = values.get("onset_date", values["end"])
    values["ongoing"] = listed and ("end" in values or status not in ("resolved", "inactive", "remission"))
    return (Condition.model_validate(values),)


def _done(kind: type[Fact], usual: str, values: Values) -> Facts:
    _complete(values, _codes(values, usual, _STEMS), "start")
    if values.get("status") in _WITHDRAWN:
        return _withdrawn(kind, values)
    modifiers = (values.get(name, "").upper() for name in _MODIFIERS)
    sides = {_SIDES[modifier] for modifier in modifiers if modifier in _SIDES}
    values["side"] = "both" if len(sides) > 1 else next(iter(sides), None)
    return (kind.model_validate(values),) if values["codes"] else ("rows with no code",)


def _visit(values: Values) -> Facts:
    values["diagnoses"] = _codes(values, "icd10cm", ("primary_diagnosis",))
    return (Visit.model_validate(values),)


def _medication(values: Values) -> Facts:
    if "filled_on" in values:
        return (Fill.model_validate({**values, "fill_id": f"medication/{required(values, 'record_id')}"}),)
    values["codes"] = [f"{system}:{values[system]}" for system in ("rxnorm", "ndc") if system in values]
    return (MedicationOrder.model_validate(values),)


def _record(id_title: str, *stems: str) -> dict[str, Column]:
    return {
        **MEMBER_COLUMNS,
        "record_id": Column(cells.identifier, id_title),
        "visit_id": Column(cells.identifier, "encounter_id"),
        "status": Column(cells.word),
        **_coded(*stems),
    }


_CODE = "normalized_code|source_code|code"
_MODIFIERS = ("modifier", "modifier_2", "modifier_3", "modifier_4", "modifier_5")
_ANSWER = {
    "answer": Column(answer, "result", "value", numeric=True),
    "unit": Column(cells.text, "source_units", "units", "unit"),
    "normalized_units": Column(cells.text),
    "description": Column(cells.text, "source_description", "normalized_description"),
}
_LAB_CODE = "|".join(f"{stem}_code" for stem in (*_COMPONENT_STEMS[:-1], *_ORDER_STEMS)) + "|code"
_SAMPLE = {"record_id": "sample", "start": EARLIEST_DAY, "_code": "sample"}


def _usual_result(prefix: str) -> Usual:
    # With this description, any answer such as 128/78 is two results, and so is not usual.
    rule = probe(_result, Result, {**_SAMPLE, "description": "bp"})
    rules = (
        rule(("start",), "start", "reported_on"),
        rule(("codes",), *_coded(*_COMPONENT_STEMS, *_ORDER_STEMS)),
        rule(("value", "comparator", "unit", "text"), "answer", "unit", "normalized_units"),
    )
    return Usual(Result, rules, "record_id", prefix, sequence=rule(("file_date",), "file_date", "status"))


def _usual_record(kind: type[Fact], facts: Callable[[Values], Facts], **depends: tuple[str, ...]) -> Usual:
    rule = probe(facts, kind, _SAMPLE)
    rules: list[Rule] = [rule((field,), *columns) for field, columns in depends.items()]
    return Usual(kind, (*rules, rule((), "status")), "record_id")


def _usual_condition() -> Usual:
    rule = probe(_condition, Condition, {**_SAMPLE, "recorded_date": _SAMPLE["start"]})
    rules = (
        rule(("start", "end"), "recorded_date", "onset_date", "end", "condition_type", "status"),
        rule(("codes",), *_CODE_COLUMNS),
        rule(("ongoing",), "end", "condition_type", "status"),
    )
    return Usual(Condition, rules, "record_id")


_procedure, _immunization = partial(_done, Procedure, "hcpcs"), partial(_done, Immunization, "cvx")
_CODE_COLUMNS = tuple(_coded(*_STEMS))

OBSERVATION = Layout(
    "observation",
    (MEMBER, "observation_date", _CODE),
    {**_record("observation_id", *_STEMS), **_ANSWER, "start": Column(dates.day, "observation_date")},
    _result,
    usual=_usual_result(""),
)
LAB_RESULT = Layout(
    "lab_result",
    (MEMBER, "collection_datetime|collection_date|result_datetime|result_date", _LAB_CODE),
    {
        **_record("lab_result_id", *_COMPONENT_STEMS, *_ORDER_STEMS),
        **_ANSWER,
        "start": Column(dates.day, "collection_datetime", "collection_date"),
        "reported_on": Column(dates.day, "result_datetime", "result_date"),
    },
    # Both tables hold results, and each may number its rows from 1.
    lambda values: _result(values, "lab/"),
    usual=_usual_result("lab/"),
)
CONDITION = Layout(
    "condition",
    (MEMBER, "recorded_date|onset_date", _CODE),
    {
        **_record("condition_id", *_STEMS),
        "recorded_date": Column(dates.day),
        "onset_date": Column(dates.day),
        "end": Column(dates.day, "resolved_date"),
        "condition_type": Column(cells.word),
    },
    _condition,
    usual=_usual_condition(),
)
PROCEDURE = Layout(
    "procedure",
    (MEMBER, "procedure_date", _CODE),
    {
        **_record("procedure_id", *_STEMS),
        **{name: Column(cells.identifier, f"modifier_{n}") for n, name in enumerate(_MODIFIERS, 1)},
        "start": Column(dates.day, "procedure_date"),
        "npi": Column(cells.identifier, "practitioner_npi", "npi", "practitioner_id"),
    },
    _procedure,
    usual=_usual_record(Procedure, _procedure, codes=_CODE_COLUMNS, side=_MODIFIERS),
)
IMMUNIZATION = Layout(
    "immunization",
    (MEMBER, "occurrence_date|immunization_date", _CODE),
    {
        **_record("immunization_id", *_STEMS),
        "start": Column(dates.day, "occurrence_date", "immunization_date"),
    },
    _immunization,
    usual=_usual_record(Immunization, _immunization, codes=_CODE_COLUMNS),
)
ENCOUNTER = Layout(
    "encounter",
    (MEMBER, "encounter_id", "encounter_start_date"),
    {
        **_record("encounter_id", "primary_diagnosis"),
        "start": Column(dates.day, "encounter_start_date"),
        "end": Column(dates.day, "encounter_end_date"),
        "setting": Column(setting, "encounter_type"),
        "npi": Column(cells.identifier, "attending_provider_id"),
        "facility_id": Column(cells.identifier, "facility_id", "facility_npi"),
        "discharge_disposition": Column(cells.code("disposition"), "discharge_disposition_code"),
    },
    _visit,
    usual=_usual_record(Visit, _visit, end=("start", "end"), diagnoses=tuple(_coded("primary_diagnosis"))),
)
MEDICATION = Layout(
    "medication",
    (MEMBER, "medication_id", "dispensing_date|prescribing_date", "ndc_code|rxnorm_code|source_description"),
    {
        **_record("medication_id"),
        "start": Column(dates.day, "prescribing_date"),
        "filled_on": Column(dates.day, "dispensing_date"),
        "ndc": Column(cells.code("ndc"), "ndc_code"),
        "rxnorm": Column(cells.code("rxnorm"), "rxnorm_code"),
        "drug_name": Column(cells.text, "drug_name", "source_description"),
        "quantity": Column(cells.number),
        "days_supply": Column(cells.whole_number),
    },
    _medication,
)
