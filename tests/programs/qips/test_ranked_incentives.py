from decimal import Decimal
from fractions import Fraction

import pytest

from caretally_core.programs.ibx_qips.inputs import SpecialtyDrug
from caretally_core.programs.ibx_qips.ranking import percentiles
from tests.programs.qips.plans import SMALL, Plan


def peers(specialty="Family Medicine", **costs):
    """Practices in band 1, of five members at risk 1, one of whom costs this much."""
    plan = Plan(*costs, specialty=specialty)
    for practice_id, cost in costs.items():
        for woman in plan.women(practice_id, 5, 5):
            woman.risk(1)
        plan.members[-1].costs(cost)
    return plan


def ranks(plan, incentive="medical_cost", **options):
    ratings = plan.score(**options).ratings.items()
    return {
        name: each.scores.get("percentiles", {}).get(incentive, {}).get("commercial")
        for name, each in ratings
    }


def total(plan, member, measure):
    outcome = plan.outcome(member, measure)
    return outcome and outcome.amounts.get("total", outcome.status)


def test_ties_share_the_better_rank():
    merits = {"a": 9, "b": 5, "c": 5, "d": 2, "e": 1}
    assert percentiles(merits) == {
        "a": 1,
        "b": Fraction(3, 4),
        "c": Fraction(3, 4),
        "d": Fraction(1, 4),
        "e": 0,
    }


def test_one_practices_new_claim_reranks_its_peers():
    plan = peers(A=100, B=200, C=300, D=400, E=500)
    before = plan.score().ratings
    plan.members[0].costs(1000)
    after = plan.score().ratings
    assert [rating.scores["tiers"]["medical_cost"]["commercial"] for rating in before.values()] == [
        1,
        1,
        2,
        3,
        4,
    ]
    assert [rating.scores["tiers"]["medical_cost"]["commercial"] for rating in after.values()] == [
        4,
        1,
        1,
        2,
        3,
    ]
    assert [after[name].payment - before[name].payment for name in "ABCDE"] == [-42, 0, 6, 6, 30]


def test_higher_risk_lowers_the_cost_and_the_latest_score_of_the_year_counts():
    plan = peers(A=600, B=360)
    for woman in plan.members[:5]:
        woman.facts.pop(next(n for n, (fact, _) in enumerate(woman.facts) if hasattr(fact, "table")))
        woman.risk(9, "2021-01-01").risk(3, "2021-09-01").risk(9, "2022-01-01")
    # 600 / 60 member months, over a mean risk of 3 where the peers' is 2.
    assert plan.rating().scores["figures"]["medical_cost"]["commercial"] == {
        "observed": 10,
        "risk_adjusted": 6.67,
    }
    assert ranks(plan) == {"A": 100, "B": 0}


def test_only_practices_of_the_same_specialty_that_take_part_are_peers():
    plan = peers(A=100, B=200).practice("I", "Internal Medicine").practice("F", office="frozen").practice("N")
    for practice_id in "IF":
        plan.member(practice_id).costs(1).risk(1)
    plan.member("N").costs(1)
    assert ranks(plan) == {"A": 100, "B": 0, "F": None, "I": None, "N": None}
    assert any("no DxCG score" in note for note in plan.rating("N").notes)


def test_a_figure_that_is_zero_for_everyone_or_for_lack_of_prices_is_not_ranked():
    plan = peers(A=100, B=200, C=None)
    assert set(ranks(plan, "preventable_ed").values()) == {None}
    assert ranks(plan) == {"A": 100, "B": 0, "C": None}


def test_a_practice_behind_the_mean_band_is_ranked_but_not_paid():
    plan = peers(A=100, B=200)
    plan.women("A", 0, 5)
    scores = plan.rating().scores
    assert (scores["tiers"]["medical_cost"], scores["medical_cost_payment"]) == (
        {"commercial": 1},
        {"commercial": "0.00"},
    )


@pytest.mark.parametrize(
    ("specialty", "product", "ma", "limit"),
    [
        *(("Family Medicine", "HMO", False, 65000), ("Family Medicine", "PPO", False, 75000)),
        *(("Family Medicine", "HMO", True, 130000), ("Family Medicine", "PPO", True, 150000)),
        *(("Pediatrics", "POS", False, 25000), ("Pediatrics", "PPO", False, 28750)),
    ],
)
def test_high_cost_claimants(specialty, product, ma, limit):
    plan = Plan("A", specialty=specialty)
    member = plan.member(plan=product, ma=ma).sees("A", "2021-06-01").costs(limit)
    assert total(plan, member, "medical_cost") == limit
    assert total(plan, member.costs(Decimal("0.01")), "medical_cost") == "excluded"


@pytest.mark.parametrize(
    ("claim", "adult", "pediatric"),
    [
        ({}, 50, 50),
        ({"on": "2020-12-31"}, 0, 0),
        ({"dx": "F329"}, 0, 0),
        ({"dx": "M545 F329"}, 50, 50),
        ({"code": "90834"}, 0, 0),
        ({"dx": "O800"}, 0, 50),
        ({"code": "99393"}, 0, 50),
        ({"code": "90471"}, 0, 0),
        ({"claim_type": "institutional", "bill_type": "329"}, 0, 0),
    ],
)
def test_what_medical_cost_leaves_out(claim, adult, pediatric):
    plan = Plan("A").practice("K", "Pediatrics")
    members = [plan.member(practice_id, 17).costs(50, **claim) for practice_id in "AK"]
    assert [total(plan, member, "medical_cost") for member in members] == [adult, pediatric]


def test_members_under_two_are_left_out():
    plan = Plan("A")
    assert [total(plan, plan.member(age=age).costs(5), "medical_cost") for age in (1, 2)] == [None, 5]


def test_pharmacy_cost_leaves_out_specialty_drugs_and_then_high_cost_members():
    plan = Plan("A").says(SpecialtyDrug(specialty_ndc="9999-0001-01"))
    member = (
        plan.member()
        .fill("2021-02-01", "x", ndc="09999000101", allowed=50000)
        .fill("2021-03-01", "y", allowed=10000)
    )
    assert total(plan, member, "pharmacy_cost") == 10000
    assert total(plan, member.fill("2021-04-01", "y", paid=1), "pharmacy_cost") == "excluded"
    capped = plan.outcome(
        member, "pharmacy_cost", overrides={"adult": {"costs": {"above_pharmacy_limit": "cap"}}}
    )
    assert capped.amounts["total"] == 10000
    assert total(plan, plan.member(pharmacy_benefit=False), "pharmacy_cost") is None


def test_pharmacy_cost_is_ranked_among_the_compliant_half_with_25_regimens():
    plan = Plan(*"ABCD")
    for practice_id, people, adherent, price in (
        ("A", 25, 25, 9),
        ("B", 25, 20, 5),
        ("C", 25, 19, 1),
        ("D", 24, 24, 1),
    ):
        for n in range(people):
            member = (
                plan.member(practice_id).risk(1).fill("2021-01-01", "lisinopril 10 mg", 30, allowed=price)
            )
            member.fill("2021-01-31", "lisinopril 10 mg", 335 if n < adherent else 30)
    assert ranks(plan, "pharmacy_cost") == {"A": 0, "B": 100, "C": None, "D": None}


def test_avoidable_visits():
    plan = Plan("A").practice("K", "Pediatrics")
    for practice_id in "AK":
        member = plan.member(practice_id, 10).ed_visit("2021-02-01", "J069").ed_visit("2021-03-01", "I214")
        member.claim("2021-02-01", "99284", "J069", place_of_service="23")
        member.ed_visit("2021-04-01", "J069").stay("2021-04-01", "2021-04-03")
        member.ed_visit("2021-05-01", "H6691").claim("2021-05-01", "69420", "H6691", place_of_service="23")
        member.visit("2021-06-01", "J069", place_of_service="20").visit(
            "2021-07-01", "S52501A", place_of_service="20"
        )
    assert total(plan, plan.members[0], "preventable_ed") == 1
    assert total(plan, plan.members[1], "access_to_care") == 2


def test_transitions_are_medicare_only_and_engagement_follows_medical_admissions():
    plan = Plan("A")
    for ma, diagnosis in ((False, "J189"), (True, "J189"), (True, "F329")):
        plan.member(age=80, ma=ma).stay("2021-03-01", "2021-03-05", diagnosis).visit("2021-04-04")
    result = plan.rating(overrides=SMALL).measures["transition_of_care"]
    assert (result.numerator, result.denominator, result.excluded) == (1, 3, 1)
