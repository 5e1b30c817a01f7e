"""One resource with its surroundings: whose it is, which version, and what its references mean."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.formats.clinical_records import (
    PLAN_ID_TYPES,
    BadRecord,
    Chart,
    Moment,
    PlanId,
    Trust,
    Unused,
    label,
    retraction,
    version,
)
from caretally.ingest.formats.fhir.directory import Directory, id_of, literal, logical, server_of
from caretally.ingest.formats.fhir.elements import Element
from caretally_contracts import Fact
from caretally_core.engine.amendments import UNNAMED_SERVER

MAX_CONTAINED = 1000

_NPI_SYSTEMS = ("/us-npi", "2.16.840.1.113883.4.6")
_MEDICARE_SYSTEMS = ("/us-mbi", "/us-medicare", "2.16.840.1.113883.4.927")
_MEMBER_SYSTEM = re.compile(r"[/:](?:[\w-]*member[\w-]*|(?:health-?)?plan(?:-?id)?)/?$", re.IGNORECASE)
_WITHDRAWN = {"entered-in-error", "cancelled", "not-done", "revoked", "declined", "refuted"}
_AMENDED = {"amended", "corrected", "appended"}
# Sorts after every date, as the engine's own version for an amendment that names none does.
_UNVERSIONED_AMENDMENT = "~"


def plan_id(identifier: Element, issuer: str = "") -> PlanId | None:
    """An identifier that says, by its type or its system, that it is a member's."""
    system, types = identifier.text("system"), [word.upper() for word in identifier.words("type")]
    trust = next((PLAN_ID_TYPES[kind] for kind in types if kind in PLAN_ID_TYPES), None)
    if system.endswith(_MEDICARE_SYSTEMS):
        trust = Trust.GOVERNMENT_NUMBER
    elif not types and _MEMBER_SYSTEM.search(system[-100:]):
        trust = Trust.MEMBER_NUMBER
    if trust is None or not identifier.text("value") or identifier.text("use") == "old":
        return None
    names = (system, identifier["assigner"].text("display"), issuer)
    return PlanId(trust, identifier.text("value"), " ".join(filter(None, names)))


@dataclass
class Resource:
    body: Element
    full_url: str
    directory: Directory
    options: ReadOptions
    bundled: Moment | None = None
    """When its Bundle was put together."""

    @property
    def kind(self) -> str:
        return self.body.path

    @cached_property
    def server(self) -> str:
        return server_of(self.body, self.full_url)

    @cached_property
    def status(self) -> str:
        return self.body.word("status")

    @cached_property
    def contained(self) -> dict[str, Element]:
        """By the reference that points to each."""
        resources = self.body.all("contained")
        if len(resources) > MAX_CONTAINED:
            raise BadRecord(f"{self.kind}.contained", f"holds more than {MAX_CONTAINED:,} resources")
        return {f"#{resource.text('id')}": resource for resource in resources}

    def find(self, reference: Element, kind: str) -> Element | None:
        target = reference.text("reference")
        if not target.startswith("#"):
            return self.directory.find(reference, kind, self.server) if reference else None
        found = self.contained.get(target)
        return found if found and found.text("resourceType") == kind else None

    def _chart(self, subject: str, server: str, system: str | None = "") -> Chart:
        source = self.options.source or label(server or UNNAMED_SERVER)
        return Chart(subject, None if system is None else label(system) or source, source)

    def _chart_by_identifier(self, identifier: Element, server: str) -> Chart:
        member = plan_id(identifier)
        is_plans = member is not None and member.trust == Trust.MEMBER_NUMBER
        return self._chart(identifier.text("value"), server, None if is_plans else identifier.text("system"))

    def _chart_of_patient(self, patient: Element, full_url: str = "", contained: bool = False) -> Chart:
        server = server_of(patient, full_url) or self.server
        # A urn:uuid is new in each Bundle, and a contained resource's id means nothing outside it.
        if not contained and (patient.text("id") or server_of(patient, full_url)):
            return self._chart(id_of(patient, full_url), server)
        identifiers = [identifier for identifier in patient.all("identifier") if identifier.text("value")]
        if identifiers:
            best = min(
                identifiers, key=lambda i: ("mr" not in i.words("type"), not plan_id(i), "type" in i.json)
            )
            return self._chart_by_identifier(best, server)
        if not contained and id_of(patient, full_url):
            return self._chart(id_of(patient, full_url), server)
        raise BadRecord("Patient.id", "the patient has neither an id nor an identifier")

    def chart_of(self, reference: Element) -> Chart:
        target = reference.text("reference")
        if address := literal(target):
            if address[1] != "Patient":
                raise Unused(f"{self.kind} resources that are not about a patient")
            return self._chart(address[2], address[0] or self.server)
        if patient := self.find(reference, "Patient"):
            return self._chart_of_patient(patient, contained=target.startswith("#"))
        if (identifier := logical(reference)).text("value"):
            return self._chart_by_identifier(identifier, self.server)
        if target:
            raise BadRecord(reference.path, "points to no Patient that came with it")
        raise BadRecord(reference.path or f"{self.kind}.subject", "names no patient")

    @cached_property
    def patient_reference(self) -> Element:
        return self.body["subject"] or self.body["patient"] or self.body["beneficiary"]

    @cached_property
    def chart(self) -> Chart:
        if self.kind == "Patient":
            return self._chart_of_patient(self.body, self.full_url)
        return self.chart_of(self.patient_reference)

    def _key(self, resource: Element, full_url: str = "") -> str:
        if not resource.text("id") and not server_of(resource, full_url):
            identifier = resource["identifier"]
            if identifier.text("value"):
                return f"{identifier.text('system')}|{identifier.text('value')}"
        return id_of(resource, full_url)

    @cached_property
    def id(self) -> str:
        if key := self._key(self.body, self.full_url):
            return key
        content = json.dumps(self.body.json, sort_keys=True, default=str)
        return blake2b(content.encode(), digest_size=16).hexdigest()

    def record_id(self, *parts: str) -> str:
        return self.chart.record_id(self.kind, self.id, *parts)

    def id_behind(self, reference: Element, kind: str) -> str | None:
        """The id of what a reference points to, which for Type/id needs no look-up."""
        if address := literal(reference.text("reference")):
            return address[2] if address[1] == kind else None
        found = self.find(reference, kind)
        return self._key(found) if found else None

    @property
    def encounter_reference(self) -> Element:
        return self.body["encounter"] or self.body["context"]

    @property
    def visit_id(self) -> str | None:
        found = self.id_behind(self.encounter_reference, "Encounter")
        return self.chart.record_id("Encounter", found) if found else None

    def npi(self, reference: Element, *kinds: str) -> str | None:
        def identifiers() -> Iterator[Element]:
            yield logical(reference)
            for kind in kinds:
                found = self.find(reference, kind)
                if found and kind == "PractitionerRole":
                    yield logical(found["practitioner"])
                    found = self.find(found["practitioner"], "Practitioner") or found
                yield from found.all("identifier") if found else ()

        marked = (
            i for i in identifiers() if i.text("system").endswith(_NPI_SYSTEMS) or "npi" in i.words("type")
        )
        return next(filter(None, (identifier.text("value") for identifier in marked)), None)

    def clinician(self, reference: Element) -> str | None:
        return self.npi(reference, "Practitioner", "PractitionerRole") if reference else None

    @property
    def withdrawn(self) -> bool:
        return self.status in _WITHDRAWN or not _WITHDRAWN.isdisjoint(self.body.words("verificationStatus"))

    def retractions(self, kind: type[Fact]) -> list[Fact]:
        return [retraction(kind, self.record_id())]

    def require_status(self, *counted: str) -> None:
        """A missing status is taken as the usual one."""
        if self.status and self.status not in counted:
            status = self.status if re.fullmatch(r"[a-z-]{1,20}", self.status) else "not known"
            raise Unused(f"{self.kind} resources whose status is {status}")

    @cached_property
    def sequence(self) -> str | int | None:
        """The server's own version if it gives one, and else the latest date that could tell two apart."""
        meta = self.body["meta"]
        number = meta.text("versionId")
        count = int(number) if number.isascii() and number.isdigit() and len(number) < 19 else None
        settled = self.status == "finished" or self.kind == "ExplanationOfBenefit"
        stage = 3 if self.withdrawn else 2 if self.status in _AMENDED else 1 if settled else 0
        if updated := meta.time("lastUpdated"):
            return version(updated, f"{count or 0:019}{stage}".rstrip("0"))
        if count is not None:
            return count
        if self.withdrawn:
            return None
        if known := self.body.time("issued") or self.bundled:
            return version(known, str(stage))
        return _UNVERSIONED_AMENDMENT if self.status in _AMENDED else 0 if settled else None
