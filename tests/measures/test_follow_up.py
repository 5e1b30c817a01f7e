"""Transitions of care, and follow-up after an ED visit."""

import pytest

from tests.support.members import Member, day

RECONCILIATION, ENGAGEMENT, ED = "medication_reconciliation", "patient_engagement", "ed_follow_up"
OUT = "2023-03-05"
both = pytest.mark.parametrize("measure", [RECONCILIATION, ENGAGEMENT])


def discharged(age=70, **fields):
    return Member(age).stay("2023-03-01", OUT, **fields)


@both
def test_who_is_in(measure):
    assert [discharged(age).status(measure) for age in (17, 18)] == [None, "missed"]
    days = ("2022-12-31", "2023-01-01", "2023-12-01", "2023-12-02")
    assert [Member().stay(day(on, -3), on).status(measure) for on in days] == [None, "missed", "missed", None]
    assert discharged(bill_type="211").status(measure) == "missed"
    assert Member().observation_stay("2023-03-01", OUT).status(measure) is None
    assert discharged(discharge_disposition="20").status(measure) == "excluded"
    assert discharged().claim("2023-11-01", "Q5003").status(measure) == "excluded"
    assert discharged().ehr_visit("2023-03-01", "inpatient", end=OUT).statuses(measure) == ["missed"]


@pytest.mark.parametrize(
    ("measure", "code", "first"),
    [
        (RECONCILIATION, "1111F", 0),
        (RECONCILIATION, "99496", 0),
        (ENGAGEMENT, "99213", 1),
        (ENGAGEMENT, "99442", 1),
        (ENGAGEMENT, "99496", 1),
    ],
)
def test_the_windows(measure, code, first):
    statuses = [discharged().claim(day(OUT, n), code).status(measure) for n in (first - 1, first, 30, 31)]
    assert statuses == ["missed", "met", "met", "missed"]


def test_what_does_not_count_after_a_discharge():
    assert discharged().visit(day(OUT, 3)).status(RECONCILIATION) == "missed"
    assert discharged().claim(day(OUT, 3), "1111F", modifiers="8P").status(RECONCILIATION) == "missed"
    assert discharged().claim(OUT, "1111F", place_of_service="21").status(RECONCILIATION) == "missed"
    assert discharged().claim(day(OUT, 3), "1111F").status(ENGAGEMENT) == "missed"
    assert discharged().ed_visit(day(OUT, 3), revenue="0450 0510").status(ENGAGEMENT) == "missed"


@both
def test_it_is_pending_through_day_30(measure):
    outcome = discharged().outcome(measure, day(OUT, 30))
    assert (outcome.status, outcome.pending, outcome.due) == ("open", True, day(OUT, 30))
    assert discharged().status(measure, day(OUT, 31)) == "missed"


@both
@pytest.mark.parametrize(("days_later", "statuses"), [(30, ["missed"]), (31, ["met", "missed"])])
def test_a_readmission_within_30_days_merges_the_stays(measure, days_later, statuses):
    member = discharged().claim(day(OUT, 3), "99496").stay(day(OUT, days_later), "2023-04-10")
    assert member.statuses(measure) == statuses
    assert member.outcomes(measure)[-1].key == "2023-04-10"


@both
def test_a_nursing_facility_moves_the_discharge(measure):
    member = discharged().stay(OUT, "2023-04-20", bill_type="211").claim("2023-04-25", "99496")
    assert member.statuses(measure) == ["met"]
    assert member.statuses(measure, "2023-04-19") == []


@both
def test_an_episode_that_ends_after_december_1_is_left_out(measure):
    assert Member().stay("2023-11-10", "2023-11-15").stay("2023-11-30", "2023-12-02").status(measure) is None


def chronic(age=70, dx="I509 J449", on="2022-06-01"):
    return Member(age).visit(on, dx)


def test_which_ed_visits_count():
    assert [chronic(age).ed_visit(OUT).status(ED) for age in (17, 18)] == [None, "missed"]
    days = ("2022-12-31", "2023-01-01", "2023-12-24", "2023-12-25")
    assert [chronic().ed_visit(on).status(ED) for on in days] == [None, "missed", "missed", None]
    assert chronic().ed_visit(OUT).claim("2023-11-01", "Q5003").status(ED) == "excluded"


@pytest.mark.parametrize(
    ("dx", "status"),
    [
        ("I509", None),
        ("J449 J45909", None),
        ("I509 I5022", None),
        *(
            (f"I509 {other}", "missed")
            for other in ("J45909", "G309", "N1831", "F329", "I214", "I480", "G459")
        ),
    ],
)
def test_it_takes_two_different_conditions(dx, status):
    assert chronic(dx=dx).ed_visit(OUT).status(ED) == status


def test_the_conditions_come_before_the_visit():
    days = ("2021-12-31", "2022-01-01", day(OUT, -1), OUT)
    assert [chronic(on=on).ed_visit(OUT).status(ED) for on in days] == [None, "missed", "missed", None]


@pytest.mark.parametrize("code", ["99213", "99442", "99495", "99490", "90834"])
def test_follow_up_on_days_0_to_7(code):
    statuses = [chronic().ed_visit(OUT).claim(day(OUT, n), code).status(ED) for n in (-1, 0, 7, 8)]
    assert statuses == ["missed", "met", "met", "missed"]


def test_care_within_the_ed_is_not_follow_up():
    member = chronic().ed_visit(OUT, revenue="0450 0510").claim(OUT, "90791 99243", place_of_service="23")
    assert member.statuses(ED) == ["missed"]


@pytest.mark.parametrize(("days_later", "status"), [(0, "excluded"), (7, "excluded"), (8, "missed")])
def test_an_admission_drops_the_visit(days_later, status):
    assert chronic().ed_visit(OUT).stay(day(OUT, days_later), "2023-03-20").status(ED) == status


def test_observation_does_not_drop_the_visit():
    assert chronic().observation_stay(OUT, day(OUT, 1), revenue="0450 0762").status(ED) == "missed"


@pytest.mark.parametrize(
    ("later", "statuses"),
    [([7], ["missed", "excluded"]), ([8], ["missed", "missed"]), ([5, 10], ["missed", "excluded", "missed"])],
)
def test_only_the_first_visit_in_8_days_counts(later, statuses):
    member = chronic().ed_visit(OUT)
    for n in later:
        member.ed_visit(day(OUT, n))
    assert member.statuses(ED) == statuses


def test_an_ed_visit_is_pending_through_day_7():
    outcome = chronic().ed_visit(OUT).outcome(ED, day(OUT, 7))
    assert (outcome.status, outcome.pending, outcome.due) == ("open", True, day(OUT, 7))
    assert chronic().ed_visit(OUT).status(ED, day(OUT, 8)) == "missed"
