"""Encounters, conditions, observations, reports, procedures and immunizations."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

from caretally.ingest.formats.clinical_records import (
    ENCOUNTER_CLASSES,
    MAX_TEXT,
    BadRecord,
    Unused,
    distinct,
    quantity,
    retraction,
    side_of,
)
from caretally.ingest.formats.fhir.elements import Element
from caretally.ingest.formats.fhir.resource import Resource
from caretally_contracts import Condition, Fact, Immunization, Procedure, Result, Visit

_FINAL = ("final", "amended", "corrected", "appended")
_PRESSURES = ("loinc:8480-6", "loinc:8462-4")
_PRESSURE_PANELS = {"loinc:85354-9", "loinc:55284-4", "loinc:35094-2"}
_YES, _NO = "snomed:373066001", "snomed:373067005"
_ACTIVE = {"active", "recurrence", "relapse"}
_UNCERTAIN = {"provisional", "differential", "unconfirmed"}
_LEADING_PARTICIPANTS = {"pprf", "atnd"}
# FHIR's own dispositions, and SNOMED CT's for hospice and death, as they would be on a claim.
_DISPOSITIONS = {
    **{"home": "01", "alt-home": "01", "other-hcf": "70", "snf": "03", "long": "63", "aadvice": "07"},
    **{"exp": "20", "hosp": "51", "rehab": "62", "psy": "65"},
    **{"428361000124107": "50", "428371000124100": "51", "371828006": "20", "306689006": "01"},
}


def coded(resource: Resource, name: str) -> tuple[str, ...]:
    if codes := resource.body.codes(name):
        return codes[:100]
    raise Unused(f"{resource.kind} resources with no code")


def visit_day(resource: Resource) -> date | None:
    encounter = resource.find(resource.encounter_reference, "Encounter")
    return encounter["period"].day("start") if encounter else None


def _dated(resource: Resource, choice: str, *otherwise: str) -> tuple[date, date | None]:
    start, end = resource.body.span(choice)
    start = start or resource.body.day(*otherwise) or visit_day(resource)
    if start:
        return start, end
    if any(name.startswith((choice, f"_{choice}")) for name in resource.body.json):
        raise Unused(f"{resource.kind} resources whose date is unknown, or is given as text or an age")
    raise BadRecord(f"{resource.kind}.{choice}", "is required: nothing else gives the record a date")


def diagnosis_codes(resource: Resource, reference: Element) -> tuple[str, ...]:
    found = resource.find(reference, "Condition")
    doubted = found and {"entered-in-error", "refuted", *_UNCERTAIN} & set(found.words("verificationStatus"))
    return found.codes("code") if found and not doubted else ()


def _disposition(encounter: Element) -> str | None:
    for word in encounter["hospitalization"].words("dischargeDisposition"):
        if word in _DISPOSITIONS or (word.isascii() and word.isdigit() and len(word) <= 2):
            return _DISPOSITIONS.get(word) or word.zfill(2)
    return None


def encounter(resource: Resource) -> list[Fact]:
    body = resource.body
    if resource.withdrawn:
        return resource.retractions(Visit)
    if "actualPeriod" in body.json:
        raise BadRecord("Encounter.actualPeriod", "this is FHIR R5; send R4")
    resource.require_status("finished", "in-progress", "arrived", "triaged", "onleave", "unknown")
    if body.word("class") == "prenc":
        raise Unused("pre-admissions")
    start, end = body.period("period")
    if not start:
        raise BadRecord("Encounter.period.start", "is required")
    ranked = sorted(body.all("diagnosis"), key=lambda diagnosis: diagnosis.number("rank") or 1000)
    references = [*(diagnosis["condition"] for diagnosis in ranked), *body.all("reasonReference")]
    diagnoses = [code for reference in references for code in diagnosis_codes(resource, reference)]
    people = sorted(body.all("participant"), key=lambda p: _LEADING_PARTICIPANTS.isdisjoint(p.words("type")))
    provider = body["serviceProvider"]
    visit = Visit(
        record_id=resource.record_id(),
        start=start,
        # An encounter that is still going on may carry the day that it is expected to end.
        end=end if resource.status in ("finished", "unknown", "") else None,
        codes=body.codes("type")[:100],
        setting=ENCOUNTER_CLASSES.get(body.word("class").upper(), "other"),
        diagnoses=distinct((*diagnoses, *body.codes("reasonCode"), *body.codes("reason")))[:500],
        npi=next(filter(None, (resource.clinician(person["individual"]) for person in people)), None),
        facility_id=resource.npi(provider, "Organization") or resource.id_behind(provider, "Organization"),
        discharge_disposition=_disposition(body),
        elective=not {"el", "103390000"}.isdisjoint(body.words("priority")),
    )
    return [visit]


def condition(resource: Resource) -> list[Fact]:
    body = resource.body
    if resource.withdrawn:
        return resource.retractions(Condition)
    if _UNCERTAIN.intersection(body.words("verificationStatus")):
        raise Unused("Condition resources that are not confirmed")
    codes = coded(resource, "code")
    end = body.last_day("abatementDateTime") or body["abatementPeriod"].last_day("end")
    start = body.span("onset")[0]
    if not start:
        asserted = body.extension("condition-assertedDate").day("valueDateTime")
        recorded = asserted or body.day("recordedDate", "assertedDate") or visit_day(resource)
        start = min(filter(None, (recorded, end)), default=None)
    if not start:
        raise Unused("Condition resources with no date")
    states = body.words("clinicalStatus")
    listed = not _ACTIVE.isdisjoint(states) if states else "problem-list-item" in body.words("category")
    fact = Condition(
        record_id=resource.record_id(),
        start=start,
        end=end,
        codes=codes,
        ongoing=listed,
        side=side_of(body.codes("bodySite")),
        visit_id=resource.visit_id,
    )
    return [fact]


def _answer(holder: Element) -> dict[str, Any]:
    json = holder.json
    if measured := holder["valueQuantity"]:
        unit = measured.text("code") or measured.text("unit") or None
        return {"value": measured.number(), "comparator": measured.text("comparator") or None, "unit": unit}
    if "valueInteger" in json:
        return {"value": holder.number("valueInteger")}
    if "valueBoolean" in json:
        return {"value_codes": (_YES if holder.flag("valueBoolean") else _NO,)}
    if codes := holder.codes("valueCodeableConcept") or holder.codes("conclusionCode"):
        return {"value_codes": codes[:100]}
    text = holder.text("valueString") or holder.display("valueCodeableConcept") or holder.text("conclusion")
    if number := quantity(text):
        return {"value": number[0], "comparator": number[1], "unit": number[2]}
    return {"text": text[:MAX_TEXT]} if text else {}


def _components(body: Element) -> Iterator[tuple[str, tuple[str, ...], Element]]:
    """Each coded component, under a name that stays the same when the others change."""
    seen: Counter[str] = Counter()
    for component in body.all("component"):
        if codes := component.codes("code")[:100]:
            name = next((code for code in _PRESSURES if code in codes), codes[0])
            seen[name] += 1
            yield (name if seen[name] == 1 else f"{name}#{seen[name]}"), codes, component


def observation(resource: Resource) -> list[Fact]:
    """An Observation or a DiagnosticReport."""
    body = resource.body
    components, codes = list(_components(body)), body.codes("code")[:100]
    if resource.withdrawn:
        names = [name for name, _, _ in components]
        if (
            not names
            and resource.kind == "Observation"
            and (not codes or _PRESSURE_PANELS.intersection(codes))
        ):
            names = list(_PRESSURES)
        return [*resource.retractions(Result), *(retraction(Result, resource.record_id(n)) for n in names)]
    resource.require_status(*_FINAL)
    if not codes and not components:
        raise Unused(f"{resource.kind} resources with no code")
    start, end = _dated(resource, "effective", "issued")
    shared: dict[str, Any] = {"start": start, "end": end, "visit_id": resource.visit_id}
    facts: list[Fact] = [
        Result(record_id=resource.record_id(name), codes=own, **shared, **_answer(component))
        for name, own, component in components
    ]
    answer = _answer(body)
    if codes and (answer or not any(name in _PRESSURES for name, _, _ in components)):
        facts.insert(0, Result(record_id=resource.record_id(), codes=codes, **shared, **answer))
    return facts


def procedure(resource: Resource) -> list[Fact]:
    body = resource.body
    if resource.withdrawn or body.flag("notDone"):
        return resource.retractions(Procedure)
    resource.require_status("completed")
    codes = coded(resource, "code")
    start, end = _dated(resource, "performed", "occurrenceDateTime")
    fact = Procedure(
        record_id=resource.record_id(),
        start=start,
        end=end,
        codes=codes,
        side=side_of(body.codes("bodySite")),
        npi=resource.clinician(body["performer"]["actor"]),
        visit_id=resource.visit_id,
    )
    return [fact]


def immunization(resource: Resource) -> list[Fact]:
    if resource.withdrawn or resource.body.flag("notGiven"):
        return resource.retractions(Immunization)
    resource.require_status("completed")
    codes = coded(resource, "vaccineCode")
    return [
        Immunization(
            record_id=resource.record_id(), start=_dated(resource, "occurrence", "date")[0], codes=codes
        )
    ]
