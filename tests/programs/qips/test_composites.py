import pytest

from caretally_contracts import Attestation
from tests.programs.qips.plans import SMALL, Plan


def status(plan, member, measure, **options):
    outcome = plan.outcome(member, measure, **options)
    return outcome and outcome.status


def diabetic(plan, /, **fields):
    return plan.member(**{"age": 45, **fields}).diagnosed("E119")


def test_triple_weighting():
    plan = Plan("A")
    plan.women("A", 0, 2), plan.women("A", 3, 3, ma=True)
    result = plan.rating().measures["breast_screening"]
    assert (result.numerator, result.denominator, result.level) == (9, 11, "Band 1")


@pytest.mark.parametrize(("people", "rate"), [(4, None), (5, 1.0)])
def test_the_minimum_counts_people_not_weights_or_outcomes(people, rate):
    plan = Plan("A")
    for _ in range(people):
        plan.member(age=20, ma=True).claim("2021-02-01", "99395").visit("2021-03-01", "J209")
    result = plan.rating().measures["other_composite"]
    assert (result.denominator, result.rate) == (people * 6, rate)


@pytest.mark.parametrize(
    ("age", "codes", "expected"),
    [
        (50, "", None),
        (51, "74263", "missed"),
        (75, "82274", "met"),
        (76, "", None),
        (60, "81528", "excluded"),
        (60, "81528 45378", "excluded"),
    ],
)
def test_colorectal_screening_as_the_manual_has_it(age, codes, expected):
    plan = Plan("A")
    assert status(plan, plan.member(age=age).claim("2021-03-01", codes), "colorectal_screening") == expected


@pytest.mark.parametrize(
    ("hba1c", "codes", "expected"),
    [
        (7.9, "2023F 82043", "met"),
        (8.0, "2023F 82043", "missed"),
        (7.9, "2023F", "missed"),
        (7.9, "82043", "missed"),
    ],
)
def test_the_diabetes_composite_needs_all_three(hba1c, codes, expected):
    plan = Plan("A")
    member = diabetic(plan).hba1c("2021-04-01", hba1c).claim("2021-04-01", codes)
    assert status(plan, member, "diabetes_composite") == expected


def test_or_by_setting_pools_them():
    plan = Plan("A")
    diabetic(plan).hba1c("2021-04-01", 7)
    pooled = {"adult": {"measures": {"diabetes_composite": {"all_or_none": False}}}}
    result = plan.rating(overrides=pooled).measures["diabetes_composite"]
    assert (result.numerator, result.denominator) == (1, 3)


@pytest.mark.parametrize(
    ("fields", "supply", "expected"),
    [
        ({}, 292, "met"),
        ({}, 291, "missed"),
        ({}, 0, "missed"),
        ({"age": 21}, 365, "met"),
        ({"age": 20}, 365, None),
        ({"start": "2020-02-01"}, 365, "met"),
        ({"start": "2020-03-01"}, 365, "excluded"),
        ({"pharmacy_benefit": False}, 0, "excluded"),
    ],
)
def test_the_statin_composite_needs_a_fill_and_80_percent_of_days(fields, supply, expected):
    plan = Plan("A")
    member = diabetic(plan, **fields)
    if supply:
        member.fill("2021-01-01", "simvastatin 10 mg", supply)
    assert status(plan, member, "statin_composite") == expected


@pytest.mark.parametrize(
    ("on", "expected"), [("2019-12-31", None), ("2020-01-01", "missed"), ("2021-12-31", "missed")]
)
def test_one_diagnosis_of_vascular_disease_in_either_year_calls_for_a_statin(on, expected):
    plan = Plan("A")
    assert status(plan, plan.member(age=45).visit(on, "I2510"), "statin_composite") == expected


def test_a_fill_whose_adherence_cannot_be_measured_does_not_meet_the_statin_composite():
    plan = Plan("A")
    member = diabetic(plan).fill("2021-01-01", "simvastatin 10 mg", None)
    outcome = plan.outcome(member, "statin_composite")
    assert (outcome.status, outcome.reason[:18]) == ("excluded", "Cannot be measured")


@pytest.mark.parametrize(("revenue", "expected"), [("0120", "met"), ("0120 0360", "excluded")])
def test_engagement_after_discharge_is_of_medical_admissions_only(revenue, expected):
    plan = Plan("A")
    member = plan.member(age=70, ma=True).stay("2021-03-01", "2021-03-05", revenue=revenue)
    member.visit("2021-03-10")
    assert {each.key: each.status for each in plan.outcomes(member, "transition_of_care")} == {
        "patient_engagement/2021-03-05": expected,
        "medication_reconciliation/2021-03-05": "missed",
    }


@pytest.mark.parametrize(
    ("specialty", "start", "counts"),
    [
        ("Family Medicine", "2021-01-01", True),
        ("Family Medicine", "2021-02-01", False),
        ("Pediatrics", "2021-02-01", True),
    ],
)
def test_adult_pharmacy_cost_needs_the_benefit_for_the_whole_year(specialty, start, counts):
    plan = Plan("A", specialty=specialty)
    member = plan.member(age=19, start=start)
    assert plan.outcome(member, "medical_cost")
    assert bool(plan.outcome(member, "pharmacy_cost")) is counts


@pytest.mark.parametrize(
    ("drug", "expected"), [("simvastatin 10 mg", "missed"), ("simvastatin 20 mg", "met")]
)
def test_heart_disease_with_diabetes_counts_once_and_needs_the_intensity(drug, expected):
    plan = Plan("A")
    member = diabetic(plan, sex="female", age=30).stay("2020-03-01", "2020-03-05", "I214")
    assert status(plan, member.fill("2021-01-01", drug, 365), "statin_composite") == expected


@pytest.mark.parametrize(("joined", "expected"), [("2020-03-01", "met"), ("2020-04-01", "excluded")])
def test_bronchitis_needs_the_year_before_with_the_practice(joined, expected):
    plan = Plan("A", "B")
    member = plan.member("B").chooses("A", joined).visit("2021-03-15", "J209")
    assert status(plan, member, "other_composite") == expected


def test_bluecard_members_are_in_the_screenings_but_not_in_diabetes_or_pharmacy():
    plan = Plan("A")
    member = diabetic(plan, age=60, plan="National BlueCard PPO").sees("A", "2021-06-01")
    measures = {outcome.measure for outcome in plan.score().outcomes[member.id]}
    assert measures == {"attribution", "membership", "colorectal_screening", "medical_cost", "preventable_ed"}


def test_the_kind_of_practice_decides_the_measures():
    plan = Plan("A").practice("K", "Pediatrics")
    plan.member("A", 13), plan.member("K", 13)
    ratings = plan.score().ratings
    assert list(ratings["A"].measures) == ["other_composite"]
    assert list(ratings["K"].measures) == ["well_visit_composite", "vaccination_composite"]


def test_improvement_over_last_years_events_is_a_setting():
    plan = Plan("A")
    for woman in plan.women("A", 0, 5)[:1]:
        woman.claim("2021-03-01", "82274")
    from_events = SMALL | {"adult": {"improvement": {"prior_year_from_events": True}}}
    assert plan.rating().scores["improved"] == []
    assert plan.rating(overrides=from_events).scores["improved"] == ["colorectal_screening"]


def test_an_accepted_attestation_closes_a_composite():
    plan = Plan("A")
    word = {"program": "ibx-qips", "year": 2021, "measure": "diabetes_composite", "status": "met"}
    member = diabetic(plan).add(Attestation(dispute_id="1", author="practice", reviewer="plan", **word))
    assert status(plan, member, "diabetes_composite") == "met"


@pytest.mark.parametrize("part", [0, 1])
def test_an_attested_exclusion_from_one_part_leaves_the_member_among_the_five(part):
    plan = Plan("A")
    members = [
        plan.member(age=20).visit("2021-03-01", "J209").fill("2021-03-01", "amoxicillin 500 mg", 7)
        for _ in range(5)
    ]
    unmet = plan.outcomes(members[0], "other_composite")
    assert [outcome.status for outcome in unmet] == ["missed", "missed"]
    word = {"program": "ibx-qips", "year": 2021, "measure": "other_composite", "status": "excluded"}
    word |= {"author": "practice", "reviewer": "plan"}
    members[0].add(Attestation(dispute_id="1", key=unmet[part].key, **word))
    result = plan.rating().measures["other_composite"]
    assert (result.denominator, result.rate) == (9, 0)
    members[0].add(Attestation(dispute_id="2", key=unmet[1 - part].key, **word))
    result = plan.rating().measures["other_composite"]
    assert (result.denominator, result.rate) == (8, None)


def test_last_years_attestation_counts_in_the_baseline():
    plan = Plan("A")
    member = plan.member(age=60, sex="female")
    from_events = SMALL | {"adult": {"improvement": {"prior_year_from_events": True}}}
    assert plan.outcome(member, "prior_year", overrides=from_events).amounts["breast_screening:met"] == 0
    word = {"program": "ibx-qips", "year": 2020, "measure": "breast_screening", "status": "met"}
    member.add(Attestation(dispute_id="1", author="practice", reviewer="plan", **word))
    assert plan.outcome(member, "prior_year", overrides=from_events).amounts["breast_screening:met"] == 1
    assert status(plan, member, "breast_screening") == "missed"
