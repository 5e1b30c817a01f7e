import pytest

from caretally_core.catalog.programs import load_program
from caretally_core.errors import UsageError
from caretally_core.programs.bcbsnc_personalized_match.inputs import MeasureDetail
from tests.programs.match.network import PROGRAM, Network, group, tin


def pair():
    return Network().doctor("a", 1, 6).doctor("b", 2, 4)


@pytest.mark.parametrize(
    ("claim", "scored"),
    [
        ({"on": "2020-07-01"}, True),
        ({"on": "2020-06-30"}, False),
        ({"on": "2022-06-30"}, True),
        ({"on": "2022-07-01"}, False),
        ({"paid_on": "2022-09-30"}, True),
        ({"paid_on": "2022-10-01"}, False),
        ({"claim_type": "institutional"}, False),
        ({"member": "commercial"}, False),
    ],
)
def test_the_tenth_claim_decides_inclusion(claim, scored):
    network = Network().enroll("commercial", line_of_business="commercial").doctor("a", 1, 6, claims=9)
    rating = network.claims("a", 1, 1, **claim).computed().ratings["a"]
    assert (rating.eligible, rating.scores["digital_score"]) == (scored, 0.5 if scored else 1)


@pytest.mark.parametrize(
    ("contract", "scored"),
    [
        ({"start_date": "2022-06-30"}, True),
        ({"start_date": "2022-07-01"}, False),
        ({"end_date": "2022-06-30"}, True),
        ({"in_compliance": False}, False),
        ({"anti_steerage": True}, False),
        ({"specialty": "Dermatology"}, False),
        ({"domain": "Primary Care"}, False),
        ({"domain": "Cardiology"}, True),
    ],
)
def test_who_is_scored(contract, scored):
    rating = Network().doctor("a", 1, 6, **contract).computed().ratings["a"]
    assert rating.eligible is scored
    assert scored or (rating.reasons and rating.scores["digital_score"] == 1)


@pytest.mark.parametrize(("third", "scored"), [(10, True), (9, False)])
def test_three_measures_of_ten_members(third, scored):
    network = pair()
    for number, members in enumerate((10, 10, third, 9)):
        key = {"year": 2023, "npi": "a", "domain": "Cardiovascular Disease", "measure_id": str(number)}
        network.row(MeasureDetail(**key, numerator=5, denominator=members))
    assert network.computed().ratings["a"].eligible is scored


@pytest.mark.parametrize(
    ("given", "specialty", "domain"),
    [
        ("207RI0011X", "interventional_cardiology", "cardiovascular_disease"),
        (
            "Internal Medicine, Interventional Cardiology",
            "interventional_cardiology",
            "cardiovascular_disease",
        ),
        ("Hematology/Oncology", "hematology_oncology", "oncology"),
        ("208G00000X", "thoracic_surgery", "cardiothoracic_surgery"),
        ("Neurosurgery", "neurosurgery", "orthopedics"),
        ("Obstetrics & Gynecology", "obstetrics_gynecology", "obstetrics_gynecology"),
        ("207RP1001X", "pulmonary_disease", "pulmonology"),
        ("Cardiovascular Disease (Cardiology)", "cardiology", "cardiovascular_disease"),
        ("Colorectal Surgery (Proctology)", "colorectal_surgery", "surgery"),
        ("08", "family_practice", "primary_care"),
    ],
)
def test_appendix_a(given, specialty, domain):
    rules = load_program(PROGRAM, 2023).rules
    assert (rules.specialty(given), rules.domain_of[specialty]) == (specialty, domain)


def test_median_counts_each_specialist_once_and_by_specialty():
    network = pair().doctor("a", 3).doctor("c", 4, 9, specialty="Interventional Cardiology")
    scores = network.scores()
    assert (scores["a"]["specialty_median_aps"], scores["c"]["specialty_median_aps"]) == (5, 9)


def test_equal_scores_share_a_rank():
    scores = pair().doctor("c", 3, 6).scores()
    assert [scores[npi]["quality_points"] for npi in "abc"] == [0.75, 0, 0.75]


@pytest.mark.parametrize(("on", "ratio"), [("2021-07-01", (1.2 * 30 + 0.8 * 10) / 40), ("2021-06-30", 1.2)])
def test_roll_up_needs_ten_claims_in_the_last_year(on, ratio):
    network = Network().doctor("a", 1, 6, claims=30).doctor("b", 1, 4, claims=9).claims("b", 1, 1, on=on)
    assert network.scores()[group(1)]["group_quality_ratio"] == pytest.approx(ratio)


def test_the_state_rank_is_a_second_way_in():
    network = pair()
    for number in (3, 4, 5):
        network.doctor(f"n{number}", number, number + 4, state="SC")
    scores = network.scores()[group(1)]
    assert (scores["national_percentile"], scores["state_percentile"]) == (0.25, 1)
    assert scores["designation"] == "supplemental_high_performing"


@pytest.mark.parametrize(
    ("elsewhere", "designation"), [(9, "supplemental_high_performing"), (10, "not_designated")]
)
def test_a_group_needs_one_specialist_who_mostly_works_there(elsewhere, designation):
    assert pair().claims("a", 9, elsewhere).scores()[group(1)]["designation"] == designation


def test_a_costly_group_is_not_designated():
    scores = pair().episodes("a", 20, 1200).episodes("b", 20, 800).scores()
    assert scores[group(1)]["meets_quality"]
    assert (scores["a"]["designation"], scores["a"]["digital_score"]) == ("not_designated", 1 + 0)


def test_an_unscored_specialist_gets_no_group_bonus():
    scores = pair().doctor("c", 1).scores()
    assert (scores["a"]["digital_score"], scores["c"]["digital_score"]) == (1 + 3, 1)


@pytest.mark.parametrize(
    ("claims", "allowed", "primary"), [(1, 1001, 3), (1, 999, 1), (20, 50, 3), (5, 200, 1)]
)
def test_primary_tin_is_by_dollars_then_claims(claims, allowed, primary):
    network = pair().doctor("a", 3, claims=0).claims("a", 3, claims, allowed=allowed)
    assert network.scores()["a"]["tin"] == tin(primary)


def test_a_claim_with_no_tin_goes_to_the_only_contract():
    assert pair().claims("a", None, 3).scores()["a"]["claims"] == 13
    rating = pair().doctor("a", 3, claims=0).claims("a", None, 3).computed().ratings["a"]
    assert rating.scores["claims"] == 10
    assert any("3 claims" in note for note in rating.notes)


@pytest.mark.parametrize(("count", "rating"), [(19, "insufficient"), (20, "same_as_expected")])
def test_twenty_episodes(count, rating):
    assert pair().episodes("a", count, 500).episodes("b", 1, 500).scores()["a"]["cost_rating"] == rating


def test_a_case_mix_without_peers_has_no_benchmark():
    network = pair().doctor("c", 3, 5, state="SC").episodes("c", 5, 500)
    network.episodes("a", 20, 500, severity="1").episodes("b", 5, 500, severity="2")
    assert network.scores()["a"]["episodes"] == 0


def test_expected_cost_follows_the_case_mix():
    network = pair().episodes("a", 5, 100, severity="1").episodes("a", 15, 900, severity="3")
    network.episodes("b", 15, 200, severity="1.0").episodes("b", 5, 1300, severity="3")
    assert network.scores()["a"]["efficiency_index"] == pytest.approx(14000 / (5 * 175 + 15 * 1000), abs=1e-6)


@pytest.mark.parametrize(("procedures", "index"), [(20, (0.5 * 2000 + 1.2 * 18000) / 20000), (19, 0.5)])
def test_blend_is_by_dollars_over_types_with_enough_episodes(procedures, index):
    network = pair().episodes("a", 20, 100).episodes("b", 20, 300)
    network.episodes("a", procedures, 900, episode_type="PEG").episodes("b", 20, 600, episode_type="PEG")
    assert network.scores()["a"]["efficiency_index"] == pytest.approx(index)


def test_a_group_pools_its_specialists_episodes():
    scores = pair().doctor("c", 1, 5).episodes("a", 10, 500).episodes("c", 10, 500).scores()
    assert (scores["a"]["cost_rating"], scores[group(1)]["cost_rating"]) == (
        "insufficient",
        "same_as_expected",
    )


@pytest.mark.parametrize(
    ("spans", "counted"),
    [
        ([{"end": "2020-12-31"}, {"start": "2021-04-01"}], True),
        ([{"end": "2020-12-31"}, {"start": "2021-04-02"}], False),
        ([{"start": "2020-09-29"}], True),
        ([{"start": "2020-09-30"}], False),
        ([{"end": "2022-04-01"}], True),
        ([{"end": "2022-03-31"}], False),
        ([{"death_date": "2022-01-15"}], True),
        ([{"line_of_business": "commercial"}], False),
        ([], False),
    ],
)
def test_a_gap_of_over_ninety_days_leaves_episodes_out(spans, counted):
    network = pair().episodes("a", 1, 500, person_id="G")
    for span in spans:
        network.enroll("G", **span)
    assert [o.status for o in network.computed().outcomes["G"]] == ["counted" if counted else "excluded"]


def test_episodes_that_cannot_be_placed_are_named():
    network = pair().doctor("a", 3).episodes("a", 1, 500).episodes("stranger", 2, 500)
    result = network.computed()
    assert "2 episodes" in result.ratings["unattributed"].reasons[0]
    assert any("Several contracts" in outcome.reason for outcome in result.outcomes["M"])


def test_with_claims_alone_the_missing_tables_are_named():
    (rating,) = Network().claims("a", 1, 3).computed().ratings.values()
    assert "specialist_contracts" in rating.reasons[0]


def test_episodes_that_cost_nothing_are_rated():
    assert (
        pair().episodes("a", 20, 0).episodes("b", 20, 10).scores()["a"]["cost_rating"]
        == "lower_than_expected"
    )


def test_a_bonus_that_would_not_sort_groups_first_is_refused():
    with pytest.raises(UsageError, match="must exceed 2"):
        load_program(PROGRAM, 2023, {"bonus": {"supplemental_high_performing": 2}})
