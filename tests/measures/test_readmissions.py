from decimal import Decimal

import pytest

from caretally_core.measures.readmissions import ExpectedReadmission
from tests.support.members import Member, day

MEASURE, OUT = "readmissions", "2023-03-05"


def discharged(age=70, **person):
    return Member(age, **person).stay("2023-03-01", OUT)


def again(member, days_later, nights=2, **fields):
    return member.stay(day(OUT, days_later), day(OUT, days_later + nights), **fields)


def test_who_is_in():
    assert [discharged(age).status(MEASURE) for age in (17, 18)] == [None, "met"]
    days = ("2022-12-31", "2023-01-01", "2023-12-01", "2023-12-02")
    assert [Member().stay(day(on, -3), on).status(MEASURE) for on in days] == [None, "met", "met", None]
    assert Member().stay("2023-03-01", OUT, bill_type="211").status(MEASURE) is None


@pytest.mark.parametrize(
    ("days_later", "statuses"),
    [(0, ["met"]), (1, ["met"]), (2, ["missed", "met"]), (30, ["missed", "met"]), (31, ["met", "met"])],
)
def test_the_window(days_later, statuses):
    assert again(discharged(), days_later).statuses(MEASURE) == statuses


def test_a_readmission_in_late_december_counts_against_the_stay_before():
    assert Member().stay("2023-11-28", "2023-12-01").stay("2023-12-31", "2024-01-04").statuses(MEASURE) == [
        "missed"
    ]


@pytest.mark.parametrize(
    ("second", "statuses"),
    [
        ({"nights": 0}, ["missed", "excluded"]),
        ({"discharge_disposition": "20"}, ["missed", "excluded"]),
        ({"dx": "O80"}, ["met", "excluded"]),
        ({"dx": "Z5111"}, ["met", "met"]),
        ({"dx": "M1711", "procedures": ("0SRC0J9",)}, ["met", "met"]),
        ({"dx": "A419", "procedures": ("0SRC0J9",)}, ["missed", "met"]),
        ({"bill_type": "131", "revenue": "0762"}, ["missed", "met"]),
        ({"bill_type": "211"}, ["met"]),
    ],
    ids=[
        "same day",
        "died",
        "pregnancy",
        "chemotherapy",
        "planned knee",
        "acute knee",
        "observation",
        "nursing",
    ],
)
def test_kinds_of_second_stay(second, statuses):
    assert again(discharged(), 10, **second).statuses(MEASURE) == statuses


def test_a_readmission_that_ends_in_death_and_so_ends_coverage_still_counts():
    assert again(discharged(death_date=day(OUT, 12)), 10).statuses(MEASURE) == ["missed", "excluded"]


def test_a_readmission_counts_once_against_the_latest_stay():
    assert again(again(discharged(), 5, dx="Z5111"), 20).statuses(MEASURE) == ["met", "missed", "met"]


@pytest.mark.parametrize(
    ("line", "stays", "status"),
    [
        ("medicare_advantage", 3, "met"),
        ("medicare_advantage", 4, "excluded"),
        (None, 4, "excluded"),
        ("commercial", 4, "met"),
    ],
)
def test_four_stays_drop_a_medicare_member(line, stays, status):
    member = (
        Member(enrolled=False).enroll("2020-01-01", line_of_business=line).stay("2023-01-10", "2023-01-10")
    )
    for n in range(stays):
        again(member, 50 * n)
    assert member.statuses(MEASURE) == ["excluded", *[status] * stays]


def test_settings_for_other_programs():
    member = again(again(discharged(), 10, bill_type="131", revenue="0762"), 60, dx="Z5111")
    assert member.statuses(MEASURE, observation_stays=False, planned_stays=False) == ["met", "excluded"]
    assert member.statuses(MEASURE, outlier_stays={"medicare_advantage": 3}) == ["excluded"] * 3
    assert member.statuses(MEASURE, lines_of_business=["commercial"]) == []


def test_it_is_pending_through_day_30_unless_readmitted():
    outcome = discharged().outcome(MEASURE, day(OUT, 30))
    assert (outcome.status, outcome.pending, outcome.due) == ("open", True, day(OUT, 30))
    assert discharged().status(MEASURE, day(OUT, 31)) == "met"
    assert discharged().status(MEASURE, day(OUT, -1)) is None
    assert discharged().ehr_visit(day(OUT, 9), "inpatient").statuses(MEASURE, day(OUT, 9)) == ["missed"]


@pytest.mark.parametrize(("covered_days", "status"), [(29, "excluded"), (30, "met")])
def test_coverage_must_last_through_the_window(covered_days, status):
    assert discharged(enrolled=False).enroll("2023-03-01", day(OUT, covered_days)).status(MEASURE) == status


def test_hospice_excludes_but_palliative_care_does_not():
    assert discharged().claim("2023-11-01", "Q5003").status(MEASURE) == "excluded"
    assert discharged().visit("2023-11-01", "Z515").status(MEASURE) == "met"


def test_the_discharging_facility_is_named():
    outcome = again(discharged(), 0, facility_npi=None, billing_npi="B").outcome(MEASURE)
    assert (outcome.key, outcome.details["facility_npi"]) == ("2023-03-07", "B")


def test_expected_values_are_added_only_for_stays_in_the_rate():
    row = ExpectedReadmission(person_id="M1", discharge_date=OUT, expected_readmission="0.125")
    member = again(discharged(), 10).add(row.to_fact())
    assert [outcome.amounts for outcome in member.outcomes(MEASURE)] == [
        {"expected": Decimal("0.125"), "with_expected": 1, "readmitted_with_expected": 1},
        {},
    ]
    assert member.outcome(MEASURE, day(OUT, 5)).amounts == {}
