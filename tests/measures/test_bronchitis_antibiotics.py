from datetime import date

import pytest

from tests.support.members import Member, day

MEASURE, VISIT = "bronchitis_antibiotics", "2023-03-01"


def ill(on=VISIT, **person):
    return Member(40, **person).visit(on, "J209")


@pytest.mark.parametrize(
    ("on", "expected"),
    [("2022-06-30", None), ("2022-07-01", "met"), ("2023-06-30", "met"), ("2023-07-01", None)],
)
def test_intake(on, expected):
    assert ill(on).status(MEASURE) == expected


@pytest.mark.parametrize(
    ("offset", "supply", "expected"),
    [
        (0, 5, "missed"),
        (3, 5, "missed"),
        (4, 5, "met"),
        (-30, 5, "excluded"),
        (-31, 31, "met"),
        (-31, 32, "excluded"),
    ],
)
def test_antibiotics(offset, supply, expected):
    assert ill().fill(day(VISIT, offset), "azithromycin 250 mg", supply).status(MEASURE) == expected


@pytest.mark.parametrize(
    ("diagnosis", "offset", "expected"),
    [
        *(("J020", -31, "met"), ("J020", -30, "excluded"), ("J020", 7, "excluded"), ("J020", 8, "met")),
        *(("J449", -365, "excluded"), ("J449", -366, "met")),
    ],
)
def test_other_diagnoses(diagnosis, offset, expected):
    assert ill().visit(day(VISIT, offset), diagnosis).status(MEASURE) == expected


def test_three_months_old_at_the_visit():
    assert ill(birth_date=date(2022, 12, 1)).status(MEASURE) == "met"
    assert ill(birth_date=date(2022, 12, 2)).status(MEASURE) is None


def test_an_admission_excludes_and_a_later_fit_episode_is_used():
    member = ill().stay(VISIT, day(VISIT, 2), "J209")
    assert member.status(MEASURE) == "excluded"
    assert member.visit("2023-06-01", "J209").outcome(MEASURE).details == {"episode": "2023-06-01"}


def test_it_is_judged_only_once_the_week_after_has_passed():
    assert [ill().status(MEASURE, day(VISIT, n)) for n in (7, 8)] == [None, "met"]
