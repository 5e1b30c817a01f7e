from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from caretally_core.measures.shared.days_covered import Supply, days_covered
from caretally_core.model.time import Period
from tests.support.members import Member, day

STATIN, MEASURE = "atorvastatin 40 mg", "adherence_cholesterol"


def nth(number):
    return day("2022-12-31", number)


def counts(outcome):
    return outcome.details["days_covered"], outcome.details["days_so_far"]


@pytest.mark.parametrize(
    ("fills", "stay", "expected"),
    [
        ([(1, 8), (12, 15)], (5, 6), (12, 13)),
        ([(1, 7), (12, 15)], (12, 13), (9, 13)),
        ([(1, 3), (6, 9), (12, 15)], (6, 9), (9, 11)),
        ([(1, 4), (7, 11)], (2, 4), (9, 12)),
    ],
)
@pytest.mark.parametrize("bill_type", ["111", "211"])
def test_cms_examples_with_a_stay(fills, stay, expected, bill_type):
    member = Member(enrolled=False).enroll(nth(1), nth(15)).stay(*map(nth, stay), bill_type=bill_type)
    for first, last in fills:
        member.fill(nth(first), STATIN, last - first + 1)
    assert counts(member.outcome(MEASURE, first_fill_days_before_end=0)) == expected


def test_cms_example_of_combination_products():
    member = Member(enrolled=False).enroll(nth(1), nth(120)).fill(nth(1), "lisinopril 10 mg", 31)
    member.fill(nth(16), "lisinopril / hydrochlorothiazide", 31).fill(
        nth(32), "benazepril / hydrochlorothiazide", 28
    )
    assert counts(member.outcome("adherence_hypertension")) == (62, 120)


def simulate(supplies, length, away, today):
    """Each day at home, a bottle is in use unless an earlier one with a shared ingredient has tablets."""
    bottles = [
        [day, set(names), count] for day, names, count in sorted((d, sorted(n), c) for d, c, n in supplies)
    ]
    covered = elapsed = 0
    for number in range(today + 1):
        if any(start <= number <= start + nights for start, nights in away):
            continue
        blocked, taken = set(), False
        for bottle in bottles:
            filled, names, left = bottle
            if filled <= number and left:
                if not names & blocked:
                    bottle[2], taken = left - 1, True
                blocked |= names
        covered, elapsed = covered + taken, elapsed + 1
    return covered, elapsed, elapsed + length - today - 1


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(st.integers(0, 99), st.integers(1, 40), st.frozensets(st.sampled_from("abc"), min_size=1)),
        max_size=8,
    ),
    st.lists(st.tuples(st.integers(-10, 105), st.integers(0, 15)), max_size=4),
    st.integers(0, 99),
)
def test_days_covered_agrees_with_a_day_by_day_simulation(supplies, away, today):
    start = date(2023, 1, 1)
    supplies = [supply for supply in supplies if supply[0] <= today]
    result = days_covered(
        [Supply(day(start, filled), count, tuple(sorted(names))) for filled, count, names in supplies],
        Period(start, day(start, 99)),
        [Period(day(start, first), day(start, first + nights)) for first, nights in away],
        day(start, today),
    )
    assert (result.covered, result.elapsed, result.total) == simulate(supplies, 100, away, today)


@pytest.mark.parametrize(("supply", "status"), [(291, "missed"), (292, "met")])
def test_80_percent_of_365_days_is_292(supply, status):
    assert Member().fill(nth(1), STATIN, 200).fill(nth(150), STATIN, supply - 200).status(MEASURE) == status


def test_a_share_just_short_is_not_shown_as_80():
    outcome = Member().fill(nth(2), STATIN, 200).fill(nth(150), STATIN, 91).outcome(MEASURE)
    assert outcome.reason == "291 of 364 days covered (79.9%)"


def test_supply_beyond_the_year_never_takes_the_share_over_100():
    assert counts(Member().fills(nth(1), STATIN, 12, days_supply=90, every=30).outcome(MEASURE)) == (365, 365)


def test_who_is_in():
    assert [Member(age).fills(nth(1), STATIN, 12).status(MEASURE) for age in (17, 18)] == [None, "met"]
    assert Member().fill(nth(1), STATIN, 365).status(MEASURE) is None
    assert Member().fill(nth(1), STATIN).fill(nth(1), "simvastatin 20 mg").status(MEASURE) is None
    assert Member().fill(nth(0), STATIN).fill(nth(30), STATIN).fill(nth(366), STATIN).status(MEASURE) is None
    assert Member().fills(nth(1), "amlodipine 5 mg", 12).status("adherence_hypertension") is None


@pytest.mark.parametrize(("first", "status"), [("2023-10-01", "met"), ("2023-10-02", None)])
def test_the_first_fill_is_91_days_before_the_end(first, status):
    assert Member().fills(first, STATIN, 3).status(MEASURE) == status


def test_different_ingredients_do_not_shift():
    member = Member().fill(nth(1), STATIN).fill(nth(11), "rosuvastatin 10 mg")
    assert counts(member.outcome(MEASURE)) == (40, 365)


def test_a_shared_ingredient_outside_the_class_does_not_shift():
    member = (
        Member()
        .fill(nth(1), "lisinopril / hydrochlorothiazide")
        .fill(nth(11), "losartan / hydrochlorothiazide")
    )
    assert counts(member.outcome("adherence_hypertension")) == (40, 365)


def test_observation_days_stay_in_both_counts():
    assert counts(Member().fills(nth(1), STATIN, 2).observation_stay(nth(5), nth(6)).outcome(MEASURE)) == (
        60,
        365,
    )


@pytest.mark.parametrize(
    ("spans", "days"),
    [
        ([(1, 181)], 181),
        ([(1, 181), (227, 365)], 365),
        ([(1, 181), (228, 365)], 181),
        ([(1, 100), (110, 200), (210, 365)], 200),
        ([(1, 181), (100, 300)], 300),
        ([(1, 360), (366, 400)], 360),
    ],
)
def test_the_period_ends_at_disenrollment(spans, days):
    member = Member(enrolled=False).fills(nth(1), STATIN, 3)
    for first, last in spans:
        member.enroll(nth(first), nth(last))
    assert counts(member.outcome(MEASURE)) == (90, days)


def test_the_period_ends_at_death_which_does_not_exclude():
    outcome = Member(death_date=nth(100)).fills(nth(1), STATIN, 3).outcome(MEASURE)
    assert (outcome.status, counts(outcome)) == ("met", (90, 100))


def test_with_no_enrollment_the_rule_must_be_off():
    member = Member(enrolled=False).fills(nth(1), STATIN, 3)
    assert member.status(MEASURE) is None
    assert counts(member.outcome(MEASURE, enrollment={"required": False})) == (90, 365)


@pytest.mark.parametrize(("source", "covered"), [("ehr", 60), ("claims", 90)])
def test_a_fill_from_two_sources_counts_once(source, covered):
    member = Member().fills(nth(1), STATIN, 2).fill(nth(1), "Lipitor 40 mg", source=source)
    assert counts(member.outcome(MEASURE)) == (covered, 365)


def test_the_source_that_gives_days_supply_is_used():
    member = Member().fills(nth(1), STATIN, 2).fill(nth(1), STATIN, None, source="a-ehr")
    assert counts(member.outcome(MEASURE)) == (60, 365)


@pytest.mark.parametrize("missing", [None, 0])
@pytest.mark.parametrize(("known_fills", "status"), [(0, "excluded"), (9, "excluded"), (10, "met")])
def test_fills_with_no_days_supply_give_no_invented_figure(known_fills, status, missing):
    member = (
        Member()
        .fill(nth(1), STATIN, missing)
        .fill(nth(340), STATIN, missing)
        .fills(nth(2), STATIN, known_fills)
    )
    outcome = member.outcome(MEASURE)
    assert (outcome.status, bool(outcome.details)) == (status, status == "met")


@pytest.mark.parametrize(
    ("today", "status", "to_spare"),
    [(60, "met", 73), (75, "met", 59), (76, "open", 58), (134, "open", 0), (135, "missed", 0)],
)
def test_during_the_year(today, status, to_spare):
    """Sixty days are covered and 73 may be missed, so a refill on day 134 is the last that will do."""
    outcome = Member().fills(nth(1), STATIN, 2).outcome(MEASURE, nth(today))
    assert (outcome.status, counts(outcome), outcome.pending) == (status, (60, today), False)
    assert outcome.details["days_that_may_be_missed"] == to_spare
    assert outcome.details["next_refill"] == str(nth(61))
    assert outcome.due == (nth(134) if status == "open" else None)


@pytest.mark.parametrize(("refill", "status"), [(134, "met"), (135, "missed")])
def test_the_due_date_is_the_last_chance(refill, status):
    assert Member().fills(nth(1), STATIN, 2).fill(nth(refill), STATIN, 300).status(MEASURE) == status


def test_a_stay_puts_off_the_next_refill():
    outcome = Member().fills(nth(1), STATIN, 2).stay(nth(10), nth(14)).outcome(MEASURE, nth(40))
    assert outcome.details["next_refill"] == str(nth(66))


@pytest.mark.parametrize(
    ("on", "status"), [(nth(0), "met"), (nth(1), "excluded"), (nth(365), "excluded"), (nth(366), "met")]
)
@pytest.mark.parametrize(
    ("measure", "drug", "add"),
    [
        (MEASURE, STATIN, lambda member, on: member.visit(on, "N186")),
        (MEASURE, STATIN, lambda member, on: member.enroll(on, on, esrd=True)),
        (MEASURE, STATIN, lambda member, on: member.claim(on, "Q5003")),
        ("adherence_diabetes", "metformin 500 mg", lambda member, on: member.fill(on, "insulin glargine")),
        ("adherence_hypertension", "losartan 50 mg", lambda member, on: member.fill(on, "Entresto")),
    ],
    ids=["esrd", "esrd flag", "hospice", "insulin", "sacubitril"],
)
def test_exclusions(measure, drug, add, on, status):
    assert add(Member().fills(nth(1), drug, 12), on).status(measure) == status


def test_palliative_care_and_insulin_do_not_exclude_from_statin_adherence():
    member = Member().fills(nth(1), STATIN, 12).visit(nth(5), "Z515").fill(nth(5), "insulin glargine")
    assert member.status(MEASURE) == "met"


def test_member_months_count_overlapping_spans_once():
    member = Member(enrolled=False).enroll("2023-01-01", "2023-04-30").enroll("2023-03-01", "2023-06-30")
    outcome = member.fills(nth(1), STATIN, 6).outcome(MEASURE, member_months=True)
    assert outcome.amounts == {"member_months": 6, "adherent_member_months": 6}
