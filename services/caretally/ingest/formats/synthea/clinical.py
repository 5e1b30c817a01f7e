"""Synthea's medical records."""

from collections.abc import Callable

from caretally.ingest.formats.codes import LOCAL, normal_code, system_of
from caretally.ingest.formats.synthea.people import SOURCE, unused
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.clinical import setting
from caretally.ingest.formats.tables.layout import Column, Facts, Layout, Values, content_id, required
from caretally.ingest.formats.tables.results import answer, results
from caretally_contracts import Attribution, Condition, Fact, Immunization, MedicationOrder, Procedure, Visit

_RECORD = {
    "patient": Column(cells.identifier),
    "visit_id": Column(cells.identifier, "encounter"),
    "start": Column(dates.day, "start", "date"),
    "end": Column(dates.day, "stop"),
    "code": Column(cells.identifier),
    "system": Column(cells.text),
}


def _coded(values: Values, usual_system: str) -> Values:
    """Adds codes and an id. `apart`, if set, tells apart records that are otherwise alike."""
    system = system_of(values["system"]) if "system" in values else usual_system
    values["codes"] = (f"{system}:{normal_code(system, required(values, 'code'))}",)
    if "record_id" not in values:
        values["record_id"] = content_id(values, "subject", "visit_id", "start", "codes", "answer", "apart")
    # The simulation sometimes stops a thing a few hours before it starts.
    if "end" in values:
        values["end"] = max(values["end"], required(values, "start"))
    return values


def _as(kind: type[Fact], system: str, **given: object) -> Callable[[Values], Facts]:
    return lambda values: (kind.model_validate({**_coded(values, system), **given}),)


def _encounter(values: Values) -> Facts:
    values["diagnoses"] = [f"snomed:{values['reason']}"] if "reason" in values else []
    visit = Visit.model_validate(_coded(values, "snomed"))
    if values.get("class") != "wellness" or not (visit.npi or visit.facility_id):
        return (visit,)
    # Synthea sends a patient to their own primary care provider for check-ups.
    return visit, Attribution(on=visit.start, npi=visit.npi, practice_id=visit.facility_id)


def _observation(values: Values) -> Facts:
    code = required(values, "code")
    if code in ("QALY", "DALY", "QOLS"):
        return ("quality-of-life scores",)
    return results(_coded(values, "loinc" if "-" in code else "snomed" if code.isdigit() else LOCAL))


def _imaging(values: Values) -> Facts:
    if "code" not in values:
        return ("images with no procedure code",)
    # procedures.csv may list the same study.
    values["apart"] = "imaging"
    return (Procedure.model_validate(_coded(values, "snomed")),)


def _medication(values: Values) -> Facts:
    # A renewal stops the old order and starts a new one, at times on the day that the old one began.
    values["apart"] = values.get("end") == values.get("start")
    return (MedicationOrder.model_validate(_coded(values, "rxnorm")),)


def _layout(name: str, needs: str, facts: Callable[[Values], Facts], **columns: Column) -> Layout:
    return Layout(
        f"Synthea {name}", tuple(needs.split()), _RECORD | columns, facts, ("patient",), source=SOURCE
    )


# Where one file has all the columns of another, it needs more of them here, and so wins.
_EVENT = "patient encounter code description"
LAYOUTS = (
    _layout(
        "encounters",
        "id start patient encounterclass code",
        _encounter,
        record_id=Column(cells.identifier, "id"),
        setting=Column(setting, "encounterclass"),
        npi=Column(cells.identifier, "provider"),
        facility_id=Column(cells.identifier, "organization"),
        reason=Column(cells.identifier, "reasoncode"),
        **{"class": Column(cells.word, "encounterclass")},
    ),
    _layout("conditions", f"{_EVENT} start stop", _as(Condition, "snomed", ongoing=True)),
    _layout(
        "procedures",
        f"{_EVENT} start|date base_cost|cost reasoncode reasondescription",
        _as(Procedure, "snomed"),
    ),
    _layout("immunizations", f"{_EVENT} date base_cost|cost", _as(Immunization, "cvx")),
    _layout(
        "medications",
        f"{_EVENT} start stop dispenses totalcost reasoncode",
        _medication,
        drug_name=Column(cells.text, "description"),
    ),
    _layout(
        "observations",
        f"{_EVENT} date value units",
        _observation,
        answer=Column(answer, "value", numeric=True),
        unit=Column(cells.text, "units"),
    ),
    _layout("devices", f"{_EVENT} start stop udi", _as(Procedure, "snomed"), apart=Column(cells.text, "udi")),
    _layout(
        "imaging_studies",
        "id date patient encounter modality_code",
        _imaging,
        code=Column(cells.identifier, "procedure_code"),
    ),
    unused("allergies", "allergies", *f"{_EVENT} start stop reaction1".split()),
    unused("careplans", "care plans", *f"{_EVENT} id start stop reasoncode".split()),
    unused("supplies", "supplies", *f"{_EVENT} date quantity".split()),
)
