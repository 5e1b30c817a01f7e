import json

import pytest

from caretally_core.catalog.programs import load_program
from caretally_core.errors import UsageError
from tests.programs.pcmh.world import PROGRAM
from tests.support.material import EXAMPLES

CASES = [
    c for c in json.loads((EXAMPLES / "worked_examples.json").read_text())["cases"] if c["program"] == PROGRAM
]
WINNER = CASES[0]["input"]
TIERS = {"tier_1": 80, "tier_2": 70, "tier_3": 60, "tier_4": 50}
RATIOS = {"tier_1": 0.7, "tier_2": 0.85, "tier_3": 1, "tier_4": 1.15}


def score(figures, **settings):
    return load_program(PROGRAM, 2020, settings, check=False).score(figures, None)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_worked_example(case):
    assert score(case["input"]).items() >= case["expect"].items()


@pytest.mark.parametrize(
    ("change", "points"),
    [
        ({"member_months": 35_999}, 1.1 * 7.59 * 4 * 1.1),
        ({"member_months": 24_000}, 1.1 * 7.59 * 4 * 1.1),
        ({"member_months": 23_999}, 1.1 * 6.75 * 4 * 1.1),
        ({"member_months": 15_000}, 1.1 * 6.75 * 4 * 1.1),
        ({"member_months": 14_999}, 0),
        ({"consecutive_win_years": 1}, 39.6),
        ({"consecutive_win_years": 3}, 47.52),
        ({"consecutive_win_years": 9}, 47.52),
        ({"clinical_score": 65}, 1.05 * 9 * 4 * 1.1),
        ({"clinical_score": 64.99}, 0),
        ({"engagement_score": 70}, 1.025 * 9 * 4 * 1.1),
        ({"engagement_score": 69.99}, 0),
        ({"net_debits": 9_999_000}, 1.1 * 9 * 0.01 * 1.1),
        ({"net_debits": 10_000_000}, 0),
        ({"credits": 0, "net_debits": 0}, 0),
        ({"core_reviews_complete": False}, 0),
        *(
            ({"joined_on": f"2020-0{month}-01"}, 43.56 * kept / 100)
            for month, kept in enumerate((100, 92, 83, 75, 67, 58, 50), 1)
        ),
        ({"joined_on": "2020-01-02"}, 43.56 * 0.92),
        ({"joined_on": "2020-07-02"}, 0),
        ({"net_debits": 10_500_000, "top_cost": True, "top_quality": True}, 15),
        ({"net_debits": 10_500_000, "top_cost": True}, 0),
        ({"net_debits": 9_999_000, "top_cost": True, "top_quality": True}, 15),
        ({"top_cost": True, "top_quality": True}, 43.56),
        ({"engagement_score": 69, "top_cost": True, "top_quality": True}, 0),
    ],
)
def test_award(change, points):
    scores = score(WINNER | change)
    assert scores["oia_points"] == pytest.approx(points)
    assert scores["oia_eligible"] is (points > 0)
    assert bool(scores["reasons"]) is (points == 0)


@pytest.mark.parametrize(
    ("change", "points"),
    [
        ({"clinical_score": 65, "engagement_score": 70, "panel_type": "health_system"}, 12),
        ({"net_debits": 11_000_000}, 12),
        ({"clinical_score": 64.9, "panel_type": "Virtual Panel"}, 6),
        ({"engagement_score": 69.9, "panel_type": "Multi-Panel Independent Group Practice"}, 6),
        ({"engagement_score": 69.9, "panel_type": "Multi-Panel Health System"}, 0),
    ],
)
def test_participation_incentive(change, points):
    scores = score(WINNER | change | {"base_fees": 1000})
    assert (scores["participation_points"], scores["participation_payment"]) == (points, f"{10 * points}.00")


def test_too_few_figures_decide_nothing_and_are_named():
    scores = score({"credits": 200, "net_debits": 190})
    assert scores["savings_percent"] == 5
    assert "oia_eligible" not in scores
    assert scores["missing"] == ["clinical_score", "engagement_score", "member_months"]
    assert score({"member_months": 100})["oia_eligible"] is False


def test_account_from_its_parts():
    base = {"2017": {"pmpm": 400, "risk": 1}, "2018": {"pmpm": 420, "risk": 1}}
    medical = {
        "member_months": 480,
        "risk": 1.1,
        "base": base,
        "trend_percents": {"2018": 5, "2019": 5, "2020": 6},
    }
    costs = {
        "gross_debits": 300_000,
        "high_cost_members": [90_000, 140_000],
        "specialist_shared_savings": 2000,
    }
    scores = score({"budget": {"medical": medical}, **costs})
    assert (scores["credits"], scores["stop_loss"], scores["net_debits"]) == (
        "244490.40",
        "40000.00",
        "259000.00",
    )


def test_scorecards_from_their_parts():
    scores = score(
        {
            "measure_rates": {"blood_pressure_control": 0.6999, "ed_utilization": 0.85},
            "benchmarks": {"blood_pressure_control": TIERS, "ed_utilization": RATIOS},
            "measure_tiers": {"member_experience": 0},
            "engagement_items": {"practice_survey": 5, "status_review": 1, "data_sharing": None},
        }
    )
    assert scores["clinical_score"] == 100 * (9.75 + 8 + 0) / 40
    assert scores["engagement_score"] == 100 * (15 + 1) / 20


def test_an_entity_is_paid_its_debit_weighted_mean():
    scores = score(
        WINNER | {"entity_panels": [{"oia_points": 0, "net_debits": 28_800_000}], "base_fees": 1000}
    )
    assert (scores["entity_oia_points"], scores["payment"]) == (10.89, "108.90")


@pytest.mark.parametrize(
    "figures",
    [
        {"clinical_score": 101},
        {"credits": -1},
        {"credits": "1e-999999"},
        {"credit": 5},
        {"measure_rates": {"opioid_use": 0.9}},
        {"measure_rates": {"opioid_use": 90}, "benchmarks": {"opioid_use": TIERS}},
        {"measure_rates": {"readmissions": 1}, "benchmarks": {"readmissions": TIERS}},
        {"gross_debits": 5, "high_cost_members": [100_000]},
        {
            "budget": {
                "medical": {"member_months": 1, "base": {"2018": {"pmpm": 1}}, "trend_percents": {"2020": 1}}
            }
        },
    ],
)
def test_figures_that_make_no_sense_are_refused(figures):
    with pytest.raises(ValueError):
        score(figures)


@pytest.mark.parametrize("measures", [{"breast_screening": {}}, {"eye_exam": {"agez": 1}}])
def test_a_misspelt_setting_is_refused(measures):
    with pytest.raises(UsageError):
        load_program(PROGRAM, 2020, {"measures": measures})
