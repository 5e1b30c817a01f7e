"""Claim and ExplanationOfBenefit. A claim and its explanation are one fact, and the explanation wins."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, Final

from caretally.ingest.formats.clinical_records import MAX_TEXT, BadRecord, Chart, Unused, distinct, retraction
from caretally.ingest.formats.codes import normal_code
from caretally.ingest.formats.fhir.clinical import diagnosis_codes
from caretally.ingest.formats.fhir.directory import id_of
from caretally.ingest.formats.fhir.elements import Element
from caretally.ingest.formats.fhir.medications import code_in, whole_days
from caretally.ingest.formats.fhir.resource import Resource
from caretally_contracts import Claim, ClaimLine, Fact, Fill

_ORIGINAL: Final = 1
_REPLACEMENT: Final = 7
_VOID: Final = 8
_EXPLANATION = "ExplanationOfBenefit"
_FOR_PAYMENT = ("claim", "complete", "")
_REPLACING = {"prior", "replaces"}
_RENDERING = ("rendering", "performing", "attending", "primary")
# The names in FHIR and in CARIN's Blue Button guide.
_AMOUNTS = {"charged": ("submitted",), "allowed": ("eligible",), "paid": ("benefit", "paidtoprovider")}
_SHAPES = {"bill_type": r"\d\d[0-9A-Z]", "revenue": r"\d{4}", "pos": r"\d\d", "disposition": r"\d\d"}
_ICD = ("icd10cm", "icd10pcs", "icd9cm", "icd9pcs")


def _claim_id(resource: Resource) -> str:
    return resource.chart.record_id(
        "Claim", resource.id_behind(resource.body["claim"], "Claim") or resource.id
    )


def _replaced_id(resource: Resource) -> str | None:
    for related in resource.body.all("related"):
        if _REPLACING.isdisjoint(related.words("relationship")):
            continue
        reference = related["claim"] or Element({"identifier": related["reference"].json}, related.path)
        earlier = resource.find(reference, _EXPLANATION)
        found = (
            (earlier and (resource.id_behind(earlier["claim"], "Claim") or id_of(earlier)))
            or resource.id_behind(reference, "Claim")
            or resource.id_behind(reference, _EXPLANATION)
            or reference["identifier"].text("value")
        )
        if found:
            return resource.chart.record_id("Claim", found)
    return None


def _supporting(body: Element, *categories: str) -> Element:
    entries = (*body.all("supportingInfo"), *body.all("information"))
    return next(
        (entry for entry in entries if set(categories) & set(entry.words("category"))), Element({}, "")
    )


def _billing_code(system: str, holder: Element, name: str = "code") -> str | None:
    codes = (normal_code(system, word) for word in holder.words(name))
    return next((code for code in codes if re.fullmatch(_SHAPES[system], code)), None)


def _amounts(adjudications: list[Element]) -> dict[str, Decimal | None]:
    stated = {word: entry["amount"].number() for entry in adjudications for word in entry.words("category")}
    return {field: next((stated[n] for n in names if n in stated), None) for field, names in _AMOUNTS.items()}


def _product(item: Element) -> str:
    return "productOrService" if "productOrService" in item.json else "service"


def _lines(body: Element) -> Iterator[ClaimLine]:
    items = body.all("item")
    amounts = [_amounts(item.all("adjudication")) for item in items]
    totals = _amounts(body.all("total"))
    totals["charged"] = totals["charged"] or body["total"].number()
    totals["paid"] = totals["paid"] or body["payment"]["amount"].number()
    for item, own in zip(items, amounts, strict=True):
        own["charged"] = own["charged"] or item["net"].number()
    # An inpatient claim is often priced only as a whole. Its first line then carries the amount.
    whole = {field: total for field, total in totals.items() if all(own[field] is None for own in amounts)}
    if not items and any(whole.values()):
        items, amounts = [Element({}, "")], [{}]
    for number, (item, own) in enumerate(zip(items, amounts, strict=True), 1):
        start, end = item.span("serviced")
        money: dict[str, Any] = own | whole if number == 1 else own
        yield ClaimLine(
            number=number,
            code=code_in(item.codes(_product(item)), "hcpcs"),
            modifiers=distinct(item.words("modifier")),
            revenue_code=_billing_code("revenue", item, "revenue"),
            start=start,
            end=end,
            place_of_service=_billing_code("pos", item, "locationCodeableConcept"),
            units=item["quantity"].number(),
            **money,
        )


def _icd_codes(resource: Resource, name: str) -> list[tuple[str, str]]:
    """The system and code of each diagnosis or procedure, the principal one first."""
    entries = resource.body.all(name)
    codes: list[str] = []
    for entry in sorted(
        entries, key=lambda e: ("principal" not in e.words("type"), e.number("sequence") or 0)
    ):
        codes += entry.codes(f"{name}CodeableConcept") or diagnosis_codes(
            resource, entry["diagnosisReference"]
        )
        if performed := resource.find(entry["procedureReference"], "Procedure"):
            codes += performed.codes("code")
    parts = (code.partition(":") for code in distinct(codes))
    return [(system, code) for system, _, code in parts if system in _ICD]


def _service_days(body: Element, lines: list[ClaimLine], is_stay: bool) -> tuple[date, date | None]:
    days = [day for line in lines for day in (line.start, line.end) if day]
    start, end = body.period("billablePeriod")
    # Except for a stay, the billable period is often the billing cycle and not the time of service.
    if start and (is_stay or not days or not all(line.start for line in lines)):
        return start, end
    admitted, discharged = _supporting(body, "admissionperiod").period("timingPeriod")
    days += filter(None, (admitted, discharged))
    days = days or [day for entry in body.all("procedure") if (day := entry.day("date"))]
    if not days:
        raise BadRecord(f"{body.path}.billablePeriod", "is required, since no item has a date of service")
    return min(days), max(days)


def _rendering_npi(resource: Resource) -> str | None:
    team = resource.body.all("careTeam")
    members = [member for role in _RENDERING for member in team if role in member.words("role")]
    references = (
        member["provider"] for member in members or (team if len(team) == 1 and not team[0]["role"] else ())
    )
    return next(filter(None, map(resource.clinician, references)), None)


def _fills(resource: Resource) -> list[Fact]:
    """The drugs on a pharmacy claim, if it has an NDC or a supply to show that they were dispensed."""
    body, fills = resource.body, list[Fact]()
    supply = whole_days(_supporting(body, "dayssupply")["valueQuantity"])
    items = body.all("item")
    for number, (item, line) in enumerate(zip(items, _lines(body), strict=False), 1):
        codes = item.codes(_product(item))
        if not code_in(codes, "ndc") and not (supply and code_in(codes, "rxnorm")):
            continue
        day = line.start or body["billablePeriod"].day("start")
        if not day:
            raise BadRecord(f"{item.path}.servicedDate", "is required")
        fill = Fill(
            fill_id=_fill_id(_claim_id(resource), number),
            filled_on=day,
            ndc=code_in(codes, "ndc"),
            rxnorm=code_in(codes, "rxnorm"),
            drug_name=item.display(_product(item))[:MAX_TEXT] or None,
            quantity=line.units,
            days_supply=supply,
            allowed=line.allowed,
            paid=line.paid,
        )
        fills.append(fill)
    return fills


def _fill_id(claim_id: str, number: int) -> str:
    return f"{claim_id}/{number}"


def _withdrawn_fills(body: Element, claim_id: str) -> list[Fact]:
    return [retraction(Fill, _fill_id(claim_id, n + 1)) for n in range(max(1, len(body.all("item"))))]


def claim(resource: Resource) -> Iterator[tuple[Chart, Fact]]:
    for fact in _facts(resource):
        chart = resource.chart
        # Measures count a fill once when two sources report it, as a claim and a MedicationDispense do.
        yield (
            chart if isinstance(fact, Claim) else replace(chart, source=f"{chart.source}/pharmacy-claims"),
            fact,
        )


def _facts(resource: Resource) -> list[Fact]:
    body, types = resource.body, resource.body.words("type")
    if body.word("use") not in _FOR_PAYMENT:
        raise Unused(f"{resource.kind} resources that ask for an authorization or an estimate")
    claim_id, pharmacy = _claim_id(resource), "pharmacy" in types or "pde" in types
    if resource.withdrawn or (pharmacy and "denied" in body["payment"].words("type")):
        void = Claim(claim_id=claim_id, frequency_code=_VOID)
        return [void, *(_withdrawn_fills(body, claim_id) if pharmacy or not types else ())]
    resource.require_status("active")
    replaced = _replaced_id(resource)
    if pharmacy and (fills := _fills(resource)):
        return [*fills, *(_withdrawn_fills(body, replaced) if replaced and replaced != claim_id else ())]
    lines = list(_lines(body))
    bill_type = _billing_code("bill_type", _supporting(body, "typeofbill"))
    admitted, discharged = _supporting(body, "admissionperiod").period("timingPeriod")
    is_stay = bool(
        bill_type or admitted or "inpatient" in body.words("subType") or any(x.revenue_code for x in lines)
    )
    start, end = _service_days(body, lines, is_stay)
    diagnoses, procedures = _icd_codes(resource, "diagnosis"), _icd_codes(resource, "procedure")
    icd_9 = bool(diagnoses or procedures) and all("9" in system for system, _ in (*diagnoses, *procedures))
    places = {line.place_of_service for line in lines}
    if len(places) == 1:
        lines = [line.model_copy(update={"place_of_service": None}) for line in lines]
    drg = _supporting(body, "drg").word("code") or body["diagnosis"].word("packageCode")
    fact = Claim(
        claim_id=claim_id,
        frequency_code=_REPLACEMENT if replaced else _ORIGINAL,
        original_claim_id=replaced,
        claim_type="institutional"
        if "institutional" in types
        else "professional"
        if "professional" in types
        else "other",
        start=start,
        end=end,
        admitted_on=admitted,
        discharged_on=discharged,
        admit_type=_supporting(body, "admtype").word("code") or None,
        admit_source=_supporting(body, "pointoforigin").word("code") or None,
        discharge_disposition=_billing_code("disposition", _supporting(body, "discharge-status")),
        bill_type=bill_type,
        place_of_service=places.pop() if len(places) == 1 else None,
        drg=drg or None,
        icd_version=9 if icd_9 else 10,
        diagnoses=tuple(code for system, code in diagnoses if ("9" in system) == icd_9),
        procedures=tuple(code for system, code in procedures if ("9" in system) == icd_9),
        rendering_npi=_rendering_npi(resource) or resource.clinician(body["provider"]),
        billing_npi=resource.npi(body["provider"], "Organization", "Practitioner"),
        facility_npi=resource.npi(
            body["facility"] or _supporting(body, "servicefacility")["valueReference"], "Organization"
        ),
        paid_on=body["payment"].day("date"),
        lines=tuple(lines),
    )
    return [fact]
