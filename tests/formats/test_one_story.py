"""One made-up patient's year, told in each format, must score the same, and count once when all arrive."""

import json
import random
from datetime import date, timedelta
from typing import NamedTuple

import pytest

from caretally.ingest.reading import read_paths
from caretally_contracts import Claim, Fill, Result, Visit
from tests.formats import clinical_feeds as feeds
from tests.formats.clinical_feeds import (
    CPT,
    ICD10,
    Read,
    cda_code,
    concept,
    ref,
    resource,
    segment,
    statement,
)
from tests.support.scoring import score_events

NPI = "1999000019"
PLAN = {
    "eligibility.csv": "person_id,gender,birth_date,enrollment_start_date,enrollment_end_date,payer_type\n"
    "A1,female,1950-03-14,2020-01-01,2024-12-31,medicare\n",
    "providers.csv": f"npi,practice_id,specialty\n{NPI},OAK,Family Medicine\n",
    "practices.csv": "practice_id,name\nOAK,Oak Family Care\n",
    "selections.csv": f"person_id,npi,selected_on\nA1,{NPI},2019-12-10\n",
}


class Contact(NamedTuple):
    day: date
    diagnoses: tuple[str, ...] = ("E11.9", "I10")
    procedures: tuple[str, ...] = ()
    results: tuple[tuple[str, str, str], ...] = ()
    """LOINC code, value, and the CPT II code that says the same on a claim."""
    discharged: date | None = None

    @property
    def id(self):
        return f"{self.day:%Y%m%d}"


STORY = [
    Contact(date(2023, 1, 10), results=(("4548-4", "9.8", "3046F"),)),
    Contact(date(2023, 3, 1), ("J18.9",), discharged=date(2023, 3, 5)),
    Contact(date(2023, 3, 12), procedures=("1111F",)),
    Contact(date(2023, 3, 20), ("J18.9",), discharged=date(2023, 3, 24)),
    Contact(
        date(2023, 6, 10),
        procedures=("77067",),
        results=(("4548-4", "7.1", "3051F"), ("8480-6", "146", "3077F"), ("8462-4", "82", "3079F")),
    ),
]
# Worked out from the measures' rules. The second stay is a readmission, and nothing follows it in 30 days.
EXPECTED = {
    "breast_screening": ["met"],
    "colorectal_screening": ["missed"],
    "blood_sugar_control": ["met"],
    "blood_pressure_control": ["missed"],
    "eye_exam": ["missed"],
    "kidney_monitoring": ["missed"],
    "readmissions": ["missed", "met"],
    "medication_reconciliation": ["missed"],
    "patient_engagement": ["missed"],
}


def interchange(number, guide, claim):
    body = [
        f"ST*837*0001*{guide}",
        "BHT*0019*00*B1*20231201*0900*CH",
        "HL*1**20*1",
        f"NM1*85*2*OAK*****XX*{NPI}",
        "HL*2*1*22*0",
        "SBR*P*18*******16",
        "NM1*IL*1*ROWAN*SAM****MI*A1",
        "DMG*D8*19500314*F",
        *claim,
    ]
    header = f"ISA*00*{'':10}*00*{'':10}*ZZ*{'OAK':15}*ZZ*{'PLAN':15}*231201*0900*^*00501*{number:09}*0*P*:"
    group = f"GS*HC*OAK*PLAN*20231201*0900*1*X*{guide}"
    return "~\n".join([header, group, *body, f"SE*{len(body) + 1}*0001", "GE*1*1", f"IEA*1*{number:09}", ""])


def billed(contact):
    return ["99213", *contact.procedures, *(code for _, _, code in contact.results)]


def as_837():
    for number, contact in enumerate(STORY, 1):
        codes = [code.replace(".", "") for code in contact.diagnoses]
        diagnoses = "*".join(["HI", f"ABK:{codes[0]}", *(f"ABF:{code}" for code in codes[1:])])
        if contact.discharged:
            dates = [f"DTP*434*RD8*{contact.id}-{contact.discharged:%Y%m%d}", f"DTP*435*D8*{contact.id}"]
            claim = [
                f"CLM*K{number}*900***11:A:1**A*Y*Y",
                *dates,
                "CL1*1*1*01",
                diagnoses,
                "LX*1",
                "SV2*0120**900*DA*4",
            ]
            yield f"{number}.837", interchange(number, "005010X223A2", claim)
        else:
            claim = [f"CLM*K{number}*95***11:B:1*Y*A*Y*Y", diagnoses]
            for line, code in enumerate(billed(contact), 1):
                claim += [
                    f"LX*{line}",
                    f"SV1*HC:{code}*{95 if line == 1 else 0}*UN*1***1",
                    f"DTP*472*D8*{contact.id}",
                ]
            yield f"{number}.837", interchange(number, "005010X222A1", claim)


def as_tables():
    claims = [
        "claim_id,claim_line_number,claim_type,person_id,claim_start_date,claim_end_date,place_of_service_code,"
        "bill_type_code,revenue_center_code,hcpcs_code,rendering_npi,diagnosis_code_1,diagnosis_code_2"
    ]
    results = ["observation_id,person_id,observation_date,normalized_code_type,normalized_code,result"]
    for c in STORY:
        if c.discharged:
            claims.append(f"T{c.id},1,institutional,A1,{c.day},{c.discharged},,111,0120,,,{c.diagnoses[0]},")
        for line, code in enumerate(() if c.discharged else ("99213", *c.procedures), 1):
            claims.append(
                f"T{c.id},{line},professional,A1,{c.day},{c.day},11,,,{code},{NPI},{','.join(c.diagnoses)}"
            )
        results += [f"{c.id}-{code},A1,{c.day},loinc,{code},{value}" for code, value, _ in c.results]
    return [("claims.csv", "\n".join(claims)), ("results.csv", "\n".join(results))]


def as_hl7():
    """Only the first message gives the member id."""
    messages = [feeds.hl7("ADT^A28", feeds.pid("R7^^^OAK^MR~A1^^^PLAN^MB"))]
    for c in STORY:
        details = [segment("DG1", f3=f"{code}^^I10") for code in c.diagnoses]
        details += [segment("PR1", f3=f"{code}^^C4", f5=c.id) for code in c.procedures]
        visit = {"f19": c.id, "f44": c.id, "f7": NPI, "f2": "I" if c.discharged else "O"}
        messages.append(feeds.adt("A01" if c.discharged else "A04", *details, sent=c.id, **visit))
        if c.discharged:
            messages.append(feeds.adt("A03", *details, sent=f"{c.discharged:%Y%m%d}", f36="01", **visit))
        if c.results:
            messages.append(
                feeds.oru(*(feeds.obx(v, code=f"{code}^^LN", unit="") for code, v, _ in c.results), day=c.id)
            )
    return [("feed.hl7", "".join(messages))]


def as_fhir():
    entries = [feeds.patient(identifier=[{"type": concept("MB"), "value": "A1"}])]
    for c in STORY:
        at, day = {"encounter": ref(f"Encounter/{c.id}")}, str(c.day)
        period, kind = (
            {"start": day, "end": str(c.discharged or c.day)},
            {"class": {"code": "IMP" if c.discharged else "AMB"}},
        )
        entries.append(resource("Encounter", c.id, status="finished", period=period, **kind))
        entries += [
            resource("Condition", c.id + code, code=concept(code, ICD10), **at) for code in c.diagnoses
        ]
        entries += [
            resource("Procedure", c.id + code, status="completed", code=concept(code, CPT), **at)
            for code in c.procedures
        ]
        entries += [
            feeds.observation(
                None, code, id=c.id + code, effectiveDateTime=day, valueQuantity={"value": float(value)}, **at
            )
            for code, value, _ in c.results
        ]
    return [("bundle.json", json.dumps(feeds.bundle(*entries)))]


def as_ccda():
    """The record number is linked by a crosswalk."""
    visits, procedures, results = [], [], []
    for c in STORY:
        end = f"{c.discharged or c.day:%Y%m%d}"
        when = f'<effectiveTime><low value="{c.id}"/><high value="{end}"/></effectiveTime>'
        problems = (
            statement("observation", 4, f"<value {cda_code('icd10cm', code)}/>", id=c.id)
            for code in c.diagnoses
        )
        diagnoses = (f"<entryRelationship>{problem}</entryRelationship>" for problem in problems)
        code = cda_code("class", "IMP") if c.discharged else cda_code("cpt", "99213")
        visits.append(statement("encounter", 49, f"<code {code}/>", when, *diagnoses, id=c.id))
        procedures += [
            statement("procedure", 14, f"<code {cda_code('cpt', code)}/>", when) for code in c.procedures
        ]
        results += [feeds.cda_result(f'<value value="{value}"/>', code, c.id) for code, value, _ in c.results]
    sections = (
        feeds.section("46240-8", *visits),
        feeds.section("47519-4", *procedures),
        feeds.section("30954-2", *results),
    )
    return [
        ("summary.xml", feeds.ccda(*sections, record="X55")),
        ("crosswalk.csv", "mrn,person_id\nX55,A1\n"),
    ]


TELLINGS = {"837": as_837, "tables": as_tables, "hl7": as_hl7, "fhir": as_fhir, "ccda": as_ccda}


def events_of(folder, files):
    for name, content in [*PLAN.items(), *files]:
        (folder / name).write_text(content)
    found = Read(read_paths([folder]))
    assert not found.rejects
    return found


def outcomes(events):
    scored = score_events(events, "bcbsnc-maqip", 2023, date(2024, 2, 1)).outcomes
    return sorted((o for member in scored.values() for o in member), key=lambda o: (o.measure, o.key))


def statuses(events):
    found = {}
    for outcome in outcomes(events):
        if outcome.measure in EXPECTED:
            assert outcome.provider_id == "OAK"
            found.setdefault(outcome.measure, []).append(outcome.status.value)
    return found


@pytest.mark.parametrize("tell", TELLINGS.values(), ids=TELLINGS)
def test_each_format_gives_the_same_outcomes(tmp_path, tell):
    assert statuses(events_of(tmp_path, tell()).events) == EXPECTED


def test_the_story_counts_once_when_every_format_arrives_twice(tmp_path):
    found = events_of(tmp_path, [file for tell in TELLINGS.values() for file in tell()])
    assert (len(found.live(Claim)), len(found.live(Visit)), len(found.live(Result))) == (2 * 5, 3 * 5, 4 * 4)
    events = found.events * 2
    random.Random(1).shuffle(events)
    assert statuses(events) == EXPECTED


def test_facts_wait_until_the_link_arrives(tmp_path):
    events = events_of(tmp_path, as_hl7()).events
    before = statuses([event for event in events if event.type != "identity-linked"])
    assert before == {"breast_screening": ["missed"], "colorectal_screening": ["missed"]}


def test_a_fill_told_as_a_dispense_and_as_a_claim_counts_once(tmp_path):
    """Two months' supply, which would pass for the four months left in the year if it counted twice."""
    entries, drug = (
        [feeds.patient("A1")],
        concept("00378395277", "ndc") | {"text": "atorvastatin 40 mg tablet"},
    )
    for day in (str(date(2023, 9, 1) + timedelta(days=days)) for days in (0, 30)):
        shared = {"subject": ref("Patient/A1"), "id": day}
        supply = {"category": concept("dayssupply"), "valueQuantity": {"value": 30}}
        entries += [
            resource(
                "MedicationDispense",
                whenHandedOver=day,
                medicationCodeableConcept=drug,
                daysSupply={"value": 30},
                **shared,
            ),
            resource(
                "ExplanationOfBenefit",
                type=concept("pharmacy"),
                supportingInfo=[supply],
                item=[{"productOrService": drug, "servicedDate": day}],
                **shared,
            ),
        ]
    found = events_of(tmp_path, [("fills.json", json.dumps(feeds.bundle(*entries)))])
    assert len(found.live(Fill)) == 4
    assert [o.status.value for o in outcomes(found.events) if o.measure == "adherence_cholesterol"] == [
        "missed"
    ]
