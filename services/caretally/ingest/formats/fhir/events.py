"""Turns the resources of one file into events."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Any

from caretally.ingest.formats.base import InputFile, Item, Reject
from caretally.ingest.formats.clinical_records import (
    RECORD_FAULTS,
    BadRecord,
    Chart,
    Moment,
    Unused,
    label,
    report,
)
from caretally.ingest.formats.fhir import claims, clinical, medications, members, stream
from caretally.ingest.formats.fhir.directory import Directory
from caretally.ingest.formats.fhir.elements import Element, storable
from caretally.ingest.formats.fhir.exports import resources_around
from caretally.ingest.formats.fhir.resource import Resource
from caretally_contracts import Fact

MAX_BUNDLE_DEPTH = 5

# A fact is the resource's own patient's, unless it comes with the chart that it belongs to.
_CONVERTERS: dict[str, Callable[[Resource], Iterable[Fact | tuple[Chart, Fact]]]] = {
    "Patient": members.patient,
    "Coverage": members.coverage,
    "Encounter": clinical.encounter,
    "Condition": clinical.condition,
    "Observation": clinical.observation,
    "DiagnosticReport": clinical.observation,
    "Procedure": clinical.procedure,
    "Immunization": clinical.immunization,
    "MedicationDispense": medications.dispense,
    "MedicationRequest": medications.medication_request,
    "ServiceRequest": medications.service_request,
    "ProcedureRequest": medications.service_request,
    "DeviceRequest": medications.service_request,
    "Claim": claims.claim,
    "ExplanationOfBenefit": claims.claim,
}
_LOOKED_UP = {"Practitioner", "PractitionerRole", "Organization", "Medication", "Device"}
_TYPE_NAME = re.compile(r"[A-Z][a-z][A-Za-z]{1,50}")
_DSTU2_ONLY = {"MedicationOrder", "DiagnosticOrder", "DeviceUseRequest"}


def file_items(file: InputFile) -> Iterator[Item]:
    return _ndjson_items(file) if stream.is_ndjson(file) else _document_items(file)


def _ndjson_items(file: InputFile) -> Iterator[Item]:
    with closing(Directory(partial(resources_around, file))) as directory:
        scope = _Scope(file, directory)
        for part in stream.lines(file):
            if isinstance(part, stream.BadLine):
                yield Reject(file.name, str(part.line), "", part.cause)
            else:
                yield from scope.resource_items(part.content, "", str(part.line))


def _document_items(file: InputFile) -> Iterator[Item]:
    """Two passes: references may point ahead, and a document that is cut short must give nothing."""
    with closing(Directory(partial(resources_around, file, own=False))) as directory:
        assembled: Moment | None = None
        for part in stream.documents(file):
            directory.add(*(_unwrapped(part.content) if part.entry else (part.content, "")))
            if not part.entry:
                assembled = _assembled(part.content) if part.document == 1 else None
        scope = _Scope(file, directory, assembled)
        for part in stream.documents(file):
            if part.entry:
                yield from scope.entry_items(part.content, f"entry {part.entry}" + _of(part.document))
            else:
                yield from scope.resource_items(part.content, "", f"resource {part.document}")


def _of(document: int) -> str:
    return f" of resource {document}" if document > 1 else ""


def _unwrapped(entry: Any) -> tuple[Any, str]:
    if not isinstance(entry, dict):
        return None, ""
    full_url = entry.get("fullUrl")
    return entry.get("resource"), storable(full_url.strip()) if isinstance(full_url, str) else ""


def _assembled(json: Any) -> Moment | None:
    with suppress(BadRecord):
        bundle = Element(json, "Bundle")
        return bundle.time("timestamp") or bundle["meta"].time("lastUpdated")
    return None


class _Scope:
    """Resources that may refer to one another."""

    def __init__(
        self, file: InputFile, directory: Directory, assembled: Moment | None = None, depth: int = 0
    ) -> None:
        self._file = file
        self._directory = directory
        self._assembled = assembled
        self._depth = depth

    def entry_items(self, json: Any, place: str) -> Iterator[Item]:
        try:
            entry = Element(json, "Bundle.entry")
            if entry["resource"]:
                yield from self.resource_items(*_unwrapped(json), place)
            elif entry["request"].text("method").upper() != "DELETE":
                raise Unused("Bundle entries with no resource")
            elif (kind := re.split(r"[/?]", entry["request"].text("url"))[0]) in _CONVERTERS:
                cause = f"a deletion names no patient; send the {kind} with the status entered-in-error"
                raise BadRecord("Bundle.entry.request", cause)
            else:
                raise Unused("deletions of resources that are not kept")
        except RECORD_FAULTS as fault:
            yield report(fault, self._file.name, place)

    def resource_items(self, json: Any, full_url: str, place: str) -> Iterator[Item]:
        kind = ""
        try:
            kind = Element(json, "resource").text("resourceType")
            if not _TYPE_NAME.fullmatch(kind):
                raise BadRecord("resourceType", "is missing, or is not the name of a FHIR resource")
            body = Element(json, kind)
            if kind == "Bundle":
                yield from self._bundle_items(body, place)
            elif kind in _CONVERTERS:
                resource = Resource(body, full_url, self._directory, self._file.options, self._assembled)
                yield from self._events(resource, place)
            elif kind in _DSTU2_ONLY:
                raise BadRecord("resourceType", f"{kind} is FHIR DSTU2; send R4")
            else:
                raise Unused(
                    f"{kind} resources" + (", read only for references" if kind in _LOOKED_UP else "")
                )
        except RECORD_FAULTS as fault:
            yield report(fault, self._file.name, place, kind)
        except RecursionError:
            yield Reject(self._file.name, place, kind, "the JSON is nested too deeply")

    def _events(self, resource: Resource, place: str) -> Iterator[Item]:
        where = f"line {place}" if place.isdigit() else place
        origin = f"{self._file.name} {where} ({resource.kind}/{label(resource.id)})"
        for found in _CONVERTERS[resource.kind](resource):
            chart, fact = found if isinstance(found, tuple) else (resource.chart, found)
            yield chart.event(fact, resource.sequence, origin)
        if resource.kind == "DiagnosticReport":
            for result in _contained_results(resource):
                yield from self.resource_items(result, resource.full_url, place)

    def _bundle_items(self, bundle: Element, place: str) -> Iterator[Item]:
        """A Bundle on one line of NDJSON, or inside another. The entries of a whole file's have been read."""
        entries = [entry.json for entry in bundle.all("entry")]
        if not entries:
            return
        if self._depth >= MAX_BUNDLE_DEPTH:
            raise BadRecord("Bundle.entry", f"Bundles are nested more than {MAX_BUNDLE_DEPTH} deep")
        with closing(Directory(lambda _: map(_unwrapped, entries))) as directory:
            scope = _Scope(self._file, directory, _assembled(bundle.json) or self._assembled, self._depth + 1)
            for number, entry in enumerate(entries, 1):
                yield from scope.entry_items(
                    entry, f"{'line ' if place.isdigit() else ''}{place}, entry {number}"
                )


def _contained_results(report: Resource) -> Iterator[dict[str, Any]]:
    """Observations inside a report, which take from it what they leave out."""
    inherited = ("subject", "encounter", "meta", "issued", "effectiveDateTime", "effectivePeriod", "status")
    wanted = {result.text("reference") for result in report.body.all("result")}
    for reference, result in report.contained.items():
        if result.text("resourceType") == "Observation" and reference in wanted:
            dated = any(name.startswith("effective") for name in result.json)
            shared = {
                k: v
                for k, v in report.body.json.items()
                if k in inherited and not (dated and k.startswith("effective"))
            }
            own = {"id": f"{report.id}#{result.text('id')}", "contained": report.body.json["contained"]}
            yield shared | result.json | own | ({"status": report.status} if report.withdrawn else {})
