from datetime import date
from random import Random

import pytest

from caretally_contracts import ClaimLine
from caretally_core.attribution.months import month_number
from caretally_core.attribution.plurality import PluralityRules, VisitHistory
from tests.support.members import Member, day

_VISITS = {"visit_codes": ("primary_care_visit",), "specialties": ("family_medicine", "internal_medicine")}


def seen(**days_by_npi):
    member = Member().clinician("a1", "Family Medicine", "A").clinician("a2", "207R00000X", "A")
    member.clinician("b1", "Family Medicine", "B").clinician("heart", "Cardiology", "C")
    for npi, days in days_by_npi.items():
        for on in days.split():
            member.visit(on, rendering_npi=npi)
    return member


def winner(member, accepts=None, **rules):
    defaults = {"windows_months": (18,), **_VISITS}
    won = VisitHistory(member.history(), PluralityRules(**defaults | rules)).before(
        month_number(date(2024, 1, 1)), accepts
    )
    return won and won.provider.practice_id


@pytest.mark.parametrize(
    ("visits", "expected"),
    [
        ({"a1": "2023-01-01 2023-02-01", "b1": "2023-12-01"}, "A"),
        ({"a1": "2023-01-01", "b1": "2023-01-02"}, "B"),
        ({"a1": "2023-01-01", "b1": "2023-01-01"}, "A"),
        ({"a1": "2023-01-01 2023-01-01", "a2": "2023-01-01", "b1": "2023-01-02"}, "B"),
        ({"a1": "2022-07-01"}, "A"),
        ({"a1": "2022-06-30"}, None),
        ({"a1": "2023-12-31"}, "A"),
        ({"a1": "2024-01-01"}, None),
        ({"heart": "2023-01-01 2023-02-01", "stranger": "2023-03-01 2023-04-01", "b1": "2022-12-01"}, "B"),
    ],
)
def test_most_visits_then_the_latest(visits, expected):
    assert winner(seen(**visits)) == expected


def test_visits_add_up_by_practice_or_by_clinician():
    member = seen(a1="2023-01-01", a2="2023-02-01", b1="2023-03-01")
    assert (winner(member), winner(member, counted_by="clinician")) == ("A", "B")


def test_an_older_window_is_used_only_when_the_newer_is_empty():
    member = seen(a1="2022-01-01 2022-12-31", b1="2023-01-01")
    assert winner(member, windows_months=(12, 12)) == "B"
    assert winner(member, lambda listing: listing.practice_id != "B", windows_months=(12, 12)) == "A"


def test_a_tie_may_go_to_the_greater_amount_and_a_lines_clinician_counts():
    member = seen(b1="2023-06-01")
    member.claim(
        "2023-01-01", lines=(ClaimLine(code="99214", allowed=90, rendering_npi="a1"),), rendering_npi="b1"
    )
    assert (winner(member), winner(member, tie_breaks=("most_allowed",))) == ("B", "A")


@pytest.mark.parametrize("windows", [(18,), (3,), (4, 5)])
def test_the_practice_has_been_the_same_since_the_month_given(windows):
    random, longest = Random(1), 0
    rules = PluralityRules(windows_months=windows, **_VISITS)
    for _ in range(40):
        member = seen()
        for _ in range(random.randrange(7)):
            member.visit(
                day("2021-01-01", random.randrange(900)), rendering_npi=random.choice(["a1", "a2", "b1"])
            )
        visits = VisitHistory(member.history(), rules)
        months = range(month_number(date(2020, 12, 1)), month_number(date(2025, 3, 1)))
        named = {month: (won := visits.before(month)) and won.provider.practice_id for month in months}
        for month in months:
            since = max(visits.same_practice_since(month), months.start)
            assert {named[each] for each in range(since, month + 1)} == {named[month]}
            longest = max(longest, month - since if named[month] else 0)
    assert longest >= sum(windows) - 1
