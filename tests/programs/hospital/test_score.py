from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caretally_core.catalog.programs import load_program
from caretally_core.programs.bcbsm_hospital_p4p.pools import apportion, pay_out, stakes_of
from tests.programs.hospital.state import PROGRAM
from tests.programs.match.examples import assert_holds, worked_examples

HOSPITALS = load_program(PROGRAM, 2024)


def score(**figures):
    return HOSPITALS.score(figures, None)


@pytest.mark.parametrize("case", worked_examples(PROGRAM))
def test_worked_examples(case):
    assert_holds(score(**case["input"]), case["expect"], to_digits_shown=True)


@pytest.mark.parametrize(
    ("scores", "declined", "points"),
    [([100] * 10 + [0], 0, 40), ([100] * 9 + [0, 0], 0, 36), ([100], 1, 20), ([100] * 11, 1, 36), ([], 0, 0)],
)
def test_top_ten_and_forfeits(scores, declined, points):
    assert score(cqi_scores=scores, declined_required_cqis=declined)["cqi_points"] == points


@pytest.mark.parametrize(
    ("saved", "points"), [(-1, 0), (0, 1), (49, 1), (50, 2), (99, 2), (100, 3), (149, 3), (150, 4)]
)
@pytest.mark.parametrize("route", ["baseline", "cohort_baseline"])
def test_episode_bands(saved, points, route):
    episode = {"baseline": 1, "cohort_baseline": 1, route: 9000 + saved}
    assert (
        score(episode={**episode, "performance": 9000, "standard_deviation": 1000})["episode_points"]
        == points
    )


@pytest.mark.parametrize(
    ("gain", "points"), [(-0.1, 0), (0, 1), (0.09, 1), (0.1, 2), (0.19, 2), (0.2, 3), (0.29, 3), (0.3, 4)]
)
@pytest.mark.parametrize("higher", [True, False])
def test_value_metric_bands(gain, points, higher):
    metric = {
        "baseline": 0.4,
        "performance": round(0.4 + (gain if higher else -gain), 2),
        "standard_deviation": 0.4,
    }
    assert score(value_metric={**metric, "higher_is_better": higher})["value_metric_points"] == points


@pytest.mark.parametrize(
    ("baseline", "rate", "earned"),
    [
        *((0.1, 0.09749, 1), (0.1, 0.0975, 0.75), (0.1, 0.1, 0.75)),
        *((0.1, 0.10001, 0.5), (0.1, 0.1025, 0.5), (0.1, 0.10251, 0), (0, 0, 0.75), (0, 0.01, 0)),
    ],
)
def test_trend_bands(baseline, rate, earned):
    assert score(readmission={"baseline_rate": baseline, "rate": rate})["readmission_trend_score"] == earned


@pytest.mark.parametrize(
    ("figures", "earned"),
    [
        ({"quartile": 1}, 1),
        ({"quartile": 2}, 0.75),
        ({"quartile": 3, "statewide_rate": 0.1001}, 0.5),
        ({"quartile": 3, "statewide_rate": 0.1}, 0),
        ({"decile": 8, "baseline_decile": 9}, 0.25),
        ({"decile": 8, "baseline_decile": 8}, 0),
    ],
)
def test_ranking(figures, earned):
    assert score(readmission={"rate": 0.1, **figures})["readmission_ranking_score"] == earned


@pytest.mark.parametrize(
    ("figures", "earned"),
    [
        ({}, None),
        ({"discharges": 249}, 0.5),
        ({"baseline_rate": 0.1001}, 0.5),
        ({"statewide_rate": 0.1}, None),
        ({"statewide_rate": 0.12}, 0.5),
        ({"statewide_rate": 0.1201}, 1),
        ({"discharges": 249, "statewide_rate": 0.08}, 0.5),
        ({"discharges": 249, "statewide_rate": 0.0799}, 0),
    ],
)
def test_the_interval_route_and_its_three_conditions(figures, earned):
    usual = {"rate": 0.1, "baseline_rate": 0.1, "statewide_rate": 0.09, "discharges": 250}
    given = {**usual, "confidence_interval": [0.08, 0.12], **figures}
    assert score(readmission=given)["readmission_interval_score"] == earned


def test_wilson_interval_of_ten_in_a_hundred():
    scores = score(readmission={"rate": 0.1, "discharges": 100, "statewide_rate": 0.2})
    assert scores["readmission_interval"] == pytest.approx([0.0552, 0.1744], abs=5e-5)


def test_a_whole_hospital():
    scores = score(
        claims_pilot=True,
        cqi_scores=[90],
        engagement_points=3,
        readmission={"rate": 0.1, "quartile": 2},
        hie={"adt": [27, 26, 25, 24], "ccda": [28], "lab": [18, 17], "ambulatory_ccda": [True, False]},
        inpatient_payments=20_000_000,
    )
    assert scores["total_points"] == 36 + 2 + 15 + (3 + 1.5 + 1 + 1 + 10)
    assert scores["payments"]["hie"] == {"potential": "300000.00", "earned": "165000.00"}


@pytest.mark.parametrize(("count", "bonus"), [(0, 0), (1, 20e3), (4, 20e3), (5, 50e3), (9, 50e3), (10, 75e3)])
def test_bonus_sizes(count, bonus):
    first = {"hospital": "A", "potential": 0, "earned": 0, "cqi_count": count, "full_participation": True}
    pool = [first, {"hospital": "B", "potential": 200_000, "earned": 100_000}]
    assert score(cqi_pool=pool)["cqi_payouts"] == {"A": bonus, "B": 200_000 - bonus}


def test_bonuses_shrink_to_fit_the_unearned_dollars():
    usual = {"potential": 1000, "earned": 650, "full_participation": True}
    pool = [{"hospital": "A", "cqi_count": 1, **usual}, {"hospital": "B", "cqi_count": 5, **usual}]
    assert score(cqi_pool=pool)["cqi_payouts"] == {"A": 850, "B": 1150}


@pytest.mark.parametrize(("earned", "payouts", "left"), [(100, [100, 100], 0), (0, [0, 0], 200)])
def test_a_pool_with_nothing_unearned_or_no_earner(earned, payouts, left):
    scores = score(cqi_pool=[{"hospital": name, "potential": 100, "earned": earned} for name in "AB"])
    assert (list(scores["cqi_payouts"].values()), scores["cqi_undistributed"]) == (payouts, left)


def test_figures_given_alone():
    assert score(claims_pilot=True) == {"weights": {"cqi": 40, "mvc": 10, "readmission": 20, "hie": 30}}
    assert score(year=2024, declined_required_cqis=1) == {"cqi_points": 0}
    episode = {"higher_is_better": False, "baseline": 11, "performance": 10, "standard_deviation": 10}
    assert score(episode=episode)["episode_points"] == 3


def test_spare_cents_go_to_the_largest_remainders():
    shares = apportion(Decimal("1.00"), {"a": 3, "b": 3, "c": 1})
    assert shares == {"a": Decimal("0.43"), "b": Decimal("0.43"), "c": Decimal("0.14")}


_PAYMENTS = st.decimals(0, 10**9, places=2)
_HOSPITAL = st.tuples(_PAYMENTS, _PAYMENTS, st.fractions(0, 1), st.booleans(), st.booleans(), st.booleans())


@given(st.lists(_HOSPITAL, min_size=1, max_size=12))
def test_pools_add_up_to_the_cent(hospitals):
    stakes, rules = {}, HOSPITALS.rules
    for number, (inpatient, outpatient, share, model, pilot, shares) in enumerate(hospitals):
        weights = rules.weights(pilot)
        points = {name: weight * share for name, weight in weights.items()}
        own = stakes_of(inpatient, outpatient, model, points, weights, rules.payment)
        assert abs(sum(stake.funded for stake in own.values()) - (inpatient + outpatient) / 20) <= Decimal(
            "0.005"
        )
        assert model or sum(stake.earned for stake in own.values()) <= inpatient / 25
        stakes[str(number)] = own["cqi"]._replace(
            bonus=Decimal(20_000 * model), in_multiplier=shares and model
        )
    pool = pay_out(stakes)
    assert sum(payout.total for payout in pool.payouts.values()) + pool.undistributed == pool.size
    assert pool.size == sum(stake.funded for stake in stakes.values())
    assert all(part >= 0 and part * 100 % 1 == 0 for payout in pool.payouts.values() for part in payout)
    for name, stake in stakes.items():
        if stake.in_multiplier and stake.earned:
            exact = Fraction(pool.redistributed) * Fraction(stake.earned) / Fraction(pool.earned_by_sharers)
            assert abs(Fraction(pool.payouts[name].multiplier) - exact) < Fraction(1, 100)
            assert not pool.undistributed


@pytest.mark.parametrize(
    ("figures", "named"),
    [
        ({}, "nothing to score"),
        ({"cqi_scores": [101]}, "cqi_scores"),
        ({"episode": {"baseline": 1, "performance": 1, "standard_deviation": 0}}, "standard_deviation"),
        ({"readmission": {"rate": 9.75, "baseline_rate": 10}}, "rate"),
        ({"readmission": {"rate": 0.1}}, "baseline_rate"),
        ({"hie": {"adt": [28]}}, "27 fields"),
        (
            {"cqi_pool": [{"hospital": "A", "potential": 1, "earned": 1, "full_participation": True}]},
            "cqi_count",
        ),
        ({"cqi_pool": [{"hospital": "A", "potential": 1, "earned": 2}]}, "more than potential"),
        ({"cqi_pool": [{"hospital": "A", "potential": 1, "earned": 1}] * 2}, "twice"),
    ],
)
def test_nonsense_is_refused(figures, named):
    with pytest.raises(ValueError, match=named):
        score(**figures)
