"""Attribution, qualification, stars, tiers and money, from CSV. Expected values are the policy's."""

import json

import pytest

from caretally_core.catalog.programs import load_program
from caretally_core.errors import UsageError
from caretally_core.reference.loading import load_reference
from tests.support.sparse_plans import ELM_PCP, OAK_PCP
from tests.support.sparse_plans import Person as P
from tests.support.system import caretally


def roster_dates(person, *listings):
    person.tables["providers"] = [
        {
            "npi": OAK_PCP,
            "practice_id": practice,
            "specialty": "Geriatric Medicine",
            "start_date": start,
            "end_date": end,
        }
        for practice, start, end in listings
    ]
    return person


def newcomer(enrolled, zip_code):
    return P(spans=[(enrolled, "2024-12-31")], chose=False, zip_code=zip_code).oak(zip_code="27701")


@pytest.mark.parametrize(
    ("person", "as_of", "practice"),
    [
        (P(chose=False).selects("03-03"), "03-31", "unattributed"),
        (P(chose=False).selects("03-03"), "04-01", "OAK"),
        (P(chose=False).selects("03-01"), "03-31", "unattributed"),
        (P().selects("11-30", ELM_PCP), "2024-05-31", "ELM"),
        (P().selects("12-01", ELM_PCP), "2024-05-31", "OAK"),
        (P().selects("06-10", ELM_PCP), "06-30", "OAK"),
        (P().selects("06-10", ELM_PCP).selects("06-20"), "07-01", "OAK"),
        (P().selects("06-10", "1999000092"), "07-01", "unattributed"),
        (P(spans=[("01-01", "11-30")]), "2024-05-31", "unattributed"),
        (P(spans=[("01-01", "12-31")]), "2024-05-31", "OAK"),
        (P(spans=[("12-01", "")]), "2024-05-31", "OAK"),
        (P(death_date="2023-11-30"), "2024-05-31", "unattributed"),
        (P(payer_type="commercial"), "2024-05-31", None),
        (P(chose=False).dx("I10", "02-01", "03-01"), "2024-05-31", "unattributed"),
        (roster_dates(P(), ("OAK", "", "2023-06-30"), ("ELM", "2023-07-01", "")), "2024-05-31", "ELM"),
        (roster_dates(P(), ("OAK", "", "2023-06-30")), "2024-05-31", "unattributed"),
        (newcomer("01-01", "27705"), "01-31", "unattributed"),
        (newcomer("01-01", "27705"), "02-01", "OAK"),
        (newcomer("01-01", "98101"), "06-01", "unattributed"),
        (newcomer("01-01", "27705").selects("01-20", ELM_PCP), "02-01", "ELM"),
    ],
)
def test_attribution(tmp_path, person, as_of, practice):
    ratings = person.scored(tmp_path, as_of).ratings
    counted = [name for name, rating in ratings.items() if rating.scores["attributed_members"]]
    assert counted == ([practice] if practice else [])


def screened(**more):
    """Five stars in both of her measures, which at Tier 4 pays $175."""
    return P(**more).claim("02-01", "77067").claim("02-01", "45378")


@pytest.mark.parametrize(
    ("hundredth", "payment"),
    [
        (screened(chose=False).selects("02-28"), "17500.00"),
        (screened(chose=False).selects("03-01"), "0.00"),
        (screened(chose=False).selects("03-01").oak(participated_2022="true"), "17500.00"),
        (screened().selects("03-01", ELM_PCP), "17325.00"),
        (screened().oak(participated_2022="true", other_program="true"), "0.00"),
    ],
)
def test_qualification_takes_100_members_in_march(tmp_path, hundredth, payment):
    rating = hundredth.joined_by(screened(), 99).scored(tmp_path).ratings["OAK"]
    assert (str(rating.payment), rating.eligible) == (payment, payment != "0.00")
    assert bool(rating.reasons) != rating.eligible


def recoded(**columns):
    return screened().dx("I4891", "2022-06-01", "06-01").oak(participated_2022="yes", **columns)


@pytest.mark.parametrize(
    ("person", "as_of", "points", "tier", "payment"),
    [
        (recoded(), "2024-05-31", 17, 1, "250.00"),
        (recoded().chart("06-01"), "07-01", 17, 1, "250.00"),
        (recoded().chart("06-01"), "07-02", 13, 2, "225.00"),
        (recoded(emr_access="true").chart("06-01"), "07-02", 17, 1, "250.00"),
        (recoded(emr_access="true").chart("06-01", government_audit="true"), "07-01", 17, 1, "250.00"),
        (recoded(emr_access="true").chart("06-01", government_audit="true"), "07-02", 17, 2, "225.00"),
        (
            recoded().chart("06-01", government_audit=1).chart("06-02", government_audit=1),
            "12-31",
            13,
            3,
            "200.00",
        ),
        (screened().oak(participated_2022=1).chart("06-01", government_audit=1), "12-31", 0, 4, "175.00"),
    ],
)
def test_tiers(tmp_path, person, as_of, points, tier, payment):
    rating = person.scored(tmp_path, as_of).ratings["OAK"]
    assert (rating.scores["risk_points"], rating.scores["risk_tier"], str(rating.payment)) == (
        points,
        tier,
        payment,
    )


@pytest.mark.parametrize(("year", "stars"), [(2018, 5), (2023, 5), (2024, 4)])
def test_each_year_has_its_own_cut_points(tmp_path, year, stars):
    """7 of 9 is 78%. Five stars took 77% in 2023, the earliest year held, and 79% in 2024."""
    plan = P().joined_by(P()).joined_by(P().claim(f"{year}-02-01", "77067"), 7)
    assert (
        plan.scored(tmp_path, "2025-05-31", year).ratings["OAK"].scores["measure_stars"]["breast_screening"]
        == stars
    )


def test_the_readmission_rate_is_observed_over_expected(tmp_path):
    person = P().stay("03-01", "03-05").stay("03-10", "03-12")
    for day in ("2023-03-05", "2023-03-12"):
        person.add("expected", discharge_date=day, expected_readmission="0.625")
    rating = person.scored(tmp_path).ratings["OAK"]
    # 1 / 1.25 x 0.110821 is 8.9%, which rounds to 9: four stars on the 2024 cut points of 13, 11, 10 and 8.
    assert (rating.measures["readmissions"].rate, rating.scores["measure_stars"]["readmissions"]) == (
        0.088657,
        4,
    )


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ('{"chart_response_rate": 0.9495}', {"chart_response_points": 3}),
        ('{"chart_response_rate": 0.95, "persistency_rate": 0.8999}', {"risk_points": 14, "risk_tier": 1}),
        ('{"chart_response_rate": 0.65, "persistency_rate": 0.8}', {"risk_points": 8, "risk_tier": 3}),
        ('{"chart_response_rate": 0.6499, "persistency_rate": 0.8}', {"risk_points": 7, "risk_tier": 4}),
        ('{"measure_stars": {"eye_exam": 5, "adherence_diabetes": 4}}', {"contract_stars": 4.5}),
        ('{"measure_rates": {"breast_screening": 0.765}}', {"contract_stars": 5}),
        ('{"measure_rates": {"breast_screening": 0.7649}}', {"contract_stars": 4}),
        ('{"contract_stars": 2, "risk_tier": 1, "attributed_members": 500}', {"payment": "0.00"}),
        ('{"contract_stars": 3, "risk_points": 11}', {"pmpy": "25.00"}),
        ('{"contract_stars": 5, "risk_tier": 4, "audit_failed": true}', {"risk_tier": 4, "pmpy": "175.00"}),
    ],
)
def test_what_if_from_partial_figures(figures, expected):
    scores = load_program("bcbsnc-maqip", 2023).score(json.loads(figures), load_reference())
    assert {name: scores.get(name) for name in expected} == expected


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"persistency": {"visit_value_sets": ["outpatient_vist"]}}, "Did you mean outpatient_visit"),
        (
            {"measures": {"eye_exam": {"rules": {"cohort": {"value_set": "diabetis"}}}}},
            "cohort.value_set: there is no value set",
        ),
        (
            {"measures": {"adherence_cholesterol": {"rules": {"drug_classes": ["statins"]}}}},
            "no drug class named 'statins'",
        ),
        (
            {"measures": {"ed_follow_up": {"rules": {"conditions": {"gout": ["gowt"]}}}}},
            "no value set named 'gowt'",
        ),
    ],
)
def test_a_misspelt_name_is_refused_when_the_settings_are_read(overrides, message):
    with pytest.raises(UsageError, match=message):
        load_program("bcbsnc-maqip", 2023, overrides)


@pytest.mark.parametrize(("days", "status"), [(30, "excluded"), (32, "missed"), (None, "missed")])
def test_the_span_that_shows_long_term_care_is_a_setting(tmp_path, days, status):
    person = P().dx("Z0000", "03-01", "04-01", pos="32")
    overrides = {"measures": {"breast_screening": {"rules": {"exclusions": {"long_term_care_days": days}}}}}
    found = {o.measure: o.status for o in person.scored(tmp_path, overrides=overrides).outcomes["M1"]}
    assert (found["breast_screening"], found["colorectal_screening"]) == (status, "missed")


def test_score_takes_the_year_from_the_figures():
    figures = '{"year": 2024, "measure_rates": {"breast_screening": 0.78}}'
    assert json.loads(caretally("score", "bcbsnc-maqip", "-", input=figures).stdout)["contract_stars"] == 4


@pytest.mark.parametrize(
    ("person", "counts"),
    [
        (P().dx("I2510", "2022-01-01"), True),
        (P().dx("I2510", "2021-12-31"), False),
        (P().claim("12-31", "92928"), True),
        (P().stay("03-01", "03-05", "I214"), True),
    ],
)
def test_one_sign_of_heart_disease_in_either_year_is_a_setting(tmp_path, person, counts):
    measure = "statin_therapy_cardiovascular"
    overrides = {"measures": {measure: {"rules": {"disease_in_either_year": True}}}}
    assert (measure in person.scored(tmp_path, overrides=overrides).ratings["OAK"].measures) == counts
