import pytest

from caretally_core.programs.bcbsm_hospital_p4p.inputs import Hospital, MvcMetric, MvcStanding
from tests.programs.hospital.state import State, patient


@pytest.mark.parametrize(
    ("attestation", "eligible"),
    [
        ({"attested_on": "2025-03-31"}, True),
        ({"attested_on": "2025-04-01"}, False),
        ({"walk_rounds": False}, False),
        ({"board_approved_plan": False}, False),
        ({"safety_assessment": "none"}, False),
        ({"assessed_on": "2023-09-01"}, True),
        ({"assessed_on": "2023-08-31"}, False),
        ({"assessed_on": "2020-01-01", "safety_assessment": "Patient safety organization"}, True),
        (None, False),
    ],
)
def test_prequalifying_condition(attestation, eligible):
    ratings = (
        State().hospital("A", attestation).cqis(HMS=100).hospital("B").cqis("B", HMS=100).computed().ratings
    )
    assert ratings["A"].eligible is eligible
    assert (ratings["A"].payment, ratings["B"].payment) == ((400_000, 400_000) if eligible else (0, 800_000))


@pytest.mark.parametrize(
    ("as_of", "assume", "payments", "held"),
    [
        ("2025-03-31", False, (0, 400_000), "400000.00"),
        ("2025-04-01", False, (0, 800_000), None),
        ("2025-03-31", True, (400_000, 400_000), None),
        ("2025-04-01", True, (0, 800_000), None),
    ],
)
def test_dollars_are_held_until_the_attestation_is_due(as_of, assume, payments, held):
    state = State().hospital("A", None).cqis(HMS=100).hospital("B").cqis("B", HMS=100)
    ratings = state.computed(as_of, attestation={"assume_until_due": assume}).ratings
    rating = ratings["A"]
    assert (rating.payment, ratings["B"].payment) == payments
    assert (rating.eligible, rating.scores.get("payment_if_attested")) == (bool(rating.payment), held)
    assert any("attestation" in words for words in (rating.notes if rating.eligible else rating.reasons))


def test_an_attestation_is_not_assumed():
    rating = State().hospital("A", None).cqis(HMS=100).rating(as_of="2025-01-15")
    assert (rating.eligible, rating.payment, rating.scores["p4p_rate"]) == (False, 0, 0)
    assert (rating.next_levels[0].goal, rating.next_levels[0].worth) == ("Prequalifying condition", 400_000)


@pytest.mark.parametrize(
    ("other", "points", "bonus"),
    [
        ({}, 32, "20000.00"),
        ({"MSQC": "declined"}, 16, "0.00"),
        ({"MSQC": "dropped"}, 16, "0.00"),
        ({"MSQC": "excused"}, 32, "20000.00"),
        ({"MEDIC": "declined"}, 32, "0.00"),
        ({"ASPIRE": "declined"}, 32, "20000.00"),
        ({"ASPIRE": "dropped"}, 32, "0.00"),
    ],
)
def test_cqi_forfeits_and_bonus(other, points, bonus):
    scores = State().hospital().cqis(HMS=80, **other).rating().scores
    assert (scores["cqi_points"], scores["payments"]["cqi"]["bonus"]) == (points, bonus)


@pytest.mark.parametrize(
    ("terms", "shares"),
    [
        ({"cms_stars": 2}, True),
        ({"cms_stars": 1}, False),
        ({"cms_stars": 1, "leapfrog_grade": "C"}, True),
        ({"cms_stars": 1, "leapfrog_grade": "D"}, False),
        ({"cms_stars": None}, False),
        ({"model_contract": False}, False),
    ],
)
def test_who_shares_in_the_multiplier(terms, shares):
    scores = State().hospital(**terms).cqis(HMS=50).rating().scores
    assert (scores["payments"]["cqi"]["multiplier"] != "0.00") is shares


@pytest.mark.parametrize(
    ("limit", "index", "payment"),
    [("cap", 20, 380_000), ("cap", 25, 400_000), ("cap", 26, 400_000), ("scale", 25, 160_000)],
)
def test_a_non_model_hospital_is_limited_to_four_percent_of_inpatient_payments(limit, index, payment):
    state = State().hospital(model_contract=False).cqis(HMS=index).stays("A", 0, 1)
    state.hospital("B").cqis("B", HMS=100).stays("B", 0, 1)
    ratings = state.computed(payment={"non_model_limit": limit}).ratings
    assert (ratings["A"].payment, ratings["A"].scores["p4p_rate"]) == (payment, payment / 10_000_000)
    assert ratings["B"].payment == 1_400_000 - payment


def test_points_are_worth_nothing_more_to_a_hospital_at_its_limit():
    state = State().hospital("A", {"attested_on": "2024-01-05"}, model_contract=False).cqis(HMS=100)
    assert {level.worth for level in state.rating(as_of="2024-06-01").next_levels} == {0}


@pytest.mark.parametrize(
    ("signed", "sending", "pilot"),
    [
        ("2024-07-01", None, True),
        ("2024-07-02", True, False),
        ("2023-05-01", True, True),
        ("2023-05-01", False, False),
        ("2023-05-01", None, False),
    ],
)
def test_claims_pilot_moves_ten_points(signed, sending, pilot):
    state = State().hospital(claims_pilot_signed_on=signed, claims_pilot_sending=sending).stays("A", 0, 1)
    scores = state.rating().scores
    assert (scores["readmission_points"], scores["hie_points"]) == ((20, 10) if pilot else (30, 0))


@pytest.mark.parametrize(("quality_met", "points"), [(True, 4 + 1), (False, 1), (None, 0)])
def test_the_quality_gate_holds_back_metric_points(quality_met, points):
    metric = {
        "metric_type": "episode",
        "metric": "CHF",
        "baseline": 20,
        "performance": 10,
        "standard_deviation": 5,
    }
    state = State().hospital().row(MvcMetric, **metric)
    if quality_met is not None:
        state.row(MvcStanding, mvc_quality_met=quality_met, engagement_points=1)
    assert state.rating().scores["mvc_points"] == points


def test_missing_inputs_are_named_and_last_years_are_not_used():
    state = State().row(Hospital, peer_group=1).row(MvcStanding, year=2023, mvc_quality_met=True)
    rating = state.cqis(HMS=None).rating()
    for name in ("hospital_terms", "index_score", "mvc_metrics", "mvc_standings", "not rated"):
        assert any(name in note for note in rating.notes), name
    assert (rating.payment, rating.scores["readmission_score"]) == (0, None)


@pytest.mark.parametrize("npis", ["9,006,100,041", "9 006 100 041", "9006100041.0", "9006100017,9006100041"])
def test_npis_as_spreadsheets_write_them(npis):
    member = patient().stay("2024-03-01", "2024-03-04", facility_npi="9006100041")
    rating = State().row(Hospital, peer_group=1, facility_npis=npis).add(member).rating()
    assert rating.measures["readmissions"].denominator == 1


def test_rows_under_a_misspelt_id_are_named():
    rating = State().hospital().cqis("a", HMS=90).rating("unattributed")
    assert rating.notes == ("cqi_results has rows for ids that hospitals does not list: a.",)


def test_peer_group_five_is_outside_the_pool_and_the_statewide_rate():
    ratings = (
        State().hospital().stays("A", 1, 4).hospital("B", peer_group=5).stays("B", 2, 2).computed().ratings
    )
    assert not ratings["B"].eligible
    assert ratings["A"].scores["statewide_readmission_rate"] == 0.25
    assert ratings["A"].scores["payments"]["cqi"]["pool"] == "400000.00"


def counts(member):
    ratings = State().hospital().hospital("B").add(member).computed().ratings
    found = (ratings[name].measures["readmissions"] for name in "AB")
    return [(each.numerator, each.denominator) for each in found]


@pytest.mark.parametrize(("again", "readmitted"), [("2024-04-03", 1), ("2024-04-04", 0)])
def test_a_readmission_counts_against_the_hospital_that_discharged(again, readmitted):
    member = patient().stay("2024-03-01", "2024-03-04", facility_npi="npiA")
    assert counts(member.stay(again, "2024-04-09", facility_npi="npiB")) == [(readmitted, 1), (0, 1)]


def test_a_transfer_belongs_to_the_last_hospital():
    member = patient().stay("2024-03-01", "2024-03-04", facility_npi="npiA", discharge_disposition="02")
    assert counts(member.stay("2024-03-04", "2024-03-09", facility_npi="npiB")) == [(0, 0), (0, 1)]


@pytest.mark.parametrize(
    ("line", "stays", "counted"), [("commercial", 4, 4), (None, 4, 4), ("medicaid", 1, 0)]
)
def test_every_stay_counts_unless_the_member_is_in_another_line(line, stays, counted):
    member = patient(line_of_business=line)
    for month in (1, 3, 5, 7)[:stays]:
        member.stay(f"2024-0{month}-01", f"2024-0{month}-04", facility_npi="npiA")
    assert counts(member)[0] == (0, counted)


def test_a_setting_drops_outliers():
    member = patient()
    for month in (1, 4, 7):
        member.stay(f"2024-0{month}-01", f"2024-0{month}-04", facility_npi="npiA")
    outliers = {"measure": {"outlier_stays": {"commercial": 3}}}
    assert State().hospital().add(member).rating(readmission=outliers).measures["readmissions"].excluded == 3


def test_with_claims_alone_each_facility_is_scored():
    ratings = State().stays("A", 1, 4).stays("B", 2, 4).computed().ratings
    assert [ratings[name].scores["readmission_rate"] for name in ("npiA", "npiB")] == [0.25, 0.5]
    assert (ratings["npiA"].eligible, ratings["npiA"].payment) == (False, 0)
    assert any("no hospitals table" in note for note in ratings["npiA"].notes)


def test_a_stay_counts_once_it_is_billed():
    member = (
        patient()
        .visit("2024-01-05")
        .ehr_visit("2024-03-01", "inpatient", end="2024-03-04", facility_id="npiA")
    )
    assert counts(member)[0] == (0, 0)


def test_sicker_patients_explain_a_higher_rate():
    state = State().hospital().hospital("B").stays("A", 3, 10, expected=0.3).stays("B", 2, 10, expected=0.1)
    ratings = state.computed().ratings
    assert [ratings[name].scores["readmission_rate"] for name in "AB"] == [3 / 3 * 0.2, 2 / 1 * 0.2]
    assert ratings["A"].scores["statewide_readmission_rate"] == 5 / 4 * 0.2
    assert ratings["A"].scores["readmission_quartile"] == 1


def test_a_year_without_expected_values_is_compared_unadjusted():
    state = State().hospital().hospital("B").stays("A", 2, 10, expected=0.3).stays("B", 2, 10, expected=0.1)
    assert state.stays("A", 2, 10, year=2023).rating().scores["readmission_trend_score"] == 0.75


def test_quartiles_and_deciles_come_from_the_peers():
    state = State()
    for name, before, now in (("A", 1, 0), ("B", 0, 1), ("C", 3, 1), ("D", 2, 3)):
        state.hospital(name).stays(name, before, 4, year=2023).stays(name, now, 4)
    ratings = state.computed().ratings
    assert [ratings[name].scores["readmission_quartile"] for name in "ABCD"] == [1, 2, 2, 4]
    assert any("decile 3, from 8" in step.working for step in ratings["C"].steps)


def test_an_identifier_that_two_hospitals_list_counts_for_neither():
    state = State().hospital().row(Hospital, hospital_id="B", peer_group=1, facility_npis="npiB; npiA")
    ratings = state.stays("A", 0, 1).computed().ratings
    assert ratings["unattributed"].measures["readmissions"].denominator == 1
    assert any("NPIA" in note for note in ratings["A"].notes)
