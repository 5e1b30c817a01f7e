"""Builds small HL7, FHIR and C-CDA inputs about made-up patients, and reads them."""

import json

from caretally.ingest.formats.base import ReadOptions, Reject, Skipped
from caretally.ingest.reading import read_file
from caretally_contracts import Event
from caretally_core.engine.scratch import live_facts

LOINC, SNOMED = "http://loinc.org", "http://snomed.info/sct"
ICD10, CPT = "http://hl7.org/fhir/sid/icd-10-cm", "http://www.ama-assn.org/go/cpt"


class Read:
    def __init__(self, items):
        items = list(items)
        self.events = [item for item in items if isinstance(item, Event)]
        self.rejects = [item for item in items if isinstance(item, Reject)]
        self.skipped = {item.what: item.count for item in items if isinstance(item, Skipped)}

    def of(self, kind):
        return [event for event in self.events if isinstance(event.data, kind)]

    def facts(self, kind):
        return [event.data for event in self.of(kind)]

    def live(self, kind):
        """What is left once versions and retractions are settled, which must not depend on the order."""
        forward, backward = (
            sorted((fact.key, fact.body) for fact in live_facts(events) if fact.kind == kind.KIND)
            for events in (self.events, self.events[::-1])
        )
        assert forward == backward
        return [kind.model_validate_json(body) for _, body in forward]


def read_content(folder, content, name="feed", **options):
    path = folder / name
    if not isinstance(content, str | bytes):
        content = json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Read(read_file(path, name, ReadOptions(**options)))


def segment(name, **fields):
    """segment("PV1", f2="I", f44="20230301")"""
    values = {int(key[1:]): value for key, value in fields.items()}
    return "|".join([name, *(values.get(number, "") for number in range(1, max(values) + 1))])


def pid(ids="R7^^^OAK^MR", name="ROWAN^SAM", born="19500314", **fields):
    return segment("PID", f1="1", f3=ids, f5=name, f7=born, f8="F", **fields)


def hl7(kind, *segments, sent="20230612090000", facility="OAK", control="C1", charset=""):
    header = f"MSH|^~\\&|EHR|{facility}|CARETALLY|PLAN|{sent}||{kind}|{control}|P|2.5.1||||||{charset}"
    return "\r".join([header, *segments]) + "\r"


def obx(value="7.1", status="F", code="4548-4^HbA1c^LN", kind="NM", unit="%", **fields):
    return segment("OBX", f1="1", f2=kind, f3=code, f5=value, f6=unit, f11=status, **fields)


def oru(*results, patient=None, code="4548-4^HbA1c^LN", day="20230610", order=None, **header):
    obr = segment("OBR", f1="1", f3="F1", f4=code, f7=day, **(order or {}))
    return hl7("ORU^R01", patient or pid(), obr, *(results or [obx()]), **header)


def adt(trigger, *more, sent, patient=None, **visit):
    pv1 = segment("PV1", **{"f2": "I", "f19": "V1", "f44": "202303011400", **visit})
    return hl7(f"ADT^{trigger}", patient or pid(), pv1, *more, sent=sent)


def concept(code, system=LOINC):
    return {"coding": [{"system": system, "code": code}]}


def ref(target):
    return {"reference": target}


def resource(kind, id="r1", **elements):
    return {"resourceType": kind, "id": id, "subject": ref("Patient/p1"), **elements}


def patient(id="p1", **elements):
    return {"resourceType": "Patient", "id": id, "gender": "female", "birthDate": "1950-03-14", **elements}


def observation(value=7.1, code="4548-4", **elements):
    defaults = {"status": "final", "code": concept(code), "effectiveDateTime": "2023-06-10T23:30:00-04:00"}
    measured = {} if value is None else {"valueQuantity": {"value": value, "unit": "%"}}
    return resource("Observation", **{**defaults, **measured, **elements})


def bundle(*entries, **elements):
    """An entry is a resource, or a full URL and a resource."""
    listed = [
        {"fullUrl": e[0], "resource": e[1]} if isinstance(e, tuple) else {"resource": e} for e in entries
    ]
    return {"resourceType": "Bundle", "type": "collection", "entry": listed, **elements}


def ndjson(*resources):
    return "".join(json.dumps(item) + "\n" for item in resources)


OIDS = {"loinc": "6.1", "snomed": "6.96", "icd10cm": "6.90", "cpt": "6.12", "cvx": "12.292", "class": "5.4"}


def cda_code(system, code):
    return f'code="{code}" codeSystem="2.16.840.1.113883.{OIDS[system]}"'


def statement(tag, template, *content, attributes='moodCode="EVN"', status="completed", id="e1"):
    return (
        f'<{tag} {attributes}><templateId root="2.16.840.1.113883.10.20.22.4.{template}"/>'
        f'<id root="1.2.3" extension="{id}"/><statusCode code="{status}"/>{"".join(content)}</{tag}>'
    )


def cda_result(value='<value xsi:type="PQ" value="7.1" unit="%"/>', code="4548-4", day="20230610", **options):
    when = f'<effectiveTime value="{day}"/>' if day else '<effectiveTime nullFlavor="UNK"/>'
    return statement("observation", 2, f"<code {cda_code('loinc', code)}/>", when, value, **options)


def section(code, *statements):
    entries = "".join(f"<entry>{one}</entry>\n" for one in statements)
    return f'<component><section><code code="{code}"/><text>Narrative</text>\n{entries}</section></component>'


def ccda(*sections, written="20230612", record="R7", header="", family="Rowan"):
    return f"""<?xml version="1.0"?>
<ClinicalDocument xmlns="urn:hl7-org:v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xmlns:sdtc="urn:hl7-org:sdtc"><effectiveTime value="{written}"/>
<recordTarget><patientRole><id root="2.16.840.1.113883.4.1" extension="000000000"/>
<id root="1.2.3.4" extension="{record}"/><patient><name><given>Sam</given><family>{family}</family></name>
<administrativeGenderCode code="F"/><birthTime value="19500314"/></patient></patientRole></recordTarget>
{header}<component><structuredBody>{"".join(sections)}</structuredBody></component></ClinicalDocument>"""
