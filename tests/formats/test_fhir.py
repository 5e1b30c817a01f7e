import gzip
import json
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from caretally.ingest.formats.fhir import stream
from caretally.ingest.reading import read_paths
from caretally_contracts import (
    Claim,
    Condition,
    Enrollment,
    Fill,
    IdentityLink,
    Immunization,
    MedicationOrder,
    Patient,
    Procedure,
    Result,
    ServiceOrder,
    Visit,
)
from tests.formats.clinical_feeds import (
    CPT,
    ICD10,
    SNOMED,
    Read,
    bundle,
    concept,
    ndjson,
    observation,
    patient,
    read_content,
    ref,
    resource,
)

NPI = [{"system": "http://hl7.org/fhir/sid/us-npi", "value": "1234567893"}]
RXNORM, NDC = "http://www.nlm.nih.gov/research/umls/rxnorm", "http://hl7.org/fhir/sid/ndc"
MEMBER = {"type": concept("MB"), "value": "A1"}
RECORD = {"type": concept("MR"), "system": "urn:oak", "value": "R7"}


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_content(tmp_path, content, **options)


@pytest.mark.parametrize(
    "write",
    [
        json.dumps,
        lambda r: json.dumps(r, indent=2).encode("utf-16"),
        lambda r: json.dumps([r]),
        lambda r: ndjson(patient(), r),
        lambda r: json.dumps(bundle(r), sort_keys=True),
        lambda r: ndjson(bundle(r), bundle()),
        lambda r: json.dumps(bundle(bundle(r))),
    ],
)
def test_any_packaging_gives_the_same_result_on_the_senders_own_day(read, write):
    (event,) = read(write(observation())).of(Result)
    assert (event.subject, event.authority) == ("p1", "fhir")
    assert event.origin.endswith("(Observation/r1)")
    assert event.data == Result(
        record_id="p1/Observation/r1",
        start=date(2023, 6, 10),
        codes=("loinc:4548-4",),
        value=Decimal("7.1"),
        unit="%",
    )


def test_a_bundle_reads_the_same_wherever_its_chunks_end(read, monkeypatch):
    content = json.dumps(bundle(observation(note='é"}]' * 9), patient(active=False), total=12345.5), indent=1)
    expected = read(content).events
    assert len(expected) == 2
    for size in range(1, 40):
        monkeypatch.setattr(stream, "_CHUNK", size)
        assert read(content).events == expected


@pytest.mark.parametrize(
    "subject",
    [
        ref("urn:uuid:u1"),
        ref("Patient/p1/_history/2"),
        ref("Patient?identifier=urn:oak|R7"),
        ref("Patient?identifier=urn%3Aoak%7CR7"),
        {"identifier": RECORD},
    ],
)
def test_references_resolve_in_either_order(read, subject):
    entries = [observation(subject=subject), ("urn:uuid:u1", patient(identifier=[RECORD]))]
    for ordered in (entries, entries[::-1]):
        assert [event.subject for event in read(bundle(*ordered)).of(Result)] == ["p1"]


def test_a_contained_patient_goes_by_its_identifier(read):
    (event,) = read(observation(subject=ref("#p1"), contained=[patient(identifier=[RECORD])])).of(Result)
    assert (event.subject, event.authority) == ("R7", "urn:oak")


def test_a_reference_that_fits_no_one_or_two_is_not_guessed(read):
    (reject,) = read(bundle(patient(), observation(subject=ref("urn:uuid:gone")))).rejects
    assert (reject.place, reject.field) == ("entry 2", "Observation.subject")
    twins = [patient(id, identifier=[RECORD]) for id in ("p1", "p2")]
    assert [
        e.subject for e in read(bundle(*twins, observation(subject={"identifier": RECORD}))).of(Result)
    ] == ["R7"]


def test_ids_do_not_collide_across_patients_or_servers(read):
    servers = [(f"https://{name}.example/fhir/Observation/r1", observation()) for name in ("oak", "elm")]
    found = read(bundle(*servers, observation(), observation(subject=ref("Patient/p2"))))
    assert len(found.live(Result)) == 4
    assert found.events[0].authority == "https://oak.example/fhir"


EXPORT = {
    "Encounter": [
        resource(
            "Encounter",
            status="finished",
            period={"start": "2023-03-01", "end": "2023-03-05"},
            diagnosis=[{"condition": ref("Condition/c1")}],
            participant=[{"individual": ref("Practitioner?identifier=x|d1")}],
            hospitalization={"dischargeDisposition": concept("snf")},
            **{"class": {"code": "IMP"}},
        )
    ],
    "Condition": [resource("Condition", "c1", code=concept("I50.9", ICD10), encounter=ref("Encounter/r1"))],
    "Practitioner": [
        {"resourceType": "Practitioner", "id": "d", "identifier": [*NPI, {"system": "x", "value": "d1"}]}
    ],
    "MedicationDispense": [
        resource(
            "MedicationDispense",
            status="completed",
            whenHandedOver="2023-03-06",
            medicationReference=ref("Medication/m1"),
            daysSupply={"value": 4, "code": "wk"},
        )
    ],
    "Medication": [{"resourceType": "Medication", "id": "m1", "code": concept("0093-1048-01", NDC)}],
}


@pytest.mark.parametrize("packing", ["plain", "gzip", "zip"])
def test_references_cross_the_files_of_a_bulk_export(tmp_path, packing):
    for kind, resources in EXPORT.items():
        name, content = f"{kind}.000.ndjson", ndjson(*resources).encode()
        if packing == "zip":
            with zipfile.ZipFile(tmp_path / "export.zip", "a") as archive:
                archive.writestr(name, content)
        elif packing == "gzip":
            (tmp_path / f"{name}.gz").write_bytes(gzip.compress(content))
        else:
            (tmp_path / name).write_bytes(content)
    found = Read(read_paths([tmp_path]))
    assert not found.rejects
    (stay,), (condition,), (fill,) = found.facts(Visit), found.facts(Condition), found.facts(Fill)
    assert (stay.setting, stay.diagnoses, stay.npi, stay.discharge_disposition) == (
        "inpatient",
        ("icd10cm:I509",),
        "1234567893",
        "03",
    )
    assert (condition.start, condition.visit_id, condition.ongoing) == (
        date(2023, 3, 1),
        stay.record_id,
        False,
    )
    assert (fill.ndc, fill.days_supply) == ("00093104801", 28)


def test_blood_pressure_as_components_or_as_a_pair(read):
    readings = {"8480-6": 128, "8462-4": 82}
    parts = [{"code": concept(code), "valueQuantity": {"value": value}} for code, value in readings.items()]
    panel = observation(None, "85354-9", component=parts)
    pair = [observation(value, code, id=code) for code, value in readings.items()]
    for content in (panel, bundle(*pair)):
        assert {r.codes[0]: r.value for r in read(content).live(Result)} == {
            "loinc:8480-6": 128,
            "loinc:8462-4": 82,
        }
    assert read(bundle(panel, resource("Observation", status="entered-in-error"))).live(Result) == []


DAY = "2023-06-10"
EXAMPLES = [
    (Result, observation()),
    (Result, resource("DiagnosticReport", status="final", code=concept("24606-6"), effectiveDateTime=DAY)),
    (Visit, resource("Encounter", status="finished", period={"start": DAY})),
    (Condition, resource("Condition", code=concept("I10", ICD10), onsetDateTime=DAY)),
    (
        Procedure,
        resource("Procedure", status="completed", code=concept("45378", CPT), performedPeriod={"start": DAY}),
    ),
    (
        Immunization,
        resource("Immunization", status="completed", vaccineCode=concept("140"), occurrenceDateTime=DAY),
    ),
    (
        Fill,
        resource("MedicationDispense", medicationCodeableConcept=concept("861007", RXNORM), whenPrepared=DAY),
    ),
    (
        MedicationOrder,
        resource(
            "MedicationRequest",
            status="active",
            medicationCodeableConcept=concept("861007", RXNORM),
            authoredOn=DAY,
        ),
    ),
    (ServiceOrder, resource("ServiceRequest", status="active", code=concept("45378", CPT), authoredOn=DAY)),
    (
        ServiceOrder,
        resource(
            "DeviceRequest", status="active", codeCodeableConcept=concept("183240000", SNOMED), authoredOn=DAY
        ),
    ),
    (Claim, resource("Claim", status="active", billablePeriod={"start": DAY})),
    (Enrollment, resource("Coverage", status="active", period={"start": DAY})),
]


@pytest.mark.parametrize(
    ("kind", "example"), EXAMPLES, ids=[example["resourceType"] for _, example in EXAMPLES]
)
def test_each_resource_gives_its_fact_and_entered_in_error_takes_it_back(read, kind, example):
    assert [(type(event.data), event.data.dated) for event in read(example).events] == [
        (kind, date(2023, 6, 10))
    ]
    error = (
        {"verificationStatus": concept("entered-in-error")}
        if kind is Condition
        else {"status": "entered-in-error"}
    )
    versioned = example | {"meta": {"lastUpdated": "2023-06-11T00:00:00Z"}}
    assert read(bundle(versioned, example | error)).live(kind) == []


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (
            {"meta": {"lastUpdated": "2023-06-12T10:00:00-04:00"}},
            {"meta": {"lastUpdated": "2023-06-12T08:00:00-07:00"}},
        ),
        ({"meta": {"versionId": "9"}}, {"meta": {"versionId": "10"}}),
        ({"meta": {"versionId": "9", "lastUpdated": DAY}}, {"meta": {"versionId": "10", "lastUpdated": DAY}}),
        ({"issued": DAY}, {"issued": DAY, "status": "corrected"}),
        ({"issued": DAY}, {"status": "amended"}),
        ({}, {"status": "corrected"}),
    ],
)
def test_the_later_version_wins(read, first, second):
    assert [
        r.value for r in read(bundle(observation(10.25, **first), observation(7, **second))).live(Result)
    ] == [7]


@pytest.mark.parametrize(
    "unused",
    [
        observation(status="preliminary"),
        observation(subject=ref("Device/d1")),
        resource("Encounter", status="planned"),
        resource(
            "Condition",
            code=concept("I10", ICD10),
            onsetDateTime=DAY,
            verificationStatus=concept("provisional"),
        ),
        resource("ServiceRequest", status="active", intent="proposal", code=concept("1"), authoredOn=DAY),
        resource("Claim", use="preauthorization"),
        resource("Goal"),
    ],
)
def test_what_has_not_happened_is_skipped(read, unused):
    found = read(unused)
    assert (found.events, found.rejects, sum(found.skipped.values())) == ([], [], 1)


def test_results_inside_a_report(read):
    inner = {
        "resourceType": "Observation",
        "id": "a",
        "code": concept("4548-4"),
        "valueQuantity": {"value": 7},
    }
    report = resource(
        "DiagnosticReport",
        status="final",
        code=concept("24323-8"),
        effectiveDateTime=DAY,
        contained=[inner],
        result=[ref("#a")],
    )
    assert [(r.codes[0], r.value) for r in read(report).facts(Result)] == [
        ("loinc:24323-8", None),
        ("loinc:4548-4", 7),
    ]
    assert read(bundle(report, report | {"status": "entered-in-error"})).live(Result) == []


def info(category, **value):
    return {"category": concept(category), **value}


STAY = {
    "status": "active",
    "type": concept("institutional"),
    "billablePeriod": {"start": "2023-03-01", "end": "2023-03-05"},
    "supportingInfo": [
        info("typeofbill", code=concept("0111")),
        info("discharge-status", code=concept("1")),
        info("admissionperiod", timingPeriod={"start": "2023-03-01", "end": "2023-03-05"}),
    ],
    "diagnosis": [
        {"sequence": 1, "diagnosisCodeableConcept": concept("E11.9", ICD10)},
        {"sequence": 2, "type": [concept("principal")], "diagnosisCodeableConcept": concept("I50.9", ICD10)},
    ],
    "careTeam": [{"role": concept("attending"), "provider": {"identifier": NPI[0]}}],
    "item": [{"revenue": concept("120"), "servicedDate": "2023-03-01"}],
}


def test_a_claim_and_its_explanation_are_one_claim(read):
    total = [{"category": concept("eligible"), "amount": {"value": 9000.10}}]
    explanation = resource("ExplanationOfBenefit", "x1", claim=ref("Claim/r1"), total=total, **STAY)
    (claim,) = read(bundle(resource("Claim", **STAY), explanation)).live(Claim)
    assert (claim.bill_type, claim.discharge_disposition, claim.diagnoses) == ("111", "01", ("I509", "E119"))
    assert (claim.end, claim.discharged_on, claim.rendering_npi) == (
        date(2023, 3, 5),
        date(2023, 3, 5),
        "1234567893",
    )
    assert [(line.revenue_code, line.allowed) for line in claim.lines] == [("0120", Decimal("9000.1"))]


def test_an_adjustment_replaces_the_claim_that_it_names(read):
    number = {"system": "urn:plan", "value": "C100"}
    first = resource("ExplanationOfBenefit", identifier=[number], **STAY)
    second = resource(
        "ExplanationOfBenefit",
        "r2",
        related=[{"relationship": concept("prior"), "reference": number}],
        **STAY,
    )
    assert [claim.claim_id for claim in read(bundle(first, second)).live(Claim)] == ["p1/Claim/r2"]


def test_a_pharmacy_explanation_is_a_fill_until_it_is_reversed(read):
    paid = resource(
        "ExplanationOfBenefit",
        status="active",
        type=concept("pharmacy"),
        supportingInfo=[info("dayssupply", valueQuantity={"value": 90})],
        item=[{"productOrService": concept("00093104801", NDC), "servicedDate": DAY}],
    )
    assert [(fill.ndc, fill.days_supply) for fill in read(paid).live(Fill)] == [("00093104801", 90)]
    assert read(bundle(paid, paid | {"status": "cancelled"})).live(Fill) == []


def coverage(number="A1", relationship="self", payer="Acme Health", **elements):
    return {
        "resourceType": "Coverage",
        "id": number,
        "status": "active",
        "beneficiary": ref("Patient/p1"),
        "subscriberId": number,
        "relationship": concept(relationship),
        "payor": [{"display": payer}],
        "period": {"start": "2023-01-01"},
        **elements,
    }


@pytest.mark.parametrize(
    ("entries", "payer", "members"),
    [
        ([patient(identifier=[RECORD, MEMBER])], None, ["A1"]),
        ([patient(identifier=[RECORD])], None, []),
        ([patient(), coverage()], None, ["A1"]),
        ([coverage()], None, ["A1"]),
        ([patient(), coverage("S1", "spouse")], None, []),
        ([patient(), coverage("S1", "child", identifier=[MEMBER])], None, ["A1"]),
        ([patient(identifier=[MEMBER]), coverage("S1")], None, ["A1"]),
        ([patient(), coverage(), coverage("Z9", payer="Other")], None, []),
        ([patient(), coverage(), coverage("Z9", payer="Other")], "Acme", ["A1"]),
        ([patient(), coverage(), coverage("Z9", period={"start": "2020", "end": "2021"})], None, ["A1"]),
    ],
)
def test_a_patient_is_linked_only_to_their_own_member_id(read, entries, payer, members):
    links = read(bundle(*entries), payer=payer).facts(IdentityLink)
    assert sorted({link.same_as for link in links}) == members


def test_a_replaced_patient_is_merged(read):
    old = patient("p0", link=[{"type": "replaced-by", "other": ref("Patient/p1")}])
    new = patient(link=[{"type": "replaces", "other": ref("Patient/p0")}])
    assert [(e.subject, e.data.same_as, e.data.basis) for e in read(bundle(old, new)).of(IdentityLink)] == [
        ("p0", "p1", "merge")
    ] * 2


def test_half_of_a_surrogate_pair_does_not_stop_the_file(read):
    found = read(ndjson(observation(subject=ref("Patient/p\ud83d")), observation()))
    assert ([event.subject for event in found.events], [r.place for r in found.rejects]) == (["p1"], ["1"])


def test_partial_dates(read):
    condition = resource(
        "Condition", code=concept("I10", ICD10), onsetDateTime="2019", abatementDateTime="2020-02"
    )
    found = read(bundle(patient(birthDate="1950"), condition))
    assert found.facts(Patient)[0].birth_date is None
    assert [(c.start, c.end) for c in found.facts(Condition)] == [(date(2019, 1, 1), date(2020, 2, 29))]


def test_stu3_is_read_and_other_releases_are_refused_by_name(read):
    old = resource(
        "Condition",
        code=concept("I10", ICD10),
        clinicalStatus="active",
        assertedDate=DAY,
        context=ref("Encounter/e"),
    )
    assert [(c.ongoing, c.visit_id) for c in read(old).facts(Condition)] == [(True, "p1/Encounter/e")]
    assert "R5" in read(resource("Encounter", actualPeriod={"start": DAY})).rejects[0].cause
    assert "DSTU2" in read(resource("MedicationOrder")).rejects[0].cause
    assert "XML" in read('<Patient xmlns="http://hl7.org/fhir"/>').rejects[0].cause


def test_a_bad_line_costs_only_itself(read):
    good = ndjson(observation())
    found = read(
        good[:60] + "\n" + good + ndjson(observation(code={}), observation("high")) + "[" * 9999 + "\n" + good
    )
    assert [(reject.place, reject.field) for reject in found.rejects] == [
        ("1", ""),
        ("3", "Observation.code.coding.code"),
        ("4", "Observation.valueQuantity.value"),
        ("5", ""),
    ]
    assert len(found.facts(Result)) == 2


def test_a_bundle_cut_short_anywhere_gives_nothing(read):
    content = json.dumps(bundle(patient(), observation()))
    for length in range(20, len(content), 7):
        found = read(content[:length])
        assert (found.events, [reject.cause for reject in found.rejects]) == ([], ["the JSON is cut short"])


def test_malformed_json_is_not_called_cut_short(read):
    for content in ('{"resourceType": "Patient",}', ndjson(patient()) + '{"resourceType": "Patient",}'):
        assert "not valid" in read(content).rejects[0].cause
    assert read(observation(resourceType="OBSERVATION")).rejects[0].field == "resourceType"


def test_limits(read, monkeypatch):
    assert (
        "nested too deeply" in read('{"resourceType": "Bundle", "entry": [' + "[" * 100_000).rejects[0].cause
    )
    nested = observation()
    for _ in range(8):
        nested = bundle(nested)
    assert "nested more than 5" in read(nested).rejects[0].cause
    monkeypatch.setattr(stream, "MAX_RESOURCE_CHARACTERS", 2000)
    large = observation(note="x" * 5000)
    assert "over the limit" in read(bundle(large)).rejects[0].cause
    found = read(ndjson(large, observation()))
    assert ("over the limit" in found.rejects[0].cause, len(found.events)) == (True, 1)
    assert len(read(bundle(*[observation()] * 50)).events) == 50
