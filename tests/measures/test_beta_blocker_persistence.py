import pytest

from tests.support.members import Member, day

MEASURE, HOME, DRUG = "beta_blocker_persistence", "2023-03-01", "metoprolol succinate 50 mg"


def discharged(on=HOME, **fields):
    return Member(60).stay(day(on, -4), on, "I214", **fields)


@pytest.mark.parametrize(
    ("on", "expected"),
    [("2022-06-30", None), ("2022-07-01", "missed"), ("2023-06-30", "missed"), ("2023-07-01", None)],
)
def test_intake(on, expected):
    assert discharged(on).status(MEASURE) == expected


@pytest.mark.parametrize(
    ("fills", "expected"),
    [
        ({0: 90, 90: 45}, "met"),
        ({0: 90, 90: 44}, "missed"),
        ({0: 90, 10: 45}, "met"),
        ({45: 180}, "met"),
        ({46: 180}, "missed"),
        ({-45: 90, 60: 90}, "met"),
        ({-46: 90, 60: 90}, "missed"),
        ({0: None}, "excluded"),
    ],
)
def test_135_of_180_days(fills, expected):
    member = discharged()
    for offset, supply in fills.items():
        member.fill(day(HOME, offset), DRUG, supply)
    assert member.status(MEASURE) == expected


def test_the_gap_is_open_until_the_last_day_that_a_refill_would_do():
    member = discharged().fill(HOME, DRUG, 30)
    assert [member.status(MEASURE, day(HOME, n)) for n in (75, 76)] == ["open", "missed"]
    assert member.fill(day(HOME, 75), DRUG, 105).status(MEASURE) == "met"


def test_only_the_first_attack_counts():
    member = discharged("2022-08-01").stay("2023-05-01", "2023-05-05", "I214").fill("2023-05-05", DRUG, 180)
    assert member.status(MEASURE) == "missed"


def test_death_in_the_stay_and_contraindications():
    assert discharged(discharge_disposition="20").status(MEASURE) is None
    asthmatic = discharged().visit("2020-01-01", "J45909")
    rule = {"reason": "Contraindicated", "value_sets": ["beta_blocker_contraindication"], "years_back": None}
    assert asthmatic.status(MEASURE) == "missed"
    assert asthmatic.status(MEASURE, exclusions={"history": {"contraindication": rule}}) == "excluded"
