"""Made-up messages that carry every scored field, until some are changed or left out."""

from collections.abc import Mapping
from datetime import date

from caretally.demo.match.network import made_up_npi

DOCTOR = made_up_npi(800_000)
_NO_CHANGES: Mapping[str, str] = {}


def _hl7(fields: Mapping[str, str], changes: Mapping[str, str]) -> str:
    """Fields go by names such as PV1-19. A change may also name one component, as PID-5.2 does."""
    segments: dict[str, dict[int, list[str]]] = {}
    for name, text in (*fields.items(), *changes.items()):
        number, _, component = name[4:].partition(".")
        parts = segments.setdefault(name[:3], {}).setdefault(int(number), [])
        if component:
            parts += [""] * (int(component) - len(parts))
            parts[int(component) - 1] = text
        else:
            parts[:] = text.split("^")
    lines = []
    for name, values in segments.items():
        numbers = range(3 if name == "MSH" else 1, max(values) + 1)
        start = "MSH|^~\\&" if name == "MSH" else name
        lines.append("|".join((start, *("^".join(values.get(number, ())) for number in numbers))))
    return "\r".join(lines) + "\r"


def _opening(kind: str, oid: str, message_id: str, day: date, patient: str) -> dict[str, str]:
    return {
        **{"MSH-3": f"EHR^{oid}", "MSH-4": f"{oid}^{oid}^ISO", "MSH-7": f"{day:%Y%m%d}1200", "MSH-9": kind},
        **{"MSH-10": message_id, "MSH-11": "P", "MSH-12": "2.5.1", "PID-1": "1"},
        **{
            "PID-3": f"{patient}^^^{oid}^MR~K{patient}^^^2.999.1^CKS",
            "PID-5": "Madeup^Pat",
            "PID-7": "19700301",
        },
        **{"PID-8": "F", "PID-10": "2106-3", "PID-11": "1 Sample St^^Lansing^MI^48933", "PID-22": "2186-5"},
    }


def adt(
    oid: str,
    message_id: str,
    day: date,
    changes: Mapping[str, str] = _NO_CHANGES,
    *,
    event: str = "A03",
    patient: str = "MR1",
) -> str:
    """An emergency visit's discharge, or with another `event` the same visit before it ends."""
    doctor = f"{DOCTOR}^Sample^Sam"
    fields = {
        **_opening(f"ADT^{event}", oid, message_id, day, patient),
        **{"PV1-1": "1", "PV1-2": "E", "PV1-4": "E", "PV1-7": doctor, "PV1-10": "MED", "PV1-14": "1"},
        **{"PV1-17": doctor, "PV1-19": f"V{message_id}", "PV1-44": f"{day:%Y%m%d}0800"},
        **({"PV1-36": "01", "PV1-37": "HOME", "PV1-45": f"{day:%Y%m%d}1100"} if event == "A03" else {}),
        **{"DG1-1": "1", "DG1-3": "R07.9^Chest pain^I10", "DG1-6": "F"},
        **{"IN1-1": "1", "IN1-3": "PLAN1", "IN1-4": "Made-up Health Plan"},
    }
    return _hl7(fields, changes)


def lab_result(
    oid: str, message_id: str, day: date, changes: Mapping[str, str] = _NO_CHANGES, *, patient: str = "MR1"
) -> str:
    test = "2951-2^Sodium^LN"
    fields = {
        **_opening("ORU^R01", oid, message_id, day, patient),
        **{"PV1-1": "1", "PV1-2": "O", "OBR-1": "1", "OBR-3": f"F{message_id}", "OBR-4": test},
        **{"OBR-7": f"{day:%Y%m%d}0900", "OBR-16": f"{DOCTOR}^Sample^Sam", "OBR-25": "F"},
        **{"OBX-1": "1", "OBX-2": "NM", "OBX-3": test, "OBX-5": "140", "OBX-6": "mmol/L", "OBX-11": "F"},
    }
    return _hl7(fields, changes)


_DOCUMENT = """<?xml version="1.0" encoding="UTF-8"?>
<ClinicalDocument xmlns="urn:hl7-org:v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<id root="{oid}" extension="{document_id}"/><code code="34133-9" codeSystem="2.16.840.1.113883.6.1"/>
<title>Made-up summary</title><effectiveTime value="{day}1200"/>
<recordTarget><patientRole><id root="{oid}" extension="{patient}"/>
<addr>{address}{city}{zip_code}</addr>
<patient><name>{first_name}{last_name}</name>
{sex}{birth_date}</patient></patientRole></recordTarget>
<custodian><assignedCustodian><representedCustodianOrganization><id root="{oid}"/>
</representedCustodianOrganization></assignedCustodian></custodian>
<componentOf><encompassingEncounter>{visit_id}{encounter_type}
<effectiveTime><low value="{day}0800"/><high value="{day}1100"/></effectiveTime>
<encounterParticipant typeCode="ATND"><assignedEntity>{attending_npi}{attending_phone}
<assignedPerson><name>{attending_first_name}{attending_last_name}</name></assignedPerson>
</assignedEntity></encounterParticipant></encompassingEncounter></componentOf>
<component><structuredBody>
{admission_medications}{allergies}{active_problems}{chief_complaint}{vital_signs}{immunizations}{results}
<component><section><code code="10183-2"/><entry><substanceAdministration classCode="SBADM" moodCode="INT">
{medication_instructions}<effectiveTime>{medication_begin_date}</effectiveTime>
<doseQuantity {medication_dose_quantity} {medication_dose_unit}/>
<consumable><manufacturedProduct><manufacturedMaterial><code {medication_code} {medication_name}/>
</manufacturedMaterial></manufacturedProduct></consumable></substanceAdministration></entry></section></component>
<component><section><code code="11535-2"/><entry><observation classCode="OBS" moodCode="EVN">
<value xsi:type="CD" {diagnosis_code} {diagnosis_description}/></observation></entry></section></component>
</structuredBody></component>
</ClinicalDocument>
"""
_NARRATIVES = {
    "admission_medications": ("42346-7", "None"),
    "allergies": ("48765-2", "No known allergies"),
    "active_problems": ("11450-4", "Chest pain"),
    "chief_complaint": ("10154-3", "Chest pain"),
    "vital_signs": ("8716-3", "Pulse 72"),
    "immunizations": ("11369-6", "Influenza"),
    "results": ("30954-2", "Sodium 140 mmol/L"),
}


def ccda(
    oid: str,
    document_id: str,
    day: date,
    changes: Mapping[str, str] = _NO_CHANGES,
    *,
    setting: str = "EMER",
    patient: str = "MR1",
) -> str:
    """`changes` give XML in place of a field, by the program's name for it. AMB is the ambulatory setting."""
    fields = {
        "address": "<streetAddressLine>1 Sample St</streetAddressLine>",
        "city": "<city>Lansing</city>",
        "zip_code": "<postalCode>48933</postalCode>",
        "first_name": "<given>Pat</given>",
        "last_name": "<family>Madeup</family>",
        "sex": '<administrativeGenderCode code="F"/>',
        "birth_date": '<birthTime value="19700301"/>',
        "visit_id": f'<id root="{oid}" extension="V{document_id}"/>',
        "encounter_type": f'<code code="{setting}" codeSystem="2.16.840.1.113883.5.4"/>',
        "attending_npi": f'<id root="2.16.840.1.113883.4.6" extension="{DOCTOR}"/>',
        "attending_phone": '<telecom value="tel:+1-517-555-0100"/>',
        "attending_first_name": "<given>Sam</given>",
        "attending_last_name": "<family>Sample</family>",
        "medication_instructions": "<text>Once a day</text>",
        "medication_begin_date": f'<low value="{day:%Y%m%d}"/>',
        "medication_dose_quantity": 'value="81"',
        "medication_dose_unit": 'unit="mg"',
        "medication_code": 'code="1191" codeSystem="2.16.840.1.113883.6.88"',
        "medication_name": 'displayName="aspirin"',
        "diagnosis_code": 'code="R07.9" codeSystem="2.16.840.1.113883.6.90"',
        "diagnosis_description": 'displayName="Chest pain"',
    }
    for name, (code, text) in _NARRATIVES.items():
        fields[name] = f'<component><section><code code="{code}"/><text>{text}</text></section></component>\n'
    header = {"oid": oid, "document_id": document_id, "day": f"{day:%Y%m%d}", "patient": patient}
    return _DOCUMENT.format_map({**header, **fields, **changes})
