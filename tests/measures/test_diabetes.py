import pytest

from tests.support.members import Member, day

SUGAR, EYE, KIDNEY = "blood_sugar_control", "eye_exam", "kidney_monitoring"


def diabetic(age=70):
    return Member(age).diagnosed("E119").clinician("EYE", "Optometry").clinician("PCP", "Family Medicine")


@pytest.mark.parametrize("measure", [SUGAR, EYE, KIDNEY, "kidney_evaluation", "diabetes_blood_pressure"])
def test_ages_and_exclusions(measure):
    assert [diabetic(age).status(measure) for age in (17, 18, 75, 76)] == [None, "missed", "missed", None]
    assert diabetic().visit("2023-05-01", "Z515").status(measure) == "excluded"
    assert Member().fill("2022-01-01", "metformin 500 mg").status(measure) == "missed"


COHORT = {
    "one visit": (lambda m: m.visit("2023-02-01", "E119"), None),
    "two claims on one day": (lambda m: m.visit("2023-02-01", "E119").ed_visit("2023-02-01", "E119"), None),
    "one visit from two feeds": (
        lambda m: m.visit("2023-02-01", "E119").ehr_visit("2023-02-01", diagnoses=("icd10cm:E119",)),
        None,
    ),
    "one in each year": (lambda m: m.visit("2022-01-01", "E119").ed_visit("2023-12-31", "E119"), "missed"),
    "one too early": (lambda m: m.visit("2021-12-31", "E119").visit("2023-02-01", "E119"), None),
    "one too late": (lambda m: m.visit("2023-02-01", "E119").visit("2024-01-01", "E119"), None),
    "a test is not a visit": (
        lambda m: m.visit("2023-02-01", "E119").claim("2023-03-01", "80053", "E119"),
        None,
    ),
    "one hospital stay": (lambda m: m.stay("2022-03-01", "2022-03-04", "J189 E119"), "missed"),
    "one nursing facility visit": (
        lambda m: m.claim("2023-03-01", "99308", "E119", place_of_service="31"),
        "missed",
    ),
    "one observation stay": (lambda m: m.observation_stay("2023-03-01", "2023-03-02", "E119"), None),
    "insulin": (lambda m: m.fill("2023-12-31", "insulin glargine"), "missed"),
    "a drug too early": (lambda m: m.fill("2021-12-31", "metformin 500 mg"), None),
    "gestational only": (
        lambda m: m.fill("2023-02-01", "glyburide").visit("2022-06-01", "O24419"),
        "excluded",
    ),
    "steroid-induced only": (lambda m: m.fill("2023-02-01", "glyburide").diagnosed("E099"), "excluded"),
    "gestational, then type 2": (lambda m: m.visit("2022-06-01", "O24419").diagnosed("E119"), "missed"),
    "conditions linked to visits": (
        lambda m: (
            m.ehr_visit("2023-02-01", record_id="V1")
            .condition("2020-01-01", "icd10cm:E119", visit_id="V1", end="2023-02-01")
            .ehr_visit("2023-05-01")
            .condition("2023-05-01", "icd10cm:E119")
        ),
        "missed",
    ),
    "a problem list and one visit": (
        lambda m: m.condition("2015-01-01", "snomed:44054006", ongoing=True).ehr_visit("2023-02-01"),
        None,
    ),
    "a problem list and two visits": (
        lambda m: (
            m.condition("2015-01-01", "snomed:44054006", ongoing=True)
            .ehr_visit("2022-02-01")
            .ehr_visit("2023-02-01")
        ),
        "missed",
    ),
    "a problem since resolved": (
        lambda m: (
            m.condition("2015-01-01", "snomed:44054006", ongoing=True, end="2022-06-01")
            .ehr_visit("2022-02-01")
            .ehr_visit("2023-02-01")
        ),
        None,
    ),
}


@pytest.mark.parametrize("situation", COHORT)
def test_who_has_diabetes(situation):
    build, status = COHORT[situation]
    assert build(Member()).status(SUGAR) == status


@pytest.mark.parametrize(
    ("value", "fields", "status"),
    [
        ("9.0", {}, "met"),
        ("9.01", {}, "missed"),
        ("9", {"unit": None}, "met"),
        ("75", {"unit": "mmol/mol"}, "met"),
        ("76", {"unit": "mmol/mol"}, "missed"),
        ("53", {"unit": None}, "missed"),
        ("7", {"unit": "mmol/L"}, "missed"),
        ("0", {}, "missed"),
        ("1.9", {}, "missed"),
        ("2", {}, "met"),
        ("4", {"comparator": "<"}, "met"),
        ("9", {"comparator": ">"}, "missed"),
        ("10", {"comparator": "<"}, "missed"),
        (None, {}, "missed"),
    ],
)
def test_hba1c_values(value, fields, status):
    assert diabetic().hba1c("2023-06-01", value, **fields).status(SUGAR) == status


def test_an_ifcc_test_needs_no_unit():
    assert (
        diabetic().result("2023-06-01", "59261-8", 53).outcome(SUGAR).reason
        == "Latest HbA1c 7.0% on 2023-06-01"
    )


@pytest.mark.parametrize(
    ("code", "at_most_9", "under_8"),
    [
        ("3044F", "met", "met"),
        ("3051F", "met", "met"),
        ("3052F", "met", "missed"),
        ("3045F", "met", "missed"),
        ("3046F", "missed", "missed"),
    ],
)
def test_hba1c_codes(code, at_most_9, under_8):
    for member in (diabetic().claim("2023-06-01", code), diabetic().procedure("2023-06-01", f"hcpcs:{code}")):
        assert (member.status(SUGAR), member.status(SUGAR, limit="8.0", strict=True)) == (at_most_9, under_8)


@pytest.mark.parametrize(("value", "status"), [("7.99", "met"), ("8.0", "missed")])
def test_a_strict_limit(value, status):
    assert diabetic().hba1c("2023-06-01", value).status(SUGAR, limit="8.0", strict=True) == status


@pytest.mark.parametrize("modifier", ["1P", "2P", "3P", "8P"])
@pytest.mark.parametrize(("measure", "code"), [(SUGAR, "3044F"), (EYE, "2023F"), (KIDNEY, "3061F")])
def test_a_not_performed_modifier_meets_nothing(measure, code, modifier):
    assert diabetic().claim("2023-06-01", code).status(measure) == "met"
    assert diabetic().claim("2023-06-01", code, modifiers=modifier).status(measure) == "missed"


def test_the_years_latest_hba1c_decides():
    days = ("2022-12-31", "2023-01-01", "2023-12-31", "2024-01-01")
    assert [diabetic().hba1c(on, 7).status(SUGAR) for on in days] == ["missed", "met", "met", "missed"]
    member = diabetic().hba1c("2023-03-01", 7).claim("2023-06-01", "3046F").hba1c("2023-09-01", 8)
    assert [member.status(SUGAR, as_of) for as_of in ("2023-05-31", "2023-06-01", "2023-09-01")] == [
        "met",
        "open",
        "met",
    ]


def test_of_two_results_on_one_day_the_lower_counts():
    assert diabetic().hba1c("2023-03-01", "9.1").hba1c("2023-03-01", "8.9").status(SUGAR) == "met"


@pytest.mark.parametrize(("days_later", "status"), [(7, "met"), (8, "missed")])
def test_a_later_test_with_no_result_is_not_met(days_later, status):
    member = diabetic().hba1c("2023-03-01", 7).claim(day("2023-03-01", days_later), "83036")
    assert member.status(SUGAR) == status
    assert member.status(SUGAR, same_test_days=None) == "met"


@pytest.mark.parametrize(
    ("on", "code", "dx", "npi", "status"),
    [
        ("2023-01-01", "92014", "", "EYE", "met"),
        ("2023-12-31", "99214", "", "EYE", "met"),
        ("2024-01-01", "92014", "", "EYE", "missed"),
        ("2023-06-01", "92250", "", "PCP", "missed"),
        ("2023-06-01", "92014", "", "UNLISTED", "met"),
        ("2023-06-01", "99214", "", "UNLISTED", "missed"),
        ("2023-06-01", "2022F", "", "PCP", "met"),
        ("2023-06-01", "3072F", "", "PCP", "met"),
        ("2022-06-01", "3072F", "", "PCP", "missed"),
        ("2022-01-01", "2023F", "", "PCP", "met"),
        ("2021-12-31", "2023F", "", "EYE", "missed"),
        ("2022-12-31", "2022F", "", "EYE", "missed"),
        ("2022-06-01", "92014", "E119", "EYE", "met"),
        ("2022-06-01", "92014", "E119 E11319", "EYE", "missed"),
        ("2022-06-01", "92014", "H2513", "EYE", "missed"),
    ],
)
def test_eye_exam(on, code, dx, npi, status):
    assert diabetic().claim(on, code, dx, rendering_npi=npi).status(EYE) == status


def test_last_years_exam_reported_with_retinopathy_is_not_negative_whatever_its_diagnosis():
    assert diabetic().claim("2022-06-01", "92014 2022F", "E119", rendering_npi="EYE").status(EYE) == "missed"


def test_exams_by_unlisted_clinicians_can_be_refused():
    member = diabetic().claim("2023-06-01", "92014", rendering_npi="UNLISTED")
    assert member.status(EYE, unknown_clinicians_count=False) == "missed"


@pytest.mark.parametrize(
    "add",
    [
        lambda member, on: member.claim(on, "82043"),
        lambda member, on: member.result(on, "9318-7", 12),
        lambda member, on: member.visit(on, "N1831"),
        lambda member, on: member.visit(on, "Z940"),
        lambda member, on: member.claim(on, "90935"),
        lambda member, on: member.fill(on, "losartan 50 mg"),
        lambda member, on: member.clinician("NEPH", "207RN0300X").visit(on, rendering_npi="NEPH"),
    ],
    ids=["test", "result", "disease", "transplant", "dialysis", "drug", "nephrologist"],
)
def test_kidney_monitoring_in_the_year(add):
    days = ("2022-12-31", "2023-01-01", "2023-12-31", "2024-01-01")
    assert [add(diabetic(), on).status(KIDNEY) for on in days] == ["missed", "met", "met", "missed"]


def test_kidney_evaluation_needs_both_tests():
    member = diabetic().result("2023-03-01", "33914-3", 70)
    assert (
        member.outcome("kidney_evaluation", "2023-06-01").action == "Order: urine albumin-to-creatinine ratio"
    )
    assert member.result("2023-09-01", "9318-7", 12).status("kidney_evaluation") == "met"
    assert diabetic().result("2023-09-01", "9318-7", 12).status("kidney_evaluation") == "missed"


@pytest.mark.parametrize(("apart", "status"), [(-5, "missed"), (-4, "met"), (4, "met"), (5, "missed")])
def test_urine_albumin_and_creatinine_make_a_ratio(apart, status):
    member = diabetic().claim("2023-03-10", "80053 82043").claim(day("2023-03-10", apart), "82570")
    assert member.status("kidney_evaluation") == status
