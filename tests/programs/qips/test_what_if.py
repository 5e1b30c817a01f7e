import json

import pytest

from caretally_core.catalog.programs import load_program
from tests.programs.qips.plans import holds
from tests.support.material import EXAMPLES

CASES = json.loads((EXAMPLES / "worked_examples.json").read_text())["cases"]
# The manual's tables, "Quality measure targets".
TARGETS = {
    "breast_screening": (81, 76, 70, 61),
    "colorectal_screening": (77, 70, 63, 53),
    "cervical_screening": (82, 79, 75, 71),
    "diabetes_composite": (73, 66, 59, 49),
    "statin_composite": (82, 78, 75, 72),
    "other_composite": (75, 65, 61, 55),
    "well_visit_composite": (86, 82, 74, 52),
    "vaccination_composite": (69, 62, 53, 38),
}
PROGRAM = load_program("ibx-qips", 2021)
ONE_EACH = {"commercial": 1, "medicare_advantage": 1}


def score(**figures):
    return PROGRAM.score(figures, None)


@pytest.mark.parametrize(
    "case", [c for c in CASES if c["program"] == "ibx-qips"], ids=lambda case: case["name"]
)
def test_worked_example(case):
    scores = score(**case["input"])
    holds(scores | {"mean_band": round(scores.get("mean_band", 0), 1)}, case["expect"])


@pytest.mark.parametrize("measure", TARGETS)
def test_both_sides_of_every_target(measure):
    for band, target in enumerate(TARGETS[measure], 1):
        assert score(rates={measure: target / 100})["bands"] == {measure: band}
        assert score(rates={measure: target / 100 - 1e-7})["bands"] == {measure: band + 1}


def test_medicare_members_weigh_three_but_the_minimum_counts_people():
    def given(commercial):
        lines = {"commercial": {"numerator": 0, "denominator": commercial}}
        return {"breast_screening": lines | {"medicare_advantage": {"numerator": 3, "denominator": 3}}}

    assert score(measures=given(2))["rates"] == {"breast_screening": 0.818182}
    assert score(measures=given(1))["bands"] == {}


@pytest.mark.parametrize(
    ("office", "expected"),
    [("open", ("4.20", "9.60")), ("current", ("2.70", "5.40")), ("frozen", ("0.00", "0.00"))],
)
def test_a_current_office_gets_half_the_band_but_the_whole_improvement(office, expected):
    scores = score(
        office=office, bands={"breast_screening": 3}, improved=["breast_screening"], members=ONE_EACH
    )
    assert tuple(scores["qpm_payment"].values()) == expected


@pytest.mark.parametrize(
    ("rate", "prior", "paid"), [(0.55, 0.5, True), (0.5499, 0.5, False), (0.76, 0.5, False)]
)
def test_improvement_takes_five_points_and_a_low_band(rate, prior, paid):
    assert (
        bool(score(rates={"breast_screening": rate}, prior_rates={"breast_screening": prior})["improved"])
        is paid
    )


@pytest.mark.parametrize(
    ("percentile", "bands", "expected"),
    [
        (75, (3, 3), "8.40"),
        (74.99, (3, 3), "7.20"),
        (25, (1, 5), "6.00"),
        (24.99, (1, 1), "0.00"),
        (99, (3, 4), "0.00"),
    ],
)
def test_adult_tiers_are_behind_the_mean_of_the_rated_bands(percentile, bands, expected):
    scores = score(
        bands=dict(zip(TARGETS, bands, strict=False)),
        percentiles={"medical_cost": {"commercial": percentile}},
        members=ONE_EACH,
    )
    assert scores["medical_cost_payment"] == {"commercial": expected}


@pytest.mark.parametrize(
    ("percentile", "vaccinated", "expected"),
    [
        *((95, (3, 20), "36.00"), (94.99, (3, 20), "19.20"), (75, (3, 20), "12.00"), (50, (3, 20), "2.40")),
        *((49.99, (3, 20), "0.00"), (95, (2, 20), "0.00"), (95, (0, 19), "36.00")),
    ],
)
def test_pediatric_tiers_are_behind_the_vaccination_gate(percentile, vaccinated, expected):
    people = dict(zip(("numerator", "denominator"), vaccinated, strict=True))
    scores = score(
        measures={"vaccination_composite": {"commercial": people}},
        percentiles={"access_to_care": {"commercial": percentile}},
        members={"commercial": 1},
    )
    assert scores["access_to_care_payment"] == {"commercial": expected}


@pytest.mark.parametrize(
    ("year", "track", "percentile", "expected"),
    [
        (2021, 1, 40, "12.00"),
        (2021, 2, 40, "36.00"),
        (2021, 2, 39.9, "0.00"),
        (2021, 2, None, "0.00"),
        (2022, 2, 90, "0.00"),
    ],
)
def test_care_management_fee(year, track, percentile, expected):
    figures = {"cpc_track": track, "prior_qpm_percentile": percentile, "members": ONE_EACH}
    assert load_program("ibx-qips", year).score(figures, None)["care_management_fee"] == expected


@pytest.mark.parametrize(
    ("figures", "cause"),
    [
        ({}, "nothing to score"),
        ({"bands": {"breast_screening": 6}}, "from 1 to 5"),
        ({"practice_type": "pediatric", "bands": {"breast_screening": 1}}, "no measure of pediatric"),
        ({"bands": {"breast_screening": 1}, "rates": {"breast_screening": 0.1}}, "earns band 5"),
        ({"rates": {"breast_screening": 81}}, "less than or equal to 1"),
        ({"members": {"commercial": -1}}, "greater than or equal to 0"),
        ({"engagement_months": 13}, "less than or equal to 12"),
        ({"percentiles": {"transition_of_care": {"commercial": 50}}}, "no line of business"),
        ({"band": {}}, "not permitted"),
    ],
)
def test_figures_that_make_no_sense(figures, cause):
    with pytest.raises(ValueError, match=cause):
        score(**figures)


def test_without_quality_figures_nothing_is_said_of_quality():
    scores = score(percentiles={"medical_cost": {"commercial": 75}}, members={"commercial": 200})
    assert scores["medical_cost_payment"] == {"commercial": "1680.00"}  # 8.40 x 200
    assert not {"qpm_payment", "mean_band", "bands"} & scores.keys()
    assert "mean-band gate, so it is taken as passed" in scores["notes"][-1]


def test_an_improvement_that_earns_nothing_is_named():
    scores = score(bands={"breast_screening": 2}, improved=["breast_screening"])
    assert (scores["improved"], "breast_screening" in scores["notes"][0]) == ([], True)
