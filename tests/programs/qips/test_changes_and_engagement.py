from datetime import date

import pytest

from caretally_core.catalog.programs import load_program
from caretally_core.programs.ibx_qips.inputs import EngagementReview, OptIn, PastTiers, PracticeChange
from tests.programs.qips.plans import SMALL, Plan


def change(practice_id, kind, on, successor=None):
    return PracticeChange(
        practice_id=practice_id, composition_change=kind, effective_on=on, successor_id=successor
    )


def three_practices():
    """A: 5 of 5 screened, cheapest. B: 11 of 15, dearest. C is between them."""
    plan = Plan(*"ABC")
    for practice_id, screened, size, cost in (("A", 5, 5, 10), ("B", 11, 15, 30), ("C", 5, 5, 20)):
        for woman in plan.women(practice_id, screened, size):
            woman.risk(1).costs(cost)
    return plan


@pytest.mark.parametrize(
    ("on", "breast", "percentile", "left_with_a"),
    [
        ("2021-06-01", (16, 20), 0, "0.00"),  # as one: 25 a member against C's 20
        ("2022-07-31", (16, 20), 0, "0.00"),
        ("2022-08-01", (16, 20), 25, "0.00"),  # (5 x 100 + 15 x 0) / 20
        ("2022-09-01", (11, 15), 25, "78.00"),  # A was paid its QPM: 2 x 7.80 x 5
        ("2022-11-01", (11, 15), 0, "120.00"),  # and 8.40 x 5 for cost
    ],
)
def test_a_merge(on, breast, percentile, left_with_a):
    ratings = three_practices().says(change("A", "merge", on, "B")).score("2022-12-31").ratings
    result = ratings["B"].measures["breast_screening"]
    assert (result.numerator, result.denominator) == breast
    assert ratings["B"].scores["percentiles"]["medical_cost"]["commercial"] == percentile
    assert ratings["B"].scores["members"]["commercial"] == breast[1]
    assert str(ratings["A"].payment) == left_with_a


def test_a_late_merge_with_an_unscored_practice_keeps_the_scored_ones_levels():
    overrides = SMALL | {"participation": {"minimum_panel": 10}}
    scores = (
        three_practices()
        .says(change("A", "merge", "2022-08-10", "B"))
        .rating("B", overrides=overrides)
        .scores
    )
    assert (scores["bands"]["breast_screening"], scores["members"]["commercial"]) == (3, 20)


@pytest.mark.parametrize("on", ["2021-06-01", "2022-08-10"])
def test_a_transfer_takes_the_opt_in_levels_and_payment_along(on):
    plan = three_practices().says(*(OptIn(practice_id=each, year=2021, opted_in=True) for each in "ABC"))
    ratings = plan.says(change("A", "transfer", on, "NEW")).score().ratings
    assert (ratings["NEW"].eligible, ratings["NEW"].payment, ratings["A"].payment) == (True, 120, 0)


def test_months_and_visits_under_both_numbers_add_up():
    plan = Plan("OLD", "NEW", "C").says(change("OLD", "transfer", "2021-06-01", "NEW"))
    plan.member("OLD", 60, "female").chooses("NEW", "2021-06-01")
    plan.member(None, 60, "female", plan="PPO").sees("OLD", "2021-01-04").sees("NEW", "2021-07-01").sees(
        "C", "2021-12-01"
    )
    assert plan.rating("NEW").measures["breast_screening"].denominator == 2


def test_changes_that_go_round_in_a_circle_end_with_the_last():
    plan = three_practices().says(
        change("A", "merge", "2021-03-01", "B"), change("B", "merge", "2021-09-01", "A")
    )
    assert plan.rating("A").scores["members"]["commercial"] == 20


@pytest.mark.parametrize(
    ("on", "payment"), [("2021-12-01", 0), ("2022-08-31", 0), ("2022-09-01", 78), ("2022-11-01", 120)]
)
def test_a_dissolved_practice_forfeits_what_is_not_yet_paid(on, payment):
    assert (
        three_practices().says(change("A", "dissolution", on)).rating(as_of="2022-12-31").payment == payment
    )


def review(quarter, year=2021, **fields):
    passing = {"meetings": 2, "months_logged_in": 3, "gaps_report_downloaded": True, "outreach_shown": True}
    return EngagementReview(
        **{"practice_id": "A", "year": year, "quarter": quarter, "in_quality_program": True}
        | passing
        | fields
    )


def selected(tiers=((5, 1), (1, 4)), **columns):
    plan = Plan().practice("A", **columns)
    plan.member()
    rows = zip((2018, 2019), tiers, strict=False)
    return plan.says(
        *(PastTiers(practice_id="A", year=y, qpm_hmo_tier=h, qpm_ppo_tier=p) for y, (h, p) in rows)
    )


@pytest.mark.parametrize(
    ("reviews", "months"),
    [
        ([], 12),
        ([review(1, outreach_shown=False)], 3),
        ([review(1, months_logged_in=2, compliant_again_on="2021-04-30")], 11),
        ([review(1, months_logged_in=2, compliant_again_on="2021-05-01")], 10),
        ([review(1, in_quality_program=False), review(2)], 9),
        ([review(1, meetings=1), review(2, meetings=2), review(3, meetings=1)], 12),
        ([review(1, meetings=1), review(2, meetings=1), review(3, meetings=2)], 9),
        ([review(4, outreach_shown=False)], 12),
        ([review(4, 2020, outreach_shown=False)], 0),
        ([review(4, 2020, outreach_shown=False), review(1)], 9),
    ],
)
def test_probation(reviews, months):
    scores = selected().says(*reviews).rating().scores
    assert (scores["engagement_months"], scores["engagement_payment"]) == (months, f"{months * 0.6:.2f}")


@pytest.mark.parametrize(
    "plan",
    [
        selected(((5, 1), (4, 3))),
        selected(((5, 4),)),
        selected(tandigm="true"),
        selected(specialty="Pediatrics"),
    ],
)
def test_who_is_not_selected(plan):
    assert "engagement_payment" not in plan.rating().scores


def test_each_month_is_paid_on_its_own_members():
    plan = selected()
    plan.member(start="2021-10-01")
    assert plan.rating().scores["engagement_payment"] == "9.00"


def test_feedback_closes_with_the_second_quarter():
    program = load_program("ibx-qips", 2021)
    assert program.disputes_close_on(None) == program.records_close_on() == date(2022, 6, 30)
