import pytest

from tests.support.members import Member

MEASURE = "blood_pressure_control"


def hypertensive(age=70):
    return Member(age).diagnosed("I10")


def controlled(age=70):
    return hypertensive(age).blood_pressure("2023-03-01", 120, 70)


def test_ages():
    assert [controlled(age).status(MEASURE) for age in (17, 18, 85, 86)] == [None, "met", "met", None]


def test_the_cohort_takes_two_outpatient_days_in_two_years():
    def with_second(add):
        return add(Member().visit("2023-02-01", "I10")).status(MEASURE)

    assert with_second(lambda m: m.visit("2022-01-01", "I10")) == "missed"
    assert with_second(lambda m: m.claim("2023-12-31", "99442", "I10", place_of_service="02")) == "missed"
    assert with_second(lambda m: m.visit("2021-12-31", "I10")) is None
    assert with_second(lambda m: m.visit("2023-02-01", "I10")) is None
    assert with_second(lambda m: m.ed_visit("2023-05-01", "I10")) is None
    assert with_second(lambda m: m.stay("2023-05-01", "2023-05-03", "I10")) is None


@pytest.mark.parametrize(
    ("systolic", "diastolic", "status"),
    [(139, 89, "met"), ("139.9", "89.9", "met"), (140, 89, "missed"), (139, 90, "missed"), (0, 0, "missed")],
)
def test_values(systolic, diastolic, status):
    assert hypertensive().blood_pressure("2023-06-01", systolic, diastolic).status(MEASURE) == status


@pytest.mark.parametrize(("systolic", "status"), [("18.5", "met"), ("18.7", "missed")])
def test_kilopascals(systolic, status):
    assert hypertensive().blood_pressure("2023-06-01", systolic, 11, "kPa").status(MEASURE) == status


@pytest.mark.parametrize(
    ("codes", "modifiers", "status"),
    [
        ("3074F 3078F", "", "met"),
        ("3075F 3079F", "", "met"),
        ("G8752 G8754", "", "met"),
        ("3077F 3078F", "", "missed"),
        ("3074F 3080F", "", "missed"),
        ("3074F", "", "missed"),
        ("3074F 3078F", "8P", "missed"),
    ],
)
def test_codes(codes, modifiers, status):
    assert hypertensive().claim("2023-06-01", codes, modifiers=modifiers).status(MEASURE) == status


def test_the_cohort_can_be_set_to_take_any_record_of_the_diagnosis():
    member = Member().condition("2023-06-30", "icd10cm:I10")
    assert (member.status(MEASURE), member.status(MEASURE, cohort={"visits": 0})) == (None, "missed")


def test_only_the_year_counts():
    days = ("2022-12-31", "2023-01-01", "2023-12-31", "2024-01-01")
    statuses = [hypertensive().blood_pressure(on, 120, 70).status(MEASURE) for on in days]
    assert statuses == ["missed", "met", "met", "missed"]


def test_the_latest_day_decides_and_can_still_be_bettered():
    outcome = controlled().blood_pressure("2023-06-01", 150, 70).outcome(MEASURE, "2023-07-01")
    assert (outcome.status, outcome.reason) == ("open", "Latest blood pressure 150/70 on 2023-06-01")


def test_one_day_takes_the_lowest_of_each():
    member = hypertensive().blood_pressure("2023-06-01", 150, 85).blood_pressure("2023-06-01", 135, 95)
    assert member.outcome(MEASURE).reason == "Latest blood pressure 135/85 on 2023-06-01"
    assert (
        hypertensive().blood_pressure("2023-06-01", 150, 85).claim("2023-06-01", "3075F").status(MEASURE)
        == "met"
    )


def test_an_impossible_reading_is_passed_over_but_half_a_reading_is_not():
    assert controlled().blood_pressure("2023-06-01", 999, 999).status(MEASURE) == "met"
    assert controlled().claim("2023-06-01", "3077F").status(MEASURE) == "missed"


HIGH_READINGS = {
    "on an ED day": (lambda m: m.ed_visit("2023-06-01").blood_pressure("2023-06-01", 170, 99), "met"),
    "the day after the ED": (
        lambda m: m.ed_visit("2023-06-01").blood_pressure("2023-06-02", 170, 99),
        "missed",
    ),
    "on the day of discharge": (
        lambda m: m.stay("2023-06-01", "2023-06-04").blood_pressure("2023-06-04", 170, 99),
        "met",
    ),
    "the day after discharge": (
        lambda m: m.stay("2023-06-01", "2023-06-04").blood_pressure("2023-06-05", 170, 99),
        "missed",
    ),
    "marked inpatient": (lambda m: m.blood_pressure("2023-06-01", 170, 99, setting="inpatient"), "met"),
    "linked to an ED visit": (
        lambda m: m.ehr_visit("2023-05-31", "emergency", record_id="V").blood_pressure(
            "2023-06-01", 170, 99, visit_id="V"
        ),
        "met",
    ),
    "billed from the ED": (lambda m: m.claim("2023-06-01", "3077F 3080F", place_of_service="23"), "met"),
    "billed from a ward": (lambda m: m.claim("2023-06-01", "3077F 3080F", place_of_service="21"), "met"),
    "in the office on an ED day": (
        lambda m: m.ed_visit("2023-06-01").claim("2023-06-01", "99213 3077F 3080F"),
        "missed",
    ),
}


@pytest.mark.parametrize("situation", HIGH_READINGS)
def test_readings_in_the_ed_or_a_stay_are_passed_over(situation):
    build, status = HIGH_READINGS[situation]
    assert build(controlled()).status(MEASURE) == status


@pytest.mark.parametrize(
    ("age", "on", "dx", "status"),
    [
        (70, "2010-01-01", "N186", "excluded"),
        (70, "2024-01-01", "N186", "met"),
        (70, "2010-01-01", "Z940", "excluded"),
        (35, "2023-01-01", "Z3400", "excluded"),
        (35, "2022-12-31", "Z3400", "met"),
        (80, "2023-05-01", "R296", "met"),
        (81, "2023-05-01", "R296", "excluded"),
        (81, "2022-12-31", "R296", "met"),
    ],
)
def test_exclusions(age, on, dx, status):
    assert controlled(age).visit(on, dx).status(MEASURE) == status


@pytest.mark.parametrize(("admitted", "status"), [("2022-12-31", "met"), ("2023-01-01", "excluded")])
def test_a_nonacute_admission_in_the_year_excludes(admitted, status):
    assert controlled().stay(admitted, "2023-01-03", bill_type="211").status(MEASURE) == status
