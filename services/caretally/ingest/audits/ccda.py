"""The C-CDA fields of the hospital program's Appendix E. Tags come without their namespace."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from caretally.ingest.audits.findings import Findings, first_day, is_icd10, is_npi
from caretally.ingest.formats.base import Item, ReadOptions
from caretally.ingest.formats.codes import system_of

_NPI_ROOT, _SSN_ROOT = "2.16.840.1.113883.4.6", "2.16.840.1.113883.4.1"

# Fields that are a section's presence, by the section's LOINC codes.
_SECTIONS = {
    "admission_medications": ("42346-7",),
    "allergies": ("48765-2",),
    "active_problems": ("11450-4",),
    "chief_complaint": ("10154-3", "46239-0", "29299-5"),
    "vital_signs": ("8716-3",),
    "immunizations": ("11369-6",),
    "results": ("30954-2",),
    "advance_directives": ("42348-3",),
    "discharge_instructions": ("8653-8",),
    "functional_status": ("47420-5",),
    "plan_of_care": ("18776-5",),
    "procedures": ("47519-4",),
    "progress_notes": ("11506-3", "8648-8"),
    "reason_for_referral": ("42349-1",),
    "social_history": ("29762-2",),
}
_DISCHARGE_MEDICATIONS, _MEDICATIONS = ("10183-2", "75311-1"), "10160-0"
_DIAGNOSES = ("11535-2", "78375-3", "C-CDAV2-DDN", "46241-6", "42347-5")
_ENCOUNTERS = "46240-8"

_PATIENT = {
    "birth_date": "patient/birthTime",
    "sex": "patient/administrativeGenderCode",
    "first_name": "patient/name/given",
    "last_name": "patient/name/family",
    "address": "addr/streetAddressLine",
    "city": "addr/city",
    "zip_code": "addr/postalCode",
}
_ATTENDING = {
    "attending_first_name": "assignedPerson/name/given",
    "attending_last_name": "assignedPerson/name/family",
    "attending_phone": "telecom",
}
_DRUG = "consumable/manufacturedProduct/manufacturedMaterial"
_MEDICATION_FIELDS = (
    *("medication_name", "medication_code", "medication_begin_date", "medication_end_date"),
    *("medication_dose_unit", "medication_dose_quantity", "medication_instructions", "medication_status"),
)

# HL7's encounter codes and CPT visit codes; for a document that gives neither, its own type.
_IN_HOSPITAL = re.compile("IMP|ACUTE|NONAC|EMER|OBSENC|SS|992(1[7-9]|[235][0-9]|8[1-5]|9[12])")
_AMBULATORY = re.compile("AMB|VR|HH|992(0[1-5]|1[1-5]|4[1-5])|993[4589][0-9]|994[0-4][0-9]|G043[89]|G0463")
_AMBULATORY_DOCUMENTS = {"11506-3", "11488-4", "57133-1", "34108-1"}


def _given(elements: Iterable[Element]) -> bool:
    """A null flavour in place of a value is no value."""
    return any((e.text or "").strip() or e.get("value", "").strip() or e.get("code") for e in elements)


def _narrated(element: Element | None) -> bool:
    """Text of its own, or a pointer into the section's narrative."""
    if element is None:
        return False
    return _given(element.iter("reference")) or any(text.strip() for text in element.itertext())


def _attribute(element: Element, path: str, name: str) -> str:
    return next((found.get(name, "").strip() for found in element.iterfind(path)), "")


def _codings(elements: Iterable[Element]) -> list[Element]:
    return [c for element in elements for c in (element, *element.iterfind("translation")) if c.get("code")]


def _described(code: Element) -> bool:
    return any(c.get("displayName") for c in code.iter()) or _narrated(code.find("originalText"))


class _Document:
    def __init__(self, root: Element) -> None:
        self.root = root
        self._sections: dict[str, list[Element]] = defaultdict(list)
        for section in root.iter("section"):
            self._sections[_attribute(section, "code", "code").upper()].append(section)
        listed = [
            each for section in self.sections(_ENCOUNTERS) for each in section.iterfind("entry/encounter")
        ]
        own = root.findall("componentOf/encompassingEncounter")
        ids = {(i.get("root"), i.get("extension")) for each in own for i in each.iterfind("id")}
        same = [
            e for e in listed if any((i.get("root"), i.get("extension")) in ids for i in e.iterfind("id"))
        ]
        self.visit = own + (same or sorted(listed, key=_began)[-1:])
        """The header's encounter, then the same one in the Encounters section, or else the latest there."""

    def sections(self, *codes: str) -> list[Element]:
        return [section for code in codes for section in self._sections.get(code, ())]

    def in_visit(self, path: str) -> list[Element]:
        return [found for encounter in self.visit for found in encounter.iterfind(path)]

    @property
    def is_ambulatory(self) -> bool:
        document_type = _attribute(self.root, "code", "code")
        if document_type == "18842-5":  # A discharge summary, whatever visits its history lists.
            return False
        for encounter in self.visit:
            codes = [coding.get("code", "").upper() for coding in _codings(encounter.iterfind("code"))]
            if any(map(_IN_HOSPITAL.fullmatch, codes)):
                return False
            if any(map(_AMBULATORY.fullmatch, codes)):
                return True
        return document_type in _AMBULATORY_DOCUMENTS


def _began(encounter: Element) -> str:
    return _attribute(encounter, "effectiveTime/low", "value") or _attribute(
        encounter, "effectiveTime", "value"
    )


def _check_attending(document: _Document, findings: Findings) -> None:
    doctors = (
        document.in_visit("encounterParticipant[@typeCode='ATND']/assignedEntity")
        or document.in_visit("responsibleParty/assignedEntity")
        or document.root.findall("documentationOf/serviceEvent/performer/assignedEntity")
        or document.in_visit("performer/assignedEntity")
    )
    for field, path in _ATTENDING.items():
        found = (each for doctor in doctors for each in doctor.iterfind(path))
        findings.require(
            field, _given(each for each in found if not each.get("value", "").startswith("mailto:"))
        )
    npis = [i.get("extension", "") for doctor in doctors for i in doctor.iterfind(f"id[@root='{_NPI_ROOT}']")]
    findings.require_form("attending_npi", any(npis), any(map(is_npi, npis)))


def _check_medications(document: _Document, findings: Findings) -> None:
    sections = document.sections(*_DISCHARGE_MEDICATIONS) or document.sections(_MEDICATIONS)
    entries = [each for section in sections for each in section.iter("substanceAdministration")]
    drugs = [entry for entry in entries if entry.get("negationInd") != "true"]
    if entries and not drugs:  # The document says that there are none.
        findings.waive(*_MEDICATION_FIELDS)

    def each(path: str) -> list[Element]:
        return [found for drug in drugs for found in drug.iterfind(path)]

    codes = _codings(each(f"{_DRUG}/code"))
    findings.require(
        "medication_name", any(map(_described, each(f"{_DRUG}/code"))) or _given(each(f"{_DRUG}/name"))
    )
    standard = any(system_of(code.get("codeSystem")) in ("rxnorm", "ndc") for code in codes)
    findings.require_form("medication_code", codes, standard)
    findings.require("medication_begin_date", _given(each("effectiveTime/low") + each("effectiveTime")))
    findings.require("medication_end_date", _given(each("effectiveTime/high")))
    doses = [part for dose in each("doseQuantity") for part in dose.iter()]
    findings.require("medication_dose_quantity", _given(doses))
    has_unit = any(dose.get("unit") for dose in doses) or _given(each("administrationUnitCode"))
    findings.require("medication_dose_unit", has_unit)
    findings.require(
        "medication_instructions", any(map(_narrated, each("text") + each("entryRelationship/*/text")))
    )
    findings.require("medication_status", _given(each("statusCode")))


def _check_diagnoses(document: _Document, findings: Findings) -> None:
    places = (*document.sections(*_DIAGNOSES), *document.visit)
    values = [value for place in places for value in place.iterfind(".//observation/value")]
    codes = _codings(values)
    standard = any(is_icd10(code.get("code", ""), code.get("codeSystem", "")) for code in codes)
    findings.require_form("diagnosis_code", codes, standard)
    findings.require("diagnosis_description", any(map(_described, values)))


def _check(document: _Document) -> Findings:
    findings, root = Findings(), document.root
    for field, path in _PATIENT.items():
        findings.require(field, _given(root.iterfind(f"recordTarget/patientRole/{path}")))
    findings.require(
        "ssn", _attribute(root, f"recordTarget/patientRole/id[@root='{_SSN_ROOT}']", "extension")
    )
    ids = document.in_visit("id")
    findings.require(
        "visit_id", any(i.get("extension") or (i.get("root") and not i.get("nullFlavor")) for i in ids)
    )
    findings.require("encounter_type", _codings(document.in_visit("code")))
    for field, codes in _SECTIONS.items():
        sections = [section for section in document.sections(*codes) if not section.get("nullFlavor")]
        findings.require(
            field, any(s.find("entry") is not None or _narrated(s.find("text")) for s in sections)
        )
    plans = document.sections(*_SECTIONS["plan_of_care"])
    findings.require(
        "tests_ordered", any(s.find(".//observation[@moodCode='RQO']") is not None for s in plans)
    )
    _check_attending(document, findings)
    _check_medications(document, findings)
    _check_diagnoses(document, findings)
    return findings


def _senders(root: Element) -> Iterator[str]:
    for path in (
        "componentOf/encompassingEncounter/location/healthCareFacility",
        "custodian/assignedCustodian/representedCustodianOrganization",
        "author/assignedAuthor/representedOrganization",
    ):
        for organization in root.iterfind(path):
            for each in organization.iterfind("id"):
                yield each.get("extension", "")
                yield "" if each.get("root") == _NPI_ROOT else each.get("root", "")
            yield organization.findtext("name", "")


def audit(root: Element, options: ReadOptions, origin: str) -> Iterator[Item]:
    document = _Document(root)
    document_id = _attribute(root, "id", "extension") or _attribute(root, "id", "root")
    sent_on = first_day(_attribute(root, "effectiveTime", "value"), _attribute(root, "author/time", "value"))
    senders = [sender for sender in _senders(root) if sender] or [options.source or ""]
    # Layout is left out, so that a document saved again with other line ends is the same document.
    content = "\n".join(f"{e.tag}{sorted(e.attrib.items())}{(e.text or '').split()}" for e in root.iter())
    if document.is_ambulatory:
        yield Findings().item("ambulatory_ccda", content, document_id, sent_on, senders, origin)
    else:
        yield _check(document).item("ccda", content, document_id, sent_on, senders, origin)
