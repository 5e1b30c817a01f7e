"""Who is scored for which panel, the composites, engagement and the Core Target review."""

import pytest

from caretally_contracts import Attestation
from caretally_core.programs.carefirst_pcmh import inputs
from tests.programs.pcmh.world import ANY_SIZE, PROGRAM, World

DIABETES = "optimal_diabetes_care"


@pytest.fixture
def world():
    return World(**ANY_SIZE).panel("A").panel("B")


def diabetic(world, hba1c="7.9", age=50):
    member = (
        world.member("A1", age)
        .diagnosed("E119")
        .hba1c("2020-03-01", hba1c)
        .blood_pressure("2020-03-01", 139, 89)
    )
    return (
        member.result("2020-03-01", "33914-3", 80)
        .result("2020-03-01", "9318-7", 9)
        .claim("2020-04-01", "2022F")
    )


def status(world, measure, as_of="2021-05-31"):
    return " ".join(outcome.status for outcome in world.outcomes(measure, as_of))


def test_population_measures_go_by_december_and_events_by_their_day(world):
    world.member("A1", 55).sees("B1", "2020-06-15").ed_visit("2020-06-30", "F329").ed_visit("2020-07-01")
    ratings = world.score().ratings
    for measure, denominators in (("colorectal_screening", [0, 1]), ("behavioral_follow_up", [1, 0])):
        assert [ratings[panel].measures[measure].denominator for panel in "AB"] == denominators
    assert [ratings[panel].measures["ed_utilization"].numerator for panel in "AB"] == [0, 1]


def test_an_event_still_counts_after_the_member_has_left(world):
    world.member("A1", 55, until="2020-08-31").ed_visit("2020-06-30", "F329")
    assert (status(world, "follow_up_mental_ed"), status(world, "colorectal_screening")) == ("missed", "")


@pytest.mark.parametrize(
    ("hba1c", "as_of", "expected"),
    [("7.9", "2021-01-01", "met"), ("8.0", "2020-12-31", "open"), ("8.0", "2021-01-01", "missed")],
)
def test_diabetes_care_is_all_or_none(world, hba1c, as_of, expected):
    diabetic(world, hba1c)
    assert status(world, DIABETES, as_of) == expected


@pytest.mark.parametrize(
    ("age", "dx", "expected"),
    [(40, "", "missed"), (39, "", "met"), (40, "K7460", "met"), (40, "I2510", "met")],
)
def test_statin_adherence_counts_only_for_those_in_its_measure(world, age, dx, expected):
    diabetic(world, age=age).fill("2020-01-10", "atorvastatin 20 mg", 30).visit("2020-05-01", dx)
    assert status(world, DIABETES, "2020-08-01") == expected


@pytest.mark.parametrize(("age", "expected"), [(65, "met"), (66, "excluded")])
def test_frailty_with_advanced_illness_excludes_from_66(world, age, expected):
    diabetic(world, age=age).visit("2020-05-01", "R54 I5022")
    assert status(world, DIABETES) == expected


@pytest.mark.parametrize("asked", ["met", "excluded"])
def test_the_composite_follows_an_attested_hba1c_and_cites_it(world, asked):
    word = {"dispute_id": "D1", "author": "practice", "reviewer": "plan", "status": asked}
    diabetic(world, "9.0").add(Attestation(program=PROGRAM, year=2020, measure="blood_sugar_control", **word))
    [composite] = world.outcomes(DIABETES)
    assert composite.status == status(world, "blood_sugar_control") == asked
    assert "dispute D1" in [evidence.detail for evidence in composite.evidence]


@pytest.mark.parametrize(("required", "expected"), [(True, "excluded"), (False, "missed")])
def test_continuous_enrollment_can_be_switched_off(world, required, expected):
    world.settings["continuous_enrollment"] = required
    world.member("A1", 55, since="2020-06-01")
    assert status(world, "colorectal_screening") == expected


@pytest.mark.parametrize(
    ("age", "first", "expected"),
    [
        (64, "J189", "missed met"),
        (65, "J189", ""),
        (64, "Z5111", "excluded met"),
        (30, "O80", "excluded met"),
    ],
)
def test_readmissions(world, age, first, expected):
    world.member("A1", age).stay("2020-03-01", "2020-03-04", first).stay("2020-04-03", "2020-04-06")
    assert " ".join(o.status for o in sorted(world.outcomes("readmissions"), key=lambda o: o.key)) == expected


def test_expected_events_are_shared_by_months_and_members_without_any_are_left_out(world):
    world.benchmark("ed_utilization", "0.5", 1, 2, 3)
    mover = world.member("A1").sees("B1", "2020-03-15").ed_visit("2020-02-01")
    mover.supply(inputs.ExpectedUse, year=2020, expected_ed_utilization=2)
    world.member("A1").ed_visit("2020-02-01")
    a, b = (world.rating(panel) for panel in "AB")
    assert (a.measures["ed_utilization"].rate, a.scores["measure_tiers"]) == (2, {"ed_utilization": 3})
    assert (b.measures["ed_utilization"].rate, b.measures["ed_utilization"].margin) == (0, 0)
    assert "pcmh_expected_use" in a.scores["missing"]


@pytest.mark.parametrize(
    ("thresholds", "tier"),
    [
        ((80, 70, 50, 40), 3),
        ((80, 70, "50.01", 40), 4),
        (("0.8", "0.5", "0.4", "0.3"), 2),
        ((80, 70, 60, 51), 0),
    ],
)
def test_a_tier_is_its_lower_bound(world, thresholds, tier):
    world.benchmark("colorectal_screening", *thresholds).member("A1", 55)
    world.member("A1", 55).claim("2020-03-01", "82274")
    assert world.scores()["clinical_score"] == {2: 80, 3: 65, 4: 50, 0: 0}[tier]


@pytest.mark.parametrize(("minimum", "rate"), [(50, 0.7), (51, None)])
def test_the_survey_needs_its_response_rate(world, minimum, rate):
    world.settings["clinical"] = {"minimum_survey_response_percent": minimum}
    world.member("A1").sees("A1", "2020-03-01").supply(
        inputs.Survey, surveyed_on="2020-04-01", q2=5, q4=2, q7a=9
    )
    world.member("A1").sees("A1", "2020-03-01").supply(inputs.Survey, surveyed_on="2020-04-01")
    world.member("A1").supply(inputs.Survey, surveyed_on="2020-04-01", q2=1)
    assert world.rating().measures["member_experience"].rate == rate


@pytest.mark.parametrize(("unassessed", "score"), [((1, 2, 3), 100), ((1, 2, 3, 4), 85)])
def test_an_item_unassessed_all_year_scores_zero(world, unassessed, score):
    world.engaged("A", quarters={1, 2, 3, 4} - set(unassessed)).engaged(
        "A", quarters=unassessed, practice_survey=None
    )
    assert world.scores()["engagement_score"] == score


def test_engagement_averages_pcps_and_then_quarters(world):
    world.engaged("A", 5, (1,), "A1", provider_representative=None).engaged(
        "A", 0, (1,), "A2", provider_representative=None
    )
    world.engaged("A", 4, (2,), "A1").engaged("A", 0, (2,), "B1").engaged("A", 0, (3,), "A1")
    rating = world.rating(as_of="2020-06-30")
    assert rating.scores["engagement_score"] == (50 + 80) / 2
    assert any("lacks 7 quarterly scorecards" in note for note in rating.notes)


def test_the_representatives_score_is_everyones(world):
    world.engaged("A", 5, (1,), "A1", provider_representative=0).engaged(
        "A", 5, (1,), "A2", provider_representative=None
    )
    assert world.scores()["engagement_score"] == 90


def test_some_items_need_an_active_care_plan(world):
    world.engaged("A", quarters=(1,))
    for item in ("referral_workflow", "information_access", "status_review"):
        row = {"npi": "A1", "item": item, "likert": 5, "active_care_plan": False}
        world.supply(inputs.EngagementScore, panel_id="A", year=2020, quarter=1, **row)
    assert world.scores()["engagement_score"] == 100 - 7.5 / 5


@pytest.mark.parametrize(
    ("reviewed", "outcome", "as_of", "complete"),
    [
        ("2020-03-31", "Stable", "2021-05-31", True),
        ("2020-04-01", "Stable", "2021-05-31", False),
        ("2020-02-29", "Stable", "2021-05-31", False),
        ("2020-03-31", "", "2021-05-31", False),
        (None, "", "2020-03-31", True),
        (None, "", "2020-04-01", False),
    ],
)
def test_each_months_core_target_review(world, reviewed, outcome, as_of, complete):
    row = {"core_target_on": "2020-03-01", "reviewed_on": reviewed, "assessment_outcome": outcome}
    world.member("A1").supply(inputs.CoreTarget, **row)
    assert [world.scores(panel, as_of)["core_reviews_complete"] for panel in "AB"] == [complete, True]


def test_with_no_record_of_reviews_the_award_is_undecided():
    world = World(**ANY_SIZE)
    world.contender("A", terms={"core_reviews_complete": None})
    rating = world.rating()
    assert rating.reasons == ("The award cannot be decided without a record of Core Target reviews.",)
    assert (rating.payment, "oia_eligible" in rating.scores) == (0, False)


@pytest.mark.parametrize(
    ("given", "likert"), [("Strongly Agree", 5), ("unmet", 0), ("Unassessed", None), ("3", 3)]
)
def test_likert_scores_may_be_words(given, likert):
    row = inputs.EngagementScore(panel_id="A", year=2020, quarter="Q2", item="Data Sharing", likert=given)
    assert (row.quarter, row.item, row.likert) == (2, "data_sharing", likert)
