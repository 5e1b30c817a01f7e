"""Turns a document's clinical statements into facts."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any
from xml.etree.ElementTree import Element

from caretally.ingest.formats.ccda import values
from caretally.ingest.formats.ccda.document import Entry, attribute
from caretally.ingest.formats.clinical_records import (
    ENCOUNTER_CLASSES,
    RECORD_FAULTS,
    Chart,
    Unused,
    distinct,
    retraction,
    side_of,
)
from caretally_contracts import Condition, Fact, Immunization, MedicationOrder, Procedure, Result, Visit
from caretally_contracts.clinical import ClinicalFact, Side

_STATEMENTS = {
    "act",
    "encounter",
    "observation",
    "organizer",
    "procedure",
    "substanceAdministration",
    "supply",
}
_PROBLEM_SECTION, _PROCEDURE_SECTION, _VACCINE_SECTION = "11450-4", "47519-4", "11369-6"
_RESULT_SECTIONS = ("30954-2", "8716-3")
# Family history, allergies, advance directives, plans and payers hold nothing that the patient had done.
_OTHER_SECTIONS = ("10157-6", "48765-2", "42348-3", "18776-5", "48768-6")
_PROBLEM, _CONCERN, _RISK, _MEDICATION, _VACCINE, _INDICATION = "4", "3", "136", "16", "52", "19"
_PROCEDURES = {"12", "13", "14"}
# Results, vital signs, social history, functional and mental status, and assessment scales.
_RESULTS = {"2", "27", "38", "67", "69", "74", "78"}
_WITHDRAWN = ("nullified", "cancelled", "aborted", "obsolete")
# Not OTH or NA, which a report has when its finding is in the narrative.
_NOT_KNOWN = ("NI", "UNK", "ASKU", "NAV", "NASK", "MSK")
_RESOLVED = ("snomed:413322009", "snomed:73425007")
_MATERIAL = "consumable/manufacturedProduct/manufacturedMaterial/code"
_MAX_COUNTED = 100_000


@dataclass(frozen=True, slots=True)
class _Setting:
    """What a statement takes from those around it."""

    section: str
    day: date | None = None
    stamp: str = ""
    visit_id: str | None = None
    listed: bool = False
    withdrawn: bool = False


def _children(element: Element) -> Iterator[Element]:
    """Statements that are part of this one. Reasons and references are only mentioned by it."""
    for link in element:
        wanted = link.tag in ("component", "entryRelationship") and link.get("negationInd") != "true"
        if wanted and link.get("typeCode") not in ("RSON", "GEVL"):
            yield from (child for child in link if child.tag in _STATEMENTS)


def _is_negated(element: Element) -> bool:
    return element.get("negationInd") in ("true", "1")


def _has_no_value(observation: Element) -> bool:
    return attribute(observation, "value", "nullFlavor") in _NOT_KNOWN and not values.answer(observation)


def _side(element: Element) -> Side | None:
    paths = (
        "targetSiteCode",
        "targetSiteCode/qualifier/value",
        "value/qualifier/value",
        "code/qualifier/value",
    )
    return side_of(code for path in paths for code in values.codes(element, path))


def _diagnoses(element: Element) -> Iterator[str]:
    for link in element.iterfind("entryRelationship"):
        for child in link:
            if child.tag in _STATEMENTS and not _is_negated(child) and link.get("negationInd") != "true":
                if values.templates(child) & {_PROBLEM, _INDICATION}:
                    yield from values.codes(child, "value")
                elif child.tag == "act":
                    yield from _diagnoses(child)


def _kind_of(element: Element, section: str) -> type[ClinicalFact] | None:
    """By its template, or else by its section, for documents from before C-CDA."""
    templates = values.templates(element)
    untyped = not any(template.isdigit() for template in templates)
    if element.tag == "encounter":
        return Visit
    if element.tag == "substanceAdministration":
        vaccine = _VACCINE in templates or (_MEDICATION not in templates and section == _VACCINE_SECTION)
        return Immunization if vaccine else MedicationOrder
    if element.tag == "procedure" or templates & _PROCEDURES:
        return Procedure
    if element.tag != "observation":
        return None
    if _PROBLEM in templates or (untyped and section == _PROBLEM_SECTION):
        return Condition
    if templates & _RESULTS or (untyped and section in (*_RESULT_SECTIONS, "")):
        return Result
    return Procedure if untyped and section == _PROCEDURE_SECTION else None


class Statements:
    """Reads the entries of one document."""

    def __init__(self, chart: Chart, root: Element) -> None:
        self._chart = chart
        self._written = values.span(root)[0]
        self._seen: Counter[str] = Counter()

    def facts(self, entry: Entry) -> Iterator[Fact | Exception]:
        """A fault in one statement is handed over in its place, and the rest go on."""
        found = False
        for element in entry.element if entry.section not in _OTHER_SECTIONS else ():
            if element.tag in _STATEMENTS:
                for item in self._walk(element, _Setting(entry.section)):
                    found = True
                    yield item
        if not found:
            yield Unused("C-CDA entries of other kinds")

    def _walk(self, element: Element, setting: _Setting) -> Iterator[Fact | Exception]:
        try:
            yield from self._statement(element, setting)
        except RECORD_FAULTS as fault:
            yield fault

    def _statement(self, element: Element, setting: _Setting) -> Iterator[Fact | Exception]:
        kind, templates = _kind_of(element, setting.section), values.templates(element)
        if element.get("moodCode", "EVN") != "EVN" and kind is not MedicationOrder:
            raise Unused("C-CDA entries that are planned or requested")
        if element.find("subject") is not None or _RISK in templates:
            raise Unused("C-CDA entries about another person, or about a risk")
        if _is_negated(element):
            raise Unused("C-CDA entries that say something is absent or was not done")
        status = attribute(element, "statusCode", "code")
        withdrawn = setting.withdrawn or status == "nullified"
        if kind:
            fact = self._fact(kind, element, replace(setting, withdrawn=withdrawn or status in _WITHDRAWN))
            yield fact
            if not isinstance(fact, Visit):
                return
            setting = replace(setting, visit_id=fact.record_id)
        if stamp := values.stamp(element):
            setting = replace(setting, day=values.span(element)[0], stamp=stamp)
        if element.tag == "act" and (_CONCERN in templates or setting.section == _PROBLEM_SECTION):
            setting = replace(setting, listed=status in ("active", ""))
        setting = replace(setting, withdrawn=withdrawn)
        if element.tag == "organizer" and setting.section == _RESULT_SECTIONS[0]:
            yield from self._study(element, setting, status)
        for child in _children(element):
            yield from self._walk(child, setting)

    def _study(self, organizer: Element, setting: _Setting, status: str) -> Iterator[Fact]:
        """The panel or imaging study, where its observations do not carry its code."""
        observed = {code for child in _children(organizer) for code in values.codes(child)}
        codes = tuple(
            code for code in values.codes(organizer) if code not in observed and not code.startswith("local:")
        )
        done = [child for child in _children(organizer) if not _is_negated(child)]
        day = setting.day or next(filter(None, (values.span(child)[0] for child in done)), None)
        if codes and day and done and (status == "completed" or setting.withdrawn):
            record_id = self._chart.record_id(values.identifier(organizer), codes[0], str(day))
            yield (
                retraction(Procedure, record_id)
                if setting.withdrawn
                else Procedure(record_id=record_id, start=day, codes=codes)
            )

    def _record_id(
        self, kind: type[ClinicalFact], element: Element, codes: tuple[str, ...], stamp: str
    ) -> str:
        """Documents reuse one id for many entries, so the code and the time are part of it."""
        own = values.identifier(element)
        # A problem's onset is often put right later, and must then replace what was said before.
        record_id = self._chart.record_id(own, *codes[:1], "" if own and kind is Condition else stamp)
        if kind is not Result:
            return record_id
        if len(self._seen) >= _MAX_COUNTED:
            self._seen.clear()
        self._seen[record_id] += 1
        return record_id if self._seen[record_id] == 1 else f"{record_id}#{self._seen[record_id]}"

    def _fact(self, kind: type[ClinicalFact], element: Element, setting: _Setting) -> Fact:
        path = (
            "value"
            if kind is Condition
            else _MATERIAL
            if element.tag == "substanceAdministration"
            else "code"
        )
        codes = values.codes(element, path)
        if not codes and kind is not Visit:
            raise Unused("C-CDA entries with no code")
        start, end = values.span(element)
        stamp = values.stamp(element) or setting.stamp
        record_id = self._record_id(
            kind,
            element,
            () if kind is Visit else codes,
            stamp[:8] if kind is Visit and values.identifier(element) else stamp,
        )
        if setting.withdrawn:
            return retraction(kind, record_id)
        if kind in (Result, Procedure, Immunization) and attribute(element, "statusCode", "code") not in (
            "completed",
            "",
        ):
            raise Unused("C-CDA entries that are not completed")
        if kind is Result and _has_no_value(element):
            raise Unused("C-CDA results whose value is not known")
        start = start or min(filter(None, (setting.day, end)), default=None)
        if not start and kind is Condition and setting.listed:
            # All that is known is that the problem was there when the document was written.
            start = self._written
        if not start:
            raise Unused("C-CDA entries with no date")
        return kind(
            record_id=record_id, start=start, end=end, codes=codes, **_DETAILS[kind](element, setting)
        )

    def encompassing(self, encounter: Element) -> Fact:
        """The visit that the document itself records. It has the id of the same visit among the entries."""
        return self._fact(Visit, encounter, _Setting(""))


def _visit(element: Element, _: _Setting) -> dict[str, Any]:
    classes = (code.partition(":")[2] for code in values.codes(element))
    disposition = attribute(element, "dischargeDispositionCode", "code")
    setting = next((ENCOUNTER_CLASSES[name] for name in classes if name in ENCOUNTER_CLASSES), "other")
    return {
        "setting": setting,
        "diagnoses": distinct(_diagnoses(element))[:500],
        "npi": values.npi(element) or values.npi(element, "*/assignedEntity/id"),
        "discharge_disposition": disposition.zfill(2)
        if disposition.isdigit() and len(disposition) <= 2
        else None,
    }


def _condition(element: Element, setting: _Setting) -> dict[str, Any]:
    statuses = values.codes(element, "entryRelationship/observation/value")
    # An end that is there but unknown means that the problem is resolved.
    over = attribute(element, "effectiveTime/high", "nullFlavor") == "UNK" or any(
        s in _RESOLVED for s in statuses
    )
    return {"ongoing": setting.listed and not over, "side": _side(element), "visit_id": setting.visit_id}


_DETAILS: dict[type[ClinicalFact], Callable[[Element, _Setting], dict[str, Any]]] = {
    Visit: _visit,
    Condition: _condition,
    Result: lambda element, setting: {**values.answer(element), "visit_id": setting.visit_id},
    Procedure: lambda element, setting: {
        "side": _side(element),
        "npi": values.npi(element),
        "visit_id": setting.visit_id,
    },
    Immunization: lambda element, setting: {},
    MedicationOrder: lambda element, setting: {
        "drug_name": attribute(element, _MATERIAL, "displayName")[:2000] or None
    },
}
