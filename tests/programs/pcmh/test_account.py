import pytest

from caretally_contracts import Claim, ClaimLine, make_event
from caretally_core.programs.carefirst_pcmh import inputs
from tests.programs.pcmh.world import World


def with_history(world, **fields):
    """A member of A who cost $100 a month in 2017 and $200 in 2018."""
    member = world.member("A1", **fields).sees("A1", "2016-12-01", "2017-12-01")
    return member.costs("2017-05-01", 1200).costs("2018-05-01", 2400)


@pytest.mark.parametrize(
    ("kind", "settings", "pmpm"),
    [
        ("virtual", {}, 150 * 1.10),
        ("health_system", {}, 150 * 1.09),
        ("virtual", {"reduce_trend_every_year": True}, (100 * 0.99 + 200) / 2 * 0.99 * 1.10),
    ],
)
def test_the_trend_target_depends_on_the_owner(kind, settings, pmpm):
    world = World(account=settings).panel("A", panel_type=kind).trend(medical=11)
    with_history(world)
    assert float(world.scores()["credits"]) == pytest.approx(12 * pmpm, abs=0.005)


def test_medical_and_pharmacy_risk_are_adjusted_apart():
    world = World().panel("A").trend()
    member = with_history(world).fill("2017-05-01", "x", allowed=120).fill("2018-05-01", "x", allowed=120)
    for year, illness, pharmacy in ((2017, 1, 2), (2018, 2, 2), (2020, 3, 1)):
        member.supply(
            inputs.RiskScores, year=year, illness_burden_score=illness, pharmacy_burden_score=pharmacy
        )
    assert world.scores()["credits"] == f"{12 * (300 + 5)}.00"


def test_without_risk_scores_the_budget_says_it_is_unadjusted():
    world = World().panel("A").trend()
    with_history(world)
    assert "pcmh_risk_scores" in world.scores()["missing"]
    assert "cost_rank" not in world.scores()


def test_only_months_with_the_pharmacy_benefit_have_a_pharmacy_budget():
    world = World().panel("A").trend()
    with_history(world).fill("2017-05-01", "x", allowed=120).fill("2018-05-01", "x", allowed=120)
    with_history(world, pharmacy_benefit=False).fill("2020-05-01", "x", allowed=999)
    assert (world.scores()["credits"], world.scores()["gross_debits"]) == (f"{24 * 150 + 12 * 10}.00", "0.00")


def test_the_base_period_is_restated_for_the_panels_present_pcps():
    world = (
        World()
        .panel("A")
        .panel("B")
        .trend()
        .pcp("P", "B", end="2019-12-31")
        .pcp("P", "A", start="2020-01-01")
    )
    world.member("P").sees("P", "2016-12-01").costs("2017-05-01", 1200).costs("2018-05-01", 1200)
    assert world.scores()["credits"] == "1200.00"
    assert "credits" not in world.scores("B")


def test_a_base_year_with_no_claims_gives_no_budget():
    world = World().panel("A").trend()
    world.member("A1").sees("A1", "2016-12-01").costs("2018-05-01", 1200)
    assert "credits" not in world.scores()
    assert "pcmh_base_period" in world.scores()["missing"]


def test_the_trend_is_measured_over_the_whole_plan_if_not_supplied():
    world = World().panel("A")
    with_history(world).costs("2019-05-01", 2400).costs("2020-05-01", 2400)
    world.member().costs("2017-05-01", 1200).costs("2020-05-01", 480)
    # The plan spends 2,400 in each of the first three years and then 2,880: 20%, less 1.
    assert world.scores()["credits"] == "2142.00"


@pytest.mark.parametrize(
    ("medical", "pharmacy", "net"),
    [(90_000, 0, "90000.00"), (90_001, 0, "90000.20"), (60_000, 40_000, "92000.00")],
)
def test_stop_loss(medical, pharmacy, net):
    world = World().panel("A")
    world.member("A1").costs("2020-05-01", medical).fill("2020-06-01", "x", allowed=pharmacy)
    assert world.scores()["net_debits"] == net


def test_panels_that_share_a_member_share_one_stop_loss():
    world = World().panel("A").panel("B")
    world.member("A1").sees("B1", "2020-06-15").costs("2020-06-30", 75_000).costs("2020-07-01", 25_000)
    assert [world.scores(panel)["net_debits"] for panel in "AB"] == ["69000.00", "23000.00"]


def test_stop_loss_also_applies_to_the_base_period():
    world = World().panel("A").trend()
    world.member("A1").sees("A1", "2016-12-01").costs("2017-05-01", 190_000).costs("2018-05-01", 10_000)
    assert world.scores()["credits"] == "60000.00"


@pytest.mark.parametrize(("lowers", "net"), [(True, "4500.00"), (False, "5500.00")])
def test_episode_overlap(lowers, net):
    world = World(account={"episode_overlap_lowers_debits": lowers}).panel("A")
    member = world.member("A1").costs("2020-05-01", 5000)
    for episode, ended in (("this year", "2020-12-31"), ("next year", "2021-01-01")):
        member.supply(
            inputs.EpisodeSavings, episode_id=episode, ended_on=ended, specialist_shared_savings=1000
        )
    assert world.scores()["net_debits"] == net


def test_an_episode_from_two_sources_counts_once():
    world = World().panel("A")
    world.member("A1").costs("2020-05-01", 5000)
    row = {"episode_id": "E1", "ended_on": "2020-06-01", "specialist_shared_savings": 1000}
    fact = inputs.EpisodeSavings(person_id="M1", **row).to_fact()
    world.plan += [make_event(fact, "M1", source=source) for source in ("plan", "vendor")]
    assert world.scores()["episode_overlap"] == "500.00"


def test_the_paid_amount_stands_in_for_a_missing_allowed_amount():
    world = World().panel("A")
    lines = (ClaimLine(number=1, paid=70), ClaimLine(number=2, allowed=0, paid=5), ClaimLine(number=3))
    world.member("A1").add(Claim(claim_id="C", start="2020-05-01", lines=lines))
    assert world.scores()["gross_debits"] == "70.00"
    assert any(note.endswith("amount paid: 2.") for note in world.rating().notes)


def test_during_the_year_credits_run_to_the_day_and_member_months_are_projected():
    world = World().panel("A").base("A").trend()
    world.member("A1").costs("2020-06-15", 300).costs("2020-06-16", 1000)
    scores = world.scores(as_of="2020-06-15")
    assert (scores["credits"], scores["net_debits"], scores["member_months"]) == ("550.00", "300.00", 12)
