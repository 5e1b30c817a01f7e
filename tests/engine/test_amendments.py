"""Amendments that reach a record under another key: in another format, day, record number or feed."""

import json
from datetime import date

import pytest

from caretally_contracts import Claim, Enrollment, EnrollmentEnd, Fill, Result, Visit
from caretally_core.engine.facts import stored_fact
from caretally_core.engine.identity import gather
from caretally_core.engine.scratch import facts_by_subject
from caretally_core.model.coverage import coverage_spans
from tests.formats import clinical_feeds as ehr
from tests.formats.delivered import Delivered
from tests.formats.x12_files import claim, enrollment, interchange, parties, subscriber

ENROLLED = (
    "person_id,birth_date,enrollment_start_date,enrollment_end_date,plan\n"
    "A1,1950-03-14,2020-01-01,2024-12-31,Gold\n"
)


def events_of(*files):
    texts = (file if isinstance(file, str) else json.dumps(file) for file in files)
    return [event for text in texts for event in Delivered(text).content]


def held(kind, *files, member="A1", **options):
    """The member's facts of one kind, which must not depend on the order of the files."""
    events, found = events_of(*files), []
    for order in (events, events[::-1]):
        facts = [fact for facts in facts_by_subject(order).values() for fact in facts]
        if not any(fact.same_as for fact in facts):
            facts = [fact for fact in facts if fact.subject == member]
        records = sorted(gather(member, facts, **options).records, key=lambda record: record.key)
        found.append([record.data for record in records if isinstance(record.data, kind)])
    assert found[0] == found[1]
    return found[0]


def x12(*arguments, sent="20230612", member="A1", **options):
    return interchange(parties(member) + claim(*arguments, **options), day=sent)


def row(claim_id="K1", frequency=1, amends="", code="99212", filed="2023-06-11"):
    header = "claim_id,person_id,claim_start_date,hcpcs_code,frequency_code,original_claim_id,file_date"
    return f"{header}\n{claim_id},A1,2023-06-10,{code},{frequency},{amends},{filed}\n"


CANCELLED = ehr.resource("ExplanationOfBenefit", "K1", status="cancelled", subject=ehr.ref("Patient/A1"))
JULY = {"day": "20230701", "sent": "20230702"}
CLAIMS = {
    "an 837 voids a table's claim": ([row(), x12("K2", 8, "K1")], []),
    "and a later extract does not bring it back": ([row(filed="2023-09-01"), x12("K1", 8)], []),
    "an 837 replaces a table's claim": ([row(), x12("K2", 7, "K1", "99214")], ["99214"]),
    "a table voids an 837": ([x12(), row("V1", 8, "K1", filed="2023-07-01")], []),
    "of two replacements the later stands": (
        [x12("K1", 7, code="99214"), row("K1", 7, code="99215", filed="2023-07-01")],
        ["99215"],
    ),
    "billed afresh after the table's void": ([row("K1", 8), x12()], ["99213"]),
    "FHIR voids a table's claim": ([row(), CANCELLED], []),
    "a void of another number": ([row(), x12("K2", 8, "K3")], ["99212"]),
    "a void for another member": ([row(), x12("K1", 8, member="A2")], ["99212"]),
    "an account number used again in a later file": ([x12(), x12(code="99214", **JULY)], ["99213", "99214"]),
    "and only one of its claims voided": (
        [x12(), x12(code="99214", **JULY), x12("K1", 8, "PAYER9", **JULY)],
        ["99213"],
    ),
    "a corrected date": ([x12(), x12("K2", 7, "K1", "99214", **JULY)], ["99214"]),
    "a corrected date, citing the payer's number": (
        [x12(), x12("K1", 7, "PAYER9", "99214", **JULY)],
        ["99214"],
    ),
    "a corrected date, then a void": (
        [x12(), x12("K2", 7, "K1", **JULY), x12("K3", 8, "K2", day="20230705", sent="20230801")],
        [],
    ),
    "a claim moved to another member": ([x12(), x12("K2", 7, "K1", member="A2")], []),
}


@pytest.mark.parametrize(("files", "codes"), CLAIMS.values(), ids=CLAIMS)
def test_claims(files, codes):
    assert [fact.lines[0].code for fact in held(Claim, *files)] == codes


def fills(*rows):
    header = "claim_id,dispensing_date,days_supply,file_date,person_id,drug_name\n"
    return header + "".join(f"{one},A1,atorvastatin 40 mg\n" for one in rows)


@pytest.mark.parametrize(
    ("later", "left"),
    [
        (["R1,2023-03-01,-30,2023-03-05"], ["R2/1"]),
        (["R9,2023-03-01,-30,2023-03-05"], ["R2/1"]),
        (["R9,2023-03-02,-30,2023-03-05"], ["R1/1", "R2/1"]),
        (["R9,2023-03-01,-30,2023-03-05", "R3,2023-03-01,90,2023-03-05"], ["R2/1", "R3/1"]),
        (["R1,2023-03-01,-30,2023-03-05", "R3,2023-03-01,90,2023-03-05"], ["R2/1", "R3/1"]),
        (["R1,2023-03-01,-30,2023-03-05", "R1,2023-03-01,90,2023-03-06"], ["R1/1", "R2/1"]),
    ],
)
def test_a_reversal_withdraws_one_fill_by_id_or_else_by_drug_and_day(later, left):
    paid = fills("R1,2023-03-01,30,2023-03-02", "R2,2023-04-01,30,2023-04-02")
    assert [fill.fill_id for fill in held(Fill, paid, *map(fills, later))] == left


OLD, NEW = ehr.pid(), ehr.pid("A1^^^OAK^MR")
MERGE = ehr.hl7("ADT^A40", NEW, "MRG|R7^^^OAK^MR")


@pytest.mark.parametrize(("status", "values"), [("C", [10]), ("W", [])])
def test_a_result_is_amended_under_the_number_that_survived_a_merge(status, values):
    amendment = ehr.oru(ehr.obx("10", status), patient=NEW, sent="20230701")
    assert [fact.value for fact in held(Result, ENROLLED, ehr.oru(), MERGE, amendment)] == values


def adt(trigger, sent, patient=NEW, **visit):
    return ehr.adt(trigger, sent=sent, patient=patient, **visit)


ADMITTED, DISCHARGED = adt("A01", "20230301"), adt("A03", "20230306", f44="", f45="20230305", f36="01")
FIRST, FIFTH = date(2023, 3, 1), date(2023, 3, 5)
STAYS = {
    "a discharge that leaves out the admission": ([ADMITTED, DISCHARGED], [(FIRST, FIFTH)]),
    "whose admission never comes": ([DISCHARGED], [(FIFTH, FIFTH)]),
    "which is cancelled": ([ADMITTED, DISCHARGED, adt("A13", "20230307", f44="")], [(FIRST, None)]),
    "whose visit is cancelled": ([ADMITTED, DISCHARGED, adt("A11", "20230307")], []),
    "which is put right": ([DISCHARGED, adt("A08", "20230307", f45="20230301")], [(FIRST, FIRST)]),
    "admitted before a merge": ([adt("A01", "20230301", OLD), MERGE, DISCHARGED], [(FIRST, FIFTH)]),
    "cancelled after a merge": ([adt("A01", "20230301", OLD), MERGE, adt("A11", "20230307")], []),
}


@pytest.mark.parametrize(("files", "stays"), STAYS.values(), ids=STAYS)
def test_stays(files, stays):
    assert [(visit.start, visit.end) for visit in held(Visit, ENROLLED, *files)] == stays


def test_a_lone_resource_retracts_what_a_bundle_gave():
    own = {"subject": ehr.ref("Patient/A1")}
    given = ehr.bundle(("https://ehr.example/fhir/Observation/r1", ehr.observation(**own)))
    assert len(held(Result, given)) == 1
    assert held(Result, given, ehr.observation(status="entered-in-error", **own)) == []


def cards(*rows):
    return "person_id,member_id,birth_date,enrollment_start_date\n" + "".join(
        f"{r},2020-01-01\n" for r in rows
    )


@pytest.mark.parametrize(
    ("others", "owners"),
    [
        ([], ["A1"]),
        ([cards("A2,W7,1952-01-01")], ["W7"]),
        ([cards("W7,W8,1952-01-01")], ["W7"]),
        ([cards("W7,W7,1950-03-14")], ["A1"]),
    ],
    ids=["one person's", "a family's", "another's person id", "enrolled under both"],
)
def test_an_eligibility_row_links_a_member_id_that_is_one_persons(others, owners):
    files = cards("A1,W7,1950-03-14"), *others, x12(member="W7")
    assert [member for member in ("A1", "A2", "W7") if held(Claim, *files, member=member)] == owners


def test_a_record_number_spelled_like_a_member_id_waits_when_links_are_required():
    files = cards("A1,W7,1950-03-14"), ehr.oru(patient=ehr.pid("W7^^^OAK^MR"))
    assert [len(held(Result, *files, require_links=required)) for required in (False, True)] == [1, 0]


COVERAGE = {"resourceType": "Coverage", "beneficiary": ehr.ref("Patient/p1"), "subscriberId": "A1"}


@pytest.mark.parametrize(
    ("file", "count"),
    [
        (ehr.oru(patient=ehr.pid("R7^^^OAK^MR~A1^^^PLAN")), 1),
        (ehr.oru(patient=ehr.pid("R7^^^OAK^MR~A1^^^ELM")), 0),
        (ehr.bundle(ehr.patient(), COVERAGE, ehr.observation()), 1),
        (ehr.bundle(ehr.patient(birthDate="2015-01-01"), COVERAGE, ehr.observation()), 0),
        (ehr.bundle({"resourceType": "Patient", "id": "p1"}, COVERAGE, ehr.observation()), 0),
    ],
)
def test_a_member_id_given_without_its_type(file, count):
    assert len(held(Result, ENROLLED, file)) == count


@pytest.mark.parametrize(
    ("action", "plan", "renewal", "ends"),
    [
        ("024", "GOLD HMO", "", [date(2023, 3, 31)]),
        ("001", "", "", [date(2023, 3, 31)] * 2),
        ("024", "", "A1,1950-03-14,2023-04-01,2023-12-31,Blue\n", [date(2023, 3, 31), date(2023, 12, 31)]),
        (
            "024",
            "Blue",
            "A1,1950-03-14,2021-01-01,2023-12-31,Blue\n",
            [date(2023, 3, 31), date(2024, 12, 31)],
        ),
    ],
)
def test_an_834_ends_a_tables_enrollment(action, plan, renewal, ends):
    loop = f"HD*{action}**HLT*{plan}~DTP*348*D8*20200101~DTP*349*D8*20230331~"
    events = events_of(ENROLLED + renewal, enrollment(subscriber("001") + loop))
    records = [stored_fact(event).record() for event in events]
    of_kind = ([r for r in records if isinstance(r.data, kind)] for kind in (Enrollment, EnrollmentEnd))
    assert sorted(span.end for span in coverage_spans(*of_kind, None)) == ends
