import json
from datetime import date
from decimal import Decimal

import pytest

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally_contracts import Attestation
from caretally_core.errors import UsageError
from caretally_core.measures.readmissions import ExpectedReadmission
from caretally_core.reference.loading import load_reference
from tests.programs.maqip.situations import MAQIP, oak_member, program, rate, run, score, selects
from tests.support.material import EXAMPLES
from tests.support.members import Member
from tests.support.scoring import score_events

WORKED = [
    c for c in json.loads((EXAMPLES / "worked_examples.json").read_text())["cases"] if c["program"] == MAQIP
]


@pytest.mark.parametrize("case", WORKED, ids=lambda case: case["name"])
def test_the_manuals_examples(case):
    assert score(**case["input"]).items() >= case["expect"].items()


def test_the_example_plan():
    expected = json.loads((EXAMPLES / "maqip_2023/expected.json").read_text())["rating"]
    events = read_paths([EXAMPLES / "maqip_2023/input"], ReadOptions())
    rating = score_events(events, MAQIP, 2023, date(2024, 5, 31)).ratings["OAK"]
    counts = {
        name: each.model_dump(include={"numerator", "denominator"}) for name, each in rating.measures.items()
    }
    assert counts == expected["measures"]
    assert rating.scores.items() >= expected["scores"].items()
    assert (rating.eligible, str(rating.payment)) == (True, expected["payment"])
    assert (rating.steps[-1].working, rating.steps[-1].section) == ("$125.00 x 112", "3.1")
    typed_in = score(measures=counts, attributed_members=112)
    assert rating.scores.items() >= typed_in.items()


@pytest.mark.parametrize(
    ("rate", "points"),
    [
        (1, 4),
        (0.95, 4),
        (0.9495, 3),
        (0.85, 3),
        (0.8499, 2),
        (0.75, 2),
        (0.7499, 1),
        (0.65, 1),
        (0.6499, 0),
        (None, 4),
    ],
)
def test_chart_bands(rate, points):
    assert score(chart_response_rate=rate)["chart_response_points"] == points


@pytest.mark.parametrize(
    ("rate", "points"),
    [
        (0.9, 13),
        (0.8999, 10),
        (0.85, 10),
        (0.8499, 7),
        (0.8, 7),
        (0.7999, 4),
        (0.75, 4),
        (0.7499, 0),
        (None, 0),
    ],
)
def test_persistency_bands(rate, points):
    assert score(persistency_rate=rate)["persistency_points"] == points


@pytest.mark.parametrize(
    ("points", "tier"), [(17, 1), (14, 1), (13, 2), (11, 2), (10, 3), (8, 3), (7, 4), (0, 4)]
)
def test_tiers(points, tier):
    assert score(risk_points=points)["risk_tier"] == tier
    assert score(risk_points=points, audit_failed=True)["risk_tier"] == min(tier + 1, 4)


@pytest.mark.parametrize(
    ("tier", "row"),
    [
        (1, [0, 50, 75, 150, 200, 250]),
        (2, [0, 25, 50, 125, 175, 225]),
        (3, [0, 0, 25, 100, 150, 200]),
        (4, [0, 0, 0, 75, 125, 175]),
    ],
)
def test_the_fee_table(tier, row):
    fees = [score(contract_stars=halves / 2, risk_tier=tier)["pmpy"] for halves in range(2, 11)]
    assert fees == [f"{dollars}.00" for dollars in [0, 0, 0, *row]]


@pytest.mark.parametrize(
    ("stars", "contract"),
    [
        ({"eye_exam": 5, "readmissions": 4}, 4.5),  # 4.25
        ({"eye_exam": 3, "readmissions": 4}, 4.0),  # 3.75
        ({"eye_exam": 5, "readmissions": 4, "adherence_diabetes": 4, "ed_follow_up": 4}, 4.0),  # 4.125
        ({"eye_exam": 5, "patient_engagement": 2}, 4.0),  # 6 / 1.5
        ({"eye_exam": None}, None),
    ],
)
def test_the_contract_rating_rounds_to_a_half_with_ties_up(stars, contract):
    assert score(measure_stars=stars)["contract_stars"] == contract


@pytest.mark.parametrize(
    ("year", "measure", "rate", "stars"),
    [
        (2023, "breast_screening", 0.765, 5),
        (2023, "breast_screening", 0.7649, 4),
        (2023, "breast_screening", 0.425, 2),
        (2023, "breast_screening", 0.4249, 1),
        (2023, "readmissions", 0.0849, 5),
        (2023, "readmissions", 0.085, 4),
        (2023, "readmissions", 0.135, 1),
        pytest.param(2023, "medication_reconciliation", 0.38, 2, id="2023 takes 2024's 38, not 43"),
        pytest.param(2023, "patient_engagement", 0.78, 5, id="transitions of care"),
        pytest.param(2024, "breast_screening", 0.51, 1, id="2024 as first published"),
        (2025, "breast_screening", 0.81, 4),
        (2026, "adherence_diabetes", 0.92, 5),
    ],
)
def test_measure_stars(year, measure, rate, stars):
    assert score(year, measure_rates={measure: rate})["measure_stars"] == {measure: stars}


def test_the_release_and_the_rounding_are_settings():
    latest, unrounded = {"stars": {"cut_points_release": "latest"}}, {"stars": {"round_rates": False}}
    assert score(2024, latest, measure_rates={"breast_screening": 0.51})["contract_stars"] == 2
    assert score(2023, unrounded, measure_rates={"breast_screening": 0.765})["contract_stars"] == 4


def test_borrowed_cut_points_are_named():
    (note,) = [n for n in rate({"kidney_monitoring": {"met": 1}}, year=2025).notes if "cut points" in n]
    assert "no 2025 cut points" in note and "2023 Star Ratings" in note


@pytest.mark.parametrize(
    ("expected", "star_rate", "stars"),
    [
        ({}, 0.12, 2),
        ({"expected": 16, "with_expected": 100}, 0.083116, 5),
        ({"expected": 16, "with_expected": 99}, 0.12, 2),
    ],
)
def test_readmissions_are_observed_over_expected_times_the_national_rate(expected, star_rate, stars):
    rating = rate({"readmissions": {"met": 88, "missed": 12, "pending": 7, **expected}})
    result = rating.measures["readmissions"]
    assert (result.numerator, result.denominator, result.rate) == (12, 100, star_rate)
    assert rating.scores["measure_stars"] == {"readmissions": stars}
    assert [cut.reached for cut in result.cut_points] == [level <= stars for level in range(2, 6)]
    assert any("unadjusted" in note for note in rating.notes) == (stars == 2)


def test_a_stay_excluded_on_appeal_takes_its_expected_value_with_it():
    member = oak_member().stay("2023-03-01", "2023-03-05").stay("2023-03-10", "2023-03-12")
    member.stay("2023-03-20", "2023-03-22")
    for day, expected in (("2023-03-05", "0.9"), ("2023-03-12", "0.3"), ("2023-03-22", "0.2")):
        row = ExpectedReadmission(person_id=member.id, discharge_date=day, expected_readmission=expected)
        member.add(row.to_fact())
    word = {"program": MAQIP, "year": 2023, "measure": "readmissions", "status": "excluded"}
    member.add(Attestation(dispute_id="1", key="2023-03-05", author="practice", reviewer="plan", **word))
    result = run(member).ratings["OAK"].measures["readmissions"]
    # 1 / (0.3 + 0.2) x 0.110821
    assert (result.numerator, result.denominator, result.rate) == (1, 2, 0.221642)


def test_adherence_can_be_weighted_by_months_enrolled():
    adherent = oak_member(id="A").fills("2023-01-01", "atorvastatin", 12)
    joined_late = selects(Member(id="B", enrolled=False).enroll("2023-09-01")).fills(
        "2023-09-01", "atorvastatin", 2
    )
    weighted = {"adherence_cholesterol": {"rules": {"member_months": True}}}
    assert run(adherent, joined_late).ratings["OAK"].measures["adherence_cholesterol"].rate == 1 / 2
    assert (
        run(adherent, joined_late, measures=weighted).ratings["OAK"].measures["adherence_cholesterol"].rate
        == 12 / 16
    )


@pytest.mark.parametrize(
    ("members", "practice", "payment"),
    [
        (100, {}, 17_500),
        (99, {}, 0),
        (99, {"participated_2022": True}, 17_325),
        (100, {"participated_2022": True, "other_program": True}, 0),
    ],
)
def test_a_practice_that_does_not_qualify_is_scored_but_not_paid(members, practice, payment):
    rating = rate({"eye_exam": {"met": 1}}, members=members, **practice)
    assert (rating.payment, rating.scores["pmpy"]) == (payment, "175.00")
    assert rating.eligible == (not rating.reasons) == bool(payment)


def test_an_unrated_measure_leaves_both_sums():
    counts = {"eye_exam": {"met": 30}, "blood_sugar_control": {"missed": 29}, "ed_follow_up": {"pending": 3}}
    assert rate(counts).scores["contract_stars"] == 2
    rating = rate(counts, settings={"stars": {"minimum_denominator": 30}})
    assert (rating.scores["contract_stars"], rating.measures["blood_sugar_control"].rate) == (5, None)


def test_an_analyst_adds_reweights_and_removes_measures():
    measures = {
        "kidney_evaluation": {"weight": 2, "cut_points": [10, 20, 30, 40]},
        "breast_screening": {"weight": 6, "rules": {"ages": {"max": 60}}},
    } | dict.fromkeys(("colorectal_screening", "blood_sugar_control", "eye_exam", "kidney_monitoring"))
    member = oak_member(60).diagnosed("E119").claim("2023-02-01", "77067")
    scores = (
        run(member, oak_member(61, id="M2"), measures=measures, pmpy={4: {4: "12.50"}}).ratings["OAK"].scores
    )
    assert scores["measure_stars"] == {"breast_screening": 5, "kidney_evaluation": 1}
    assert (scores["contract_stars"], Decimal(scores["pmpy"])) == (4, Decimal("12.50"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"measures": {"eye_exams": {"weight": 1}}}, "no measure named"),
        ({"measures": {"eye_exam": {"rules": {"age": 3}}}}, "age"),
        ({"measures": {"eye_exam": {"cut_points": [10, 30, 20, 40]}}}, "in order"),
        ({"measures": {"persistency": {"weight": 1}}}, "cannot be a star measure"),
        ({"tiers": {2: 15}}, "fewer points"),
        ({"persistency": {"hcc_model": "V22"}}, "hcc_model"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(UsageError, match=message):
        program(**settings)


def test_only_what_the_figures_allow_is_computed():
    assert score(persistency_rate=0.9) == {"persistency_rate": 0.9, "persistency_points": 13}
    assert score(persistency_rate=0.9, emr_access=True)["risk_tier"] == 1
    assert (
        score(contract_stars=5, risk_tier=1, attributed_members=99, members_at_cutoff=99)["payment"] == "0.00"
    )


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({}, "no score"),
        ({"stars": 4}, "not a figure"),
        ({"persistency_rate": 91}, "persistency_rate"),
        ({"persistency_rate": float("nan")}, "persistency_rate"),
        ({"persistency_rate": "1e-999999999"}, "persistency_rate"),
        ({"chart_response_rate": True}, "chart_response_rate"),
        ({"contract_stars": 4.3}, "steps of 0.5"),
        ({"contract_stars": 5.5}, "contract_stars"),
        ({"measure_stars": {"eye_exam": 6}}, "eye_exam"),
        ({"measure_stars": {"eye_exam": 4.5}}, "eye_exam"),
        ({"measure_stars": {"eye_exam": True}}, "must be a number"),
        ({"measure_stars": {"eye": 4}}, "not a star measure"),
        ({"measure_stars": {"eye_exam": 4}, "contract_stars": 5}, "contradicts"),
        ({"measures": {"eye_exam": {"numerator": 3, "denominator": 2}}}, "greater than"),
        ({"measures": {"eye_exam": {"numerator": 1, "denominator": 2, "expected": 1}}}, "not risk adjusted"),
        ({"risk_points": 18}, "0 to 17"),
        ({"risk_tier": 0}, "1 to 4"),
        ({"risk_tier": 1, "attributed_members": -1}, "attributed_members"),
    ],
)
def test_figures_that_make_no_sense_are_refused(figures, message):
    with pytest.raises(ValueError, match=message):
        score(**figures)


def test_the_years_closing_dates():
    maqip = program()
    assert (maqip.records_close_on(), maqip.final_on()) == (date(2024, 2, 5), date(2024, 5, 31))
    assert maqip.disputes_close_on(None) is None
    assert maqip.disputes_close_on(date(2024, 6, 15)) == date(2024, 6, 30)


def test_figures_for_another_year_are_refused():
    with pytest.raises(ValueError, match="--year 2025"):
        program().score({"risk_points": 17, "year": 2025}, load_reference(()))
