"""Orders for drugs, services and devices, and the dispensing of drugs. An order is never a fill."""

from datetime import date, timedelta
from decimal import Decimal

from caretally.ingest.formats.clinical_records import MAX_TEXT, BadRecord, Unused
from caretally.ingest.formats.fhir.clinical import visit_day
from caretally.ingest.formats.fhir.elements import Element
from caretally.ingest.formats.fhir.resource import Resource
from caretally_contracts import Fact, Fill, MedicationOrder, ServiceOrder

_ORDERS = {"order", "original-order", "reflex-order", "filler-order", "instance-order", ""}
_DAYS_IN = {"": 1, "d": 1, "day": 1, "wk": 7, "week": 7, "mo": 30, "month": 30, "a": 365, "year": 365}
_MAX_SUPPLY_DAYS = 36_500


def code_in(codes: tuple[str, ...], system: str) -> str | None:
    return next((code.partition(":")[2] for code in codes if code.startswith(f"{system}:")), None)


def whole_days(duration: Element) -> int | None:
    amount = duration.number()
    unit = (duration.text("code") or duration.text("unit")).lower().removesuffix("s")
    if amount is not None and unit not in _DAYS_IN:
        raise BadRecord(duration.path, "must be in days, weeks, months or years")
    return None if amount is None else int(amount * _DAYS_IN[unit])


def drug(resource: Resource) -> tuple[tuple[str, ...], str | None]:
    """The codes and the name."""
    body, reference = resource.body, resource.body["medicationReference"]
    if "medication" in body.json:
        raise BadRecord(f"{resource.kind}.medication", "this is FHIR R5; send R4")
    medication = resource.find(reference, "Medication")
    holder, name = (medication, "code") if medication else (body, "medicationCodeableConcept")
    codes, display = holder.codes(name), holder.display(name) or reference.text("display")
    if not codes and not display:
        field = reference.path or f"{resource.kind}.medication"
        raise BadRecord(field, "names no drug, or points to no Medication that came with it")
    return codes[:100], display[:MAX_TEXT] or None


def _called_off(resource: Resource) -> bool:
    body = resource.body
    return (
        resource.withdrawn or body.flag("doNotPerform") or body.extension("doNotPerform").flag("valueBoolean")
    )


def _ordered_on(resource: Resource, stated: date | None) -> date:
    if resource.body.word("intent") not in _ORDERS:
        raise Unused(f"{resource.kind} resources that are proposals or plans")
    if day := stated or visit_day(resource):
        return day
    raise Unused(f"{resource.kind} resources with no date")


def medication_request(resource: Resource) -> list[Fact]:
    body = resource.body
    if _called_off(resource):
        return resource.retractions(MedicationOrder)
    resource.require_status("active", "completed", "stopped", "on-hold")
    request = body["dispenseRequest"]
    first, end = body["dosageInstruction"]["timing"]["repeat"].period("boundsPeriod")
    start = _ordered_on(resource, first or body.day("authoredOn") or request["validityPeriod"].day("start"))
    if not end and (supply := whole_days(request["expectedSupplyDuration"])):
        days = supply * (1 + (request.number("numberOfRepeatsAllowed") or Decimal(0)))
        end = start + timedelta(days=int(days) - 1) if 1 <= days <= _MAX_SUPPLY_DAYS else None
    codes, name = drug(resource)
    return [
        MedicationOrder(record_id=resource.record_id(), start=start, end=end, codes=codes, drug_name=name)
    ]


def service_request(resource: Resource) -> list[Fact]:
    """A ServiceRequest, a DeviceRequest or STU3's ProcedureRequest."""
    body = resource.body
    if _called_off(resource):
        return resource.retractions(ServiceOrder)
    resource.require_status("active", "completed")
    start = _ordered_on(resource, body.day("authoredOn") or body.span("occurrence")[0])
    device = resource.find(body["codeReference"], "Device")
    codes = device.codes("type") if device else body.codes("code") or body.codes("codeCodeableConcept")
    if not codes:
        raise Unused(f"{resource.kind} resources with no code")
    return [ServiceOrder(record_id=resource.record_id(), start=start, codes=codes[:100])]


def dispense(resource: Resource) -> list[Fact]:
    body = resource.body
    if resource.withdrawn or body.flag("notDone"):
        return resource.retractions(Fill)
    resource.require_status("completed")
    day = body.day("whenHandedOver", "whenPrepared")
    if not day:
        raise BadRecord("MedicationDispense.whenHandedOver", "is required, or else whenPrepared")
    codes, name = drug(resource)
    fill = Fill(
        fill_id=resource.record_id(),
        filled_on=day,
        ndc=code_in(codes, "ndc"),
        rxnorm=code_in(codes, "rxnorm"),
        drug_name=name,
        quantity=body["quantity"].number(),
        days_supply=whole_days(body["daysSupply"]),
    )
    return [fill]
