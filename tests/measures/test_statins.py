import pytest

from tests.support.members import Member

USE, THERAPY = "statin_use_diabetes", "statin_therapy_cardiovascular"
AROUND_THE_YEAR = ("2022-12-31", "2023-01-01", "2023-12-31", "2024-01-01")


def on_metformin(age=70):
    return Member(age).fills("2023-01-01", "metformin 500 mg", 2)


def stented(age=70, sex="male"):
    return Member(age, sex).claim("2022-06-01", "92928")


def test_statin_use_ages():
    assert [on_metformin(age).status(USE) for age in (39, 40, 75, 76)] == [None, "missed", "missed", None]


@pytest.mark.parametrize(
    ("first", "drug", "count", "status"),
    [
        ("2023-01-01", "metformin 500 mg", 1, None),
        ("2022-12-31", "metformin 500 mg", 2, None),
        ("2023-10-02", "metformin 500 mg", 2, "missed"),
        ("2023-10-03", "metformin 500 mg", 2, None),
        ("2023-01-01", "insulin glargine", 2, "missed"),
        ("2023-01-01", "dapagliflozin 10 mg", 6, None),
        ("2023-01-01", "Jardiance", 6, None),
        ("2023-01-01", "empagliflozin / metformin", 2, "missed"),
    ],
)
def test_statin_use_cohort(first, drug, count, status):
    assert Member().fills(first, drug, count).status(USE) == status


@pytest.mark.parametrize(("build", "measure"), [(on_metformin, USE), (stented, THERAPY)])
def test_one_fill_in_the_year_is_enough_even_with_no_days_supply(build, measure):
    statuses = [build().fill(on, "atorvastatin 20 mg", None).status(measure) for on in AROUND_THE_YEAR]
    assert statuses == ["missed", "met", "met", "missed"]
    assert build().status(measure, "2023-12-31") == "open"


@pytest.mark.parametrize("dx", ["N186", "G720", "M6282", "Z3400", "Z391", "Z3183", "K7460", "R7303", "E282"])
def test_statin_use_exclusions_in_the_year(dx):
    statuses = [on_metformin(45).visit(on, dx).status(USE) for on in AROUND_THE_YEAR]
    assert statuses == ["missed", "excluded", "excluded", "missed"]


def test_myalgia_excludes_only_from_the_cardiovascular_measure():
    assert on_metformin().visit("2023-03-01", "M7910").status(USE) == "missed"


def test_therapy_ages():
    assert [stented(age).status(THERAPY) for age in (20, 21, 75, 76)] == [None, "missed", "missed", None]
    assert [stented(age, "female").status(THERAPY) for age in (39, 40, 75, 76)] == [
        None,
        "missed",
        "missed",
        None,
    ]


@pytest.mark.parametrize(
    "add",
    [
        lambda member, on: (
            member.stay("2021-12-28", on, "I214") if on < "2022-06" else member.stay("2022-12-28", on, "I214")
        ),
        lambda member, on: member.claim(on, "33533"),
        lambda member, on: member.ehr_visit(on, "inpatient", end=on).condition(on, "snomed:22298006"),
    ],
    ids=["heart attack", "bypass", "heart attack in an EHR"],
)
def test_the_event_is_in_the_prior_year(add):
    days = ("2021-12-31", "2022-01-01", "2022-12-31", "2023-01-01")
    assert [add(Member(), on).status(THERAPY) for on in days] == [None, "missed", "missed", None]


def test_vascular_disease_must_be_in_both_years():
    assert Member().visit("2022-12-31", "I2510").visit("2023-01-01", "I2510").status(THERAPY) == "missed"
    assert Member().diagnosed("I2510").status(THERAPY) is None
    assert Member().visit("2022-01-01", "I2510").visit("2022-06-01", "I2510").status(THERAPY) is None
    assert Member().visit("2022-12-30", "I2510", end="2023-01-02").status(THERAPY) is None
    assert Member().condition("2015-01-01", "icd10cm:I2510", ongoing=True).status(THERAPY) == "missed"


def test_a_heart_attack_in_the_office_is_not_a_discharge():
    assert Member().visit("2022-06-01", "I214").status(THERAPY) is None


@pytest.mark.parametrize(
    ("weak", "moderate"),
    [
        ("simvastatin 10 mg", "simvastatin 20 mg"),
        ("pravastatin 20 mg", "pravastatin 40 mg"),
        ("lovastatin 20 mg", "lovastatin 40 mg"),
        ("fluvastatin 20 mg", "fluvastatin 40 mg"),
        ("ezetimibe 10 mg / simvastatin 10 mg", "ezetimibe 10 mg / simvastatin 20 mg"),
        ("simvastatin", "atorvastatin"),
        ("ezetimibe 10 mg", "rosuvastatin 5 mg"),
        ("pravastatin", "pitavastatin 1 mg"),
    ],
)
def test_intensity(weak, moderate):
    assert [stented().fill("2023-03-01", drug).status(THERAPY) for drug in (weak, moderate)] == [
        "missed",
        "met",
    ]


@pytest.mark.parametrize("dx", ["Z3400", "Z3183", "N186", "K7460", "M7910", "M609", "M6282"])
def test_therapy_exclusions_in_two_years(dx):
    days = ("2021-12-31", "2022-01-01", "2023-12-31", "2024-01-01")
    statuses = [stented(45, "female").visit(on, dx).status(THERAPY) for on in days]
    assert statuses == ["missed", "excluded", "excluded", "missed"]


def test_clomiphene_excludes():
    assert stented(45, "female").fill("2022-03-01", "clomiphene 50 mg").status(THERAPY) == "excluded"


def test_with_a_target_only_those_dispensed_count_from_their_first_fill():
    assert stented().status(THERAPY, adherence_target="0.8") is None
    for supply, status in ((24, "missed"), (25, "met")):
        assert (
            stented().fill("2023-12-01", "atorvastatin 40 mg", supply).status(THERAPY, adherence_target="0.8")
            == status
        )


def test_in_diabetes_any_statin_counts_and_cardiovascular_disease_excludes():
    measure = "statin_therapy_diabetes"
    member = on_metformin().fill("2023-03-01", "simvastatin 5 mg")
    assert member.status(measure) == "met"
    assert member.claim("2022-06-01", "92928").status(measure) == "excluded"
    assert [on_metformin(age).status(measure) for age in (39, 40, 75, 76)] == [None, "missed", "missed", None]
    no_benefit = Member(pharmacy_benefit=False, enrolled=False).enroll("2020-01-01").diagnosed("E119")
    assert no_benefit.status(measure, needs_pharmacy_benefit=True) == "excluded"
