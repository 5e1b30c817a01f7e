import pytest

from caretally_contracts import ClaimLine
from caretally_core.measures.shared.stays import stays
from caretally_core.measures.shared.visits import ed_visits
from tests.support.members import HOSPITAL, Member, day

INTERIM = {"discharged_on": None, "discharge_disposition": "30"}


def spans(member, as_of=None):
    return [
        (s.setting, str(s.admitted)[5:], s.discharged and str(s.discharged)[5:])
        for s in stays(member.history(as_of))
    ]


def only_stay(member):
    [stay] = stays(member.history())
    return stay


@pytest.mark.parametrize("admitted_on", ["2023-03-20", None])
def test_interim_bills_are_one_stay(admitted_on):
    member = Member().stay("2023-03-20", "2023-03-31", bill_type="112", **INTERIM)
    member.stay("2023-04-01", "2023-04-30", bill_type="113", admitted_on=admitted_on, **INTERIM)
    assert spans(member) == [("acute", "03-20", None)]
    member.stay("2023-05-01", "2023-05-04", bill_type="114", admitted_on=admitted_on)
    assert spans(member) == [("acute", "03-20", "05-04")]


def test_the_bill_type_marks_an_interim_bill_with_no_disposition():
    member = Member().stay("2023-03-20", "2023-03-31", bill_type="112", discharge_disposition=None)
    assert spans(member) == [("acute", "03-20", None)]


@pytest.mark.parametrize(("second", "count"), [("2023-03-05", 1), ("2023-03-06", 1), ("2023-03-07", 2)])
def test_an_admission_by_the_next_day_is_a_transfer(second, count):
    member = Member().stay("2023-03-01", "2023-03-05", discharge_disposition="02").stay(second, "2023-03-12")
    assert len(spans(member)) == count


def test_a_transfer_has_the_first_diagnosis_and_the_last_facility():
    member = Member().stay("2023-03-01", "2023-03-05", "I214", discharge_disposition="02")
    stay = only_stay(
        member.stay("2023-03-05", "2023-03-12", "I2510", facility_npi="B", procedures=("021009W",))
    )
    assert (stay.admitting_facility, stay.facility, stay.disposition) == (HOSPITAL, "B", "01")
    assert (stay.principal_diagnosis, stay.planned, stay.discharged) == (
        "icd10cm:I214",
        False,
        day("2023-03-12"),
    )


@pytest.mark.parametrize(
    ("start", "end"), [("2023-03-01", "2023-03-05"), ("2023-02-28", "2023-03-06"), ("2023-03-01", None)]
)
def test_a_stay_from_a_claim_and_an_ehr_counts_once_with_the_claims_dates(start, end):
    member = Member().stay("2023-03-01", "2023-03-05").ehr_visit(start, "inpatient", end=end, facility_id="H")
    assert spans(member) == [("acute", "03-01", "03-05")]
    assert (only_stay(member).facility, len(only_stay(member).records)) == (HOSPITAL, 2)


def test_an_ehr_supplies_the_discharge_before_the_final_bill():
    member = (
        Member()
        .stay("2023-03-20", "2023-03-31", **INTERIM)
        .ehr_visit("2023-03-20", "inpatient", end="2023-04-09")
    )
    assert spans(member) == [("acute", "03-20", "04-09")]


def test_a_transfer_in_progress_is_not_a_discharge():
    member = Member().stay("2023-03-01", "2023-03-05").ehr_visit("2023-03-05", "inpatient")
    assert spans(member) == [("acute", "03-01", None)]


def test_an_admission_never_closed_does_not_swallow_later_stays():
    member = Member().ehr_visit("2023-03-01", "inpatient").stay("2023-03-20", "2023-03-22")
    assert spans(member) == [("acute", "03-01", None), ("acute", "03-20", "03-22")]
    assert stays(member.history())[0].through == day("2023-03-19")


def test_a_discharge_after_the_as_of_date_has_not_happened():
    member = Member().stay("2023-03-01", "2023-03-05", discharge_disposition="20")
    assert spans(member, "2023-03-04") == [("acute", "03-01", None)]
    assert [stays(member.history(as_of))[0].died for as_of in ("2023-03-04", "2023-03-05")] == [False, True]


def test_observation_that_becomes_an_admission_is_one_acute_stay():
    member = Member().observation_stay("2023-03-01", "2023-03-02")
    assert spans(member) == [("observation", "03-01", "03-02")]
    assert spans(member.stay("2023-03-02", "2023-03-06", "I214")) == [("acute", "03-01", "03-06")]
    assert only_stay(member).principal_diagnosis == "icd10cm:I214"


def test_the_claim_decides_between_observation_and_admission():
    member = (
        Member()
        .observation_stay("2023-03-01", "2023-03-02")
        .ehr_visit("2023-03-01", "inpatient", end="2023-03-02")
    )
    assert spans(member) == [("observation", "03-01", "03-02")]


def test_a_nursing_facility_after_a_hospital_is_a_second_stay():
    member = Member().stay("2023-03-01", "2023-03-05").stay("2023-03-05", "2023-03-25", bill_type="211")
    member.ehr_visit("2023-03-05", "inpatient", end="2023-03-25")
    assert spans(member) == [("acute", "03-01", "03-05"), ("nonacute", "03-05", "03-25")]
    assert [stay.skilled_nursing for stay in stays(member.history())] == [False, True]


@pytest.mark.parametrize(
    ("fields", "is_stay"),
    [
        ({"revenue": "", "admitted_on": None, "discharged_on": None}, True),
        ({"bill_type": None}, True),
        ({"bill_type": None, "revenue": ""}, True),
        ({"bill_type": None, "revenue": "", "place_of_service": "22"}, False),
        ({"bill_type": "131", "revenue": "0300"}, False),
        ({"bill_type": "821", "revenue": "0125"}, False),
    ],
)
def test_what_makes_a_facility_claim_a_stay(fields, is_stay):
    assert (
        spans(Member().stay("2023-03-01", "2023-03-05", **fields)) == [("acute", "03-01", "03-05")] * is_stay
    )


@pytest.mark.parametrize("code", ["99223", "99220"])
def test_a_clinicians_bedside_claim_is_not_a_stay(code):
    assert spans(Member().claim("2023-03-01", code, place_of_service="21")) == []


@pytest.mark.parametrize(
    ("dx", "procedures", "planned"),
    [
        ("Z5111", (), True),
        ("J189 Z5111", (), False),
        ("N186", ("0TY00Z0",), True),
        ("J189 Z940", (), False),
        ("M1711", ("0SRC0J9",), True),
        ("A419", ("0SRC0J9",), False),
    ],
)
def test_planned(dx, procedures, planned):
    assert only_stay(Member().stay("2023-03-01", "2023-03-05", dx, procedures=procedures)).planned is planned


def test_an_elective_admission_in_an_ehr_is_planned():
    assert only_stay(Member().ehr_visit("2023-03-01", "inpatient", end="2023-03-03", elective=True)).planned


def test_a_death_date_on_the_day_of_discharge_is_a_death_in_the_stay():
    for died, expected in (("2023-03-05", True), ("2023-03-06", False)):
        assert only_stay(Member(death_date=died).stay("2023-03-01", "2023-03-05")).died is expected


def test_one_ed_visit_from_a_facility_a_clinician_and_an_ehr():
    member = (
        Member()
        .claim("2023-03-02", "99284", "R0600", place_of_service="23")
        .ehr_visit("2023-03-01", "emergency")
    )
    [visit] = ed_visits(member.ed_visit("2023-03-01", "J441", end="2023-03-02").history())
    assert (visit.day, visit.principal_diagnosis, len(visit.records)) == (
        day("2023-03-01"),
        "icd10cm:J441",
        3,
    )
    assert not visit.admitted


def test_ed_visits_on_one_bill_keep_their_own_days():
    lines = tuple(ClaimLine(number=n, revenue_code="0450", start=f"2023-03-0{n}") for n in (1, 2, 9))
    member = Member().ed_visit("2023-03-01", end="2023-03-09", lines=lines)
    assert [visit.day.day for visit in ed_visits(member.history())] == [1, 2, 9]


@pytest.mark.parametrize(
    ("admitted", "expected"), [("2023-03-01", True), ("2023-03-02", True), ("2023-03-03", False)]
)
def test_an_ed_visit_that_ends_in_admission(admitted, expected):
    [visit] = ed_visits(Member().ed_visit("2023-03-01").stay(admitted, "2023-03-08").history())
    assert visit.admitted is expected
