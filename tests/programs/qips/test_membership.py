import pytest

from caretally_contracts import Attribution, Provider
from caretally_core.programs.ibx_qips.inputs import MemberTerms, OptIn
from tests.programs.qips.plans import Plan


def measured_at(plan, member, **options):
    outcome = plan.outcome(member, "breast_screening", **options)
    return outcome and outcome.provider_id


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2021-02-01", None, "A"),
        ("2021-02-02", None, None),
        ("2021-01-01", "2021-11-30", "A"),
        ("2021-01-01", "2021-10-31", None),
    ],
)
@pytest.mark.parametrize("product", ["HMO", "PPO"])
def test_eleven_months_of_enrollment(start, end, expected, product):
    plan = Plan("A")
    woman = plan.member("A", 60, "female", start=start, end=end, plan=product).sees("A", "2021-06-01")
    assert measured_at(plan, woman) == expected


def test_the_months_must_be_consecutive():
    plan = Plan("A")
    woman = plan.member("A", 60, "female", end="2021-05-31").enroll(
        "2021-07-01", line_of_business="commercial"
    )
    assert measured_at(plan, woman) is None


@pytest.mark.parametrize(
    ("moved", "expected"),
    [("2021-02-01", "B"), ("2021-02-02", None), ("2021-11-01", None), ("2021-11-02", "A")],
)
def test_an_hmo_member_needs_them_with_one_practice(moved, expected):
    plan = Plan("A", "B")
    assert measured_at(plan, plan.member("A", 60, "female").chooses("B", moved)) == expected


def test_visits_before_an_hmo_members_choice_do_not_lengthen_it():
    plan = Plan("A")
    woman = plan.member(None, 60, "female").sees("A", "2020-11-01").chooses("A", "2021-03-01")
    assert measured_at(plan, woman) is None


def test_a_ppo_member_goes_by_the_visits_of_18_months_and_not_by_choice():
    plan = Plan("A", "B")
    moved = (
        plan.member("A", 60, "female", plan="Personal Choice")
        .sees("A", "2020-06-30", "2021-01-05")
        .sees("B", "2021-12-20")
    )
    stayed = (
        plan.member("B", 60, "female", plan="PPO")
        .sees("A", "2020-07-01", "2021-01-05")
        .sees("B", "2021-12-20")
    )
    unseen = plan.member("A", 60, "female", plan="PPO")
    assert [measured_at(plan, each) for each in (moved, stayed, unseen)] == ["B", "A", "unattributed"]


def test_the_plans_own_monthly_attribution_wins():
    plan = Plan("A", "B")
    woman = plan.member(None, 60, "female", plan="PPO").sees("A", "2021-06-01")
    woman.add(Attribution(basis="payer_month", on="2021-12-01", practice_id="B"))
    assert measured_at(plan, woman) == "B"


def test_members_stay_when_their_doctor_leaves():
    plan = Plan("A", "B")
    plan.facts.append(Provider(npi="dr-A", practice_id="B", specialty="Family Medicine", start="2021-06-01"))
    assert measured_at(plan, plan.member("A", 60, "female")) == "A"


@pytest.mark.parametrize(
    "fields",
    [
        {"plan": "FEP Blue", "product": "ppo"},
        {"plan": "Keystone Away From Home Care"},
        {"line_of_business": "medicaid"},
        {"end": "2020-12-31"},
    ],
)
def test_members_outside_the_program_have_no_outcomes(fields):
    plan = Plan("A")
    assert plan.member("A", 60, "female", **fields).id not in plan.score().outcomes


@pytest.mark.parametrize(
    ("product", "county", "expected"),
    [
        ("PPO", "LEHIGH COUNTY", "A"),
        ("PPO", "Camden", "unattributed"),
        ("BlueCard", "Lehigh", "unattributed"),
        ("BlueCard", "Bucks", "A"),
    ],
)
def test_attribution_needs_a_home_in_the_area(product, county, expected):
    plan = Plan("A")
    woman = plan.member(None, 60, "female", plan=product).sees("A", "2021-06-01")
    assert (
        measured_at(plan, woman.says(MemberTerms(person_id=woman.id, qips_year=2021, county=county)))
        == expected
    )


def test_during_the_year_a_member_is_taken_to_stay():
    plan = Plan("A")
    woman = plan.member("A", 60, "female", end="2021-03-31")
    assert [measured_at(plan, woman, as_of=day) for day in ("2021-03-31", "2021-04-01")] == ["A", None]


def test_payment_is_on_the_members_of_the_payment_month():
    plan = Plan("A")
    plan.women("A", 5, 5)
    plan.member(end="2022-07-31"), plan.member(start="2022-08-01"), plan.member(start="2022-08-02")
    assert plan.rating().scores["qpm_payment"]["commercial"] == "93.60"  # 2 x 7.80 x 6


def test_with_no_enrollment_that_late_it_is_estimated_on_december():
    plan = Plan("A")
    plan.member(end="2021-12-31"), plan.member(end="2021-11-30")
    rating = plan.rating()
    assert rating.scores["members"]["commercial"] == 1
    assert any("estimated on the members of December 2021" in note for note in rating.notes)


@pytest.mark.parametrize(("start", "eligible"), [("2021-01-01", True), ("2021-02-01", False)])
def test_an_average_panel_of_200(start, eligible):
    plan = Plan("A")
    plan.women("A", 5, 5)
    for _ in range(194):
        plan.member()
    plan.member(start=start, ma=True)
    rating = plan.rating(overrides=None)
    assert rating.scores["bands"] == {"breast_screening": 1, "colorectal_screening": 1}
    # 15.60 x 199 + 26.40
    assert (rating.eligible, str(rating.payment)) == (eligible, "3130.80" if eligible else "0.00")


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"opted_in": "no"}, "not opted in"),
        ({"county": "Camden"}, "outside"),
        ({"specialty": "Cardiology"}, "specialty"),
        ({"office": "Frozen"}, "frozen"),
        ({"capitated": "false"}, "capitation"),
        ({"downside_risk": "true"}, "downside risk"),
        ({"requirements_met": "false"}, "participation requirements"),
        ({"joined_on": "2021-01-02"}, "joined"),
    ],
)
@pytest.mark.parametrize("in_practices_table", [True, False])
def test_a_practice_that_does_not_qualify_is_scored_but_not_paid(terms, reason, in_practices_table):
    plan = Plan().practice("A", **terms if in_practices_table else {})
    if not in_practices_table:
        plan.says(OptIn(**{"practice_id": "A", "year": 2021, "opted_in": True} | terms))
    plan.women("A", 5, 5)
    rating = plan.rating()
    assert (rating.eligible, rating.payment, rating.scores["bands"]["breast_screening"]) == (False, 0, 1)
    assert reason in rating.reasons[0]


def test_once_any_practice_has_opted_in_the_others_have_not():
    plan = Plan("A", "B").says(OptIn(practice_id="B", year=2021, opted_in=True))
    plan.member("A"), plan.member("B")
    assert [rating.eligible for rating in plan.score().ratings.values()] == [False, True]


def test_an_unreadable_column_is_named():
    notes = Plan().practice("A", office="ajar").rating().notes
    assert any("office column of practices is ignored" in note for note in notes)
