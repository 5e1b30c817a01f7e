"""The exclusions and the enrollment rule that measures share, seen through colorectal screening."""

import pytest

from caretally_contracts import MedicationOrder, ServiceOrder
from tests.support.members import Member, day

MEASURE = "colorectal_screening"
YES, NO = ("snomed:373066001",), ("snomed:373067005",)
FRAIL, ADVANCED_ILLNESS = "R296", "G309"


@pytest.mark.parametrize(
    ("on", "status"),
    [
        ("2022-12-31", "missed"),
        ("2023-01-01", "excluded"),
        ("2023-12-31", "excluded"),
        ("2024-01-01", "missed"),
    ],
)
@pytest.mark.parametrize(
    "add",
    [
        lambda member, on: member.claim(on, "Q5003"),
        lambda member, on: member.claim(on, bill_type="811", claim_type="institutional"),
        lambda member, on: member.ehr_visit(on, "hospice"),
        lambda member, on: member.record(ServiceOrder, on, "snomed:385763009"),
        lambda member, on: member.result(on, "45755-6", value_codes=YES),
        lambda member, on: member.enroll(on, on, hospice=True),
        lambda member, on: member.visit(on, "Z515"),
        lambda member, on: member.enroll(on, on, long_term_institutional=True),
    ],
    ids=["claim", "bill", "ehr", "order", "assessment", "flag", "palliative", "institution"],
)
def test_care_in_the_year(add, on, status):
    assert add(Member(), on).status(MEASURE) == status


def test_an_assessment_answered_no_excludes_nobody():
    assert Member().result("2023-03-01", "45755-6", value_codes=NO).status(MEASURE) == "missed"


@pytest.mark.parametrize(("died", "status"), [("2023-12-31", "excluded"), ("2024-01-01", "missed")])
def test_death(died, status):
    assert Member(death_date=died).status(MEASURE) == status
    assert Member().stay("2023-12-20", died, discharge_disposition="20").status(MEASURE) == status


@pytest.mark.parametrize(
    ("age", "frail_on", "ill_on", "status"),
    [
        (66, "2023-01-01", "2022-01-01", "excluded"),
        (65, "2023-01-01", "2023-01-01", "missed"),
        (66, "2022-12-31", "2023-01-01", "missed"),
        (66, "2023-01-01", "2021-12-31", "missed"),
    ],
)
def test_frailty_with_advanced_illness(age, frail_on, ill_on, status):
    assert Member(age).visit(frail_on, FRAIL).visit(ill_on, ADVANCED_ILLNESS).status(MEASURE) == status


@pytest.mark.parametrize(("onset", "status"), [("2021-12-31", "missed"), ("2022-01-01", "excluded")])
def test_advanced_illness_on_a_problem_list_goes_by_its_onset(onset, status):
    member = Member().visit("2023-01-01", FRAIL).condition(onset, f"icd10cm:{ADVANCED_ILLNESS}", ongoing=True)
    assert member.status(MEASURE) == status


def test_a_dementia_drug_is_advanced_illness_and_a_wheelchair_is_frailty():
    def frail():
        return Member().result("2023-02-01", "98181-1", value_codes=("snomed:183240000",))

    assert frail().status(MEASURE) == "missed"
    assert frail().fill("2022-05-01", "donepezil 10 mg").status(MEASURE) == "excluded"
    assert frail().record(MedicationOrder, "2023-05-01", drug_name="memantine").status(MEASURE) == "excluded"


@pytest.mark.parametrize(("age", "status"), [(65, "missed"), (66, "excluded")])
def test_a_nursing_home_answer_holds_until_the_next_answer(age, status):
    member = Member(age).result("2021-02-01", "71802-3", value_codes=("snomed:160734000",))
    assert member.status(MEASURE) == status
    assert (
        member.result("2023-02-01", "71802-3", value_codes=("snomed:160943002",)).status(MEASURE) == "missed"
    )


@pytest.mark.parametrize(("days_apart", "status"), [(89, "missed"), (90, "excluded")])
def test_nursing_home_claims_must_span_90_days(days_apart, status):
    member = Member()
    for on in ("2023-03-01", day("2023-03-01", days_apart)):
        member.claim(on, "99308", place_of_service="32")
    assert member.status(MEASURE) == status


def test_a_diagnosis_on_a_laboratory_claim_excludes_nobody():
    assert Member().claim("2023-03-01", "82378", "C189", place_of_service="81").status(MEASURE) == "missed"


def test_an_exclusion_can_be_switched_off():
    member = Member().visit("2023-03-01", "Z515 C189")
    assert member.status(MEASURE, exclusions={"palliative_care": False}) == "excluded"
    neither = {"palliative_care": False, "history": {"colorectal_cancer": None}}
    assert member.status(MEASURE, exclusions=neither) == "missed"


def enrolled(*spans):
    member = Member(enrolled=False)
    for start, end in spans:
        member.enroll(start, end)
    return member


@pytest.mark.parametrize(
    ("spans", "status"),
    [
        ([("2023-01-01", "2023-12-31")], "missed"),
        ([(day("2023-01-01", 45), None)], "missed"),
        ([(day("2023-01-01", 46), None)], "excluded"),
        ([("2023-01-01", day("2023-12-31", -45))], "missed"),
        ([("2023-01-01", day("2023-12-31", -46))], "excluded"),
        ([("2023-01-01", "2023-03-31"), (day("2023-04-01", 45), None)], "missed"),
        ([("2023-01-01", "2023-03-31"), (day("2023-04-01", 46), None)], "excluded"),
        ([("2023-01-02", "2023-03-31"), ("2023-04-02", None)], "excluded"),
        ([("2023-01-02", "2023-03-31"), ("2023-04-01", None)], "missed"),
        (
            [("2023-01-01", "2023-12-31"), ("2023-02-01", "2023-02-28"), ("2023-06-01", "2023-06-30")],
            "missed",
        ),
        ([("2020-01-01", "2020-03-31"), ("2023-01-01", None)], "missed"),
        ([], "excluded"),
    ],
)
def test_one_gap_of_45_days(spans, status):
    assert enrolled(*spans).status(MEASURE) == status
    assert enrolled(*spans).status(MEASURE, enrollment={"required": False}) == "missed"


def test_enrollment_is_judged_up_to_the_as_of_date():
    member = enrolled(("2023-01-01", "2023-03-31"))
    assert member.status(MEASURE, day("2023-03-31", 45)) == "open"
    assert member.status(MEASURE, day("2023-03-31", 46)) == "excluded"
