import pytest

from caretally_contracts import Provider
from tests.programs.maqip.situations import (
    ELM_PCP,
    OAK_CARDIOLOGIST,
    OAK_PCP,
    ROSTER_ROWS,
    oak_member,
    outcomes,
    run,
)

ACUTE_DIABETES, COMPLICATED_DIABETES, DIABETES, COPD, HEART_FAILURE = (
    "E1110",
    "E1142",
    "E119",
    "J449",
    "I5022",
)


def seen_with(prior, current="Z0000", by=OAK_PCP):
    return (
        oak_member()
        .visit("2022-05-01", prior, rendering_npi=by)
        .visit("2023-05-01", current, rendering_npi=OAK_PCP)
    )


def statuses(member, **options):
    return {each.key: each.status for each in outcomes(member, "persistency", **options)}


@pytest.mark.parametrize(
    ("prior", "current", "expected"),
    [
        pytest.param(DIABETES, DIABETES, {"HCC19": "met"}, id="the same"),
        pytest.param(DIABETES, COMPLICATED_DIABETES, {"HCC19": "met"}, id="more severe"),
        pytest.param(COMPLICATED_DIABETES, DIABETES, {"HCC18": "missed"}, id="less severe"),
        pytest.param(ACUTE_DIABETES, DIABETES, {"HCC17": "met"}, id="less severe after an acute element"),
        pytest.param(
            f"{DIABETES} {COMPLICATED_DIABETES}", DIABETES, {"HCC18": "missed"}, id="hierarchy first"
        ),
        pytest.param(HEART_FAILURE, "J9610", {"HCC85": "missed"}, id="a smaller number is not more severe"),
        pytest.param("G931", "S061X6A", {"HCC80": "met"}, id="166 outranks 80"),
        pytest.param("A419 I10", "Z0000", {}, id="acute, or no category"),
        pytest.param("Z0000", COPD, {}, id="new this year"),
        pytest.param("E1151", "I739", {"HCC18": "missed", "HCC108": "met"}, id="one code, two categories"),
        pytest.param("F0391", "F03911", {"HCC51": "met"}, id="a code retired in 2022"),
        pytest.param("N179 N1831", "N1831", {"HCC138": "met"}, id="an acute category hides no chronic one"),
    ],
)
def test_what_recaptures_a_condition(prior, current, expected):
    assert statuses(seen_with(prior, current)) == expected


def test_the_model_and_the_order_of_the_hierarchy_are_settings():
    assert statuses(seen_with(DIABETES, DIABETES), persistency={"hcc_model": "V28"}) == {"HCC38": "met"}
    assert statuses(seen_with("N179 N1831"), persistency={"acute_outranks_chronic": True}) == {}


@pytest.mark.parametrize("npi", [OAK_CARDIOLOGIST, ELM_PCP, "1999000999"])
def test_only_the_practices_own_pcps_make_the_denominator(npi):
    assert statuses(seen_with("Z0000").visit("2022-06-01", COPD, rendering_npi=npi)) == {}


@pytest.mark.parametrize(("left", "count"), [("2022-04-30", 0), ("2022-05-01", 1)])
def test_the_roster_is_taken_on_the_day_of_service(left, count):
    former = Provider(npi="1999000043", practice_id="OAK", specialty="Geriatrics", end=left)
    assert len(statuses(seen_with(COPD, by=former.npi), roster=(*ROSTER_ROWS, former))) == count


@pytest.mark.parametrize(
    ("care", "status"),
    [
        pytest.param(
            lambda m: m.visit("2023-12-31", COPD, rendering_npi="1999000999"), "met", id="any provider"
        ),
        pytest.param(lambda m: m.visit("2024-01-01", COPD), "missed", id="next year"),
        pytest.param(lambda m: m.claim("2023-06-01", "80053", COPD), "missed", id="a laboratory claim"),
        pytest.param(lambda m: m.claim("2023-06-01", "80053 99213", COPD), "met", id="one eligible line"),
        pytest.param(lambda m: m.stay("2023-06-01", "2023-06-04", COPD), "met", id="a stay"),
        pytest.param(
            lambda m: m.stay("2023-06-01", "2023-06-04", COPD, bill_type=None), "met", id="no bill type"
        ),
        pytest.param(lambda m: m.stay("2022-12-28", "2023-01-02", COPD), "met", id="discharged in the year"),
        pytest.param(lambda m: m.stay("2023-12-28", "2024-01-02", COPD), "missed", id="discharged after it"),
        pytest.param(
            lambda m: m.stay("2023-06-01", "2023-06-20", COPD, bill_type="211"),
            "missed",
            id="nursing facility",
        ),
        pytest.param(lambda m: m.condition("2023-06-01", f"icd10cm:{COPD}"), "missed", id="a problem list"),
    ],
)
def test_recapture_needs_a_risk_adjustable_claim(care, status):
    assert statuses(care(seen_with(COPD))) == {"HCC111": status}


def test_a_qualified_member_saw_the_practices_pcp_in_both_years():
    last_year = oak_member().visit("2022-05-01", COPD, rendering_npi=OAK_PCP)
    last_year.visit("2023-05-01", COPD, rendering_npi=OAK_CARDIOLOGIST).claim(
        "2023-06-01", "36415", rendering_npi=OAK_PCP
    )
    assert statuses(last_year) == {"HCC111": "excluded"}
    assert statuses(last_year.ehr_visit("2023-12-31", npi=OAK_PCP)) == {"HCC111": "met"}
    laboratory_only = oak_member().claim("2022-05-01", "80053", COPD, rendering_npi=OAK_PCP)
    assert statuses(laboratory_only.visit("2023-05-01", COPD, rendering_npi=OAK_PCP)) == {
        "HCC111": "excluded"
    }


def test_an_open_condition_asks_for_an_assessment_and_names_no_money():
    (outcome,) = outcomes(seen_with(COPD), "persistency", as_of="2023-12-31")
    assert (outcome.status, outcome.action) == ("open", "Assess at the next visit")
    assert "$" not in repr(outcome)
    assert [each.detail for each in outcome.evidence] == ["icd10cm:J449"]


def test_no_conditions_earn_no_points_and_say_so():
    rating = run(seen_with("Z0000")).ratings["OAK"]
    assert (rating.scores["persistency_rate"], rating.scores["persistency_points"]) == (None, 0)
    assert any("persistency earns 0 points" in note for note in rating.notes)
