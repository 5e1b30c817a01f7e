"""Panels' size, dates and changes, and the fees that the incentives raise."""

from decimal import Decimal

import pytest

from caretally_core.programs.carefirst_pcmh import inputs
from tests.programs.pcmh.world import ANY_SIZE, World


@pytest.fixture
def world():
    return World(award={"minimum_member_months": 1})


def test_a_contender_is_paid_its_points_on_its_fees(world):
    world.contender("A")
    rating = world.rating()
    assert (rating.eligible, rating.scores["oia_points"], rating.payment) == (True, 87.75, Decimal("877.50"))
    assert rating.scores["participation_payment"] == "120.00"


@pytest.mark.parametrize(
    ("pcps", "exception", "eligible"), [(4, False, False), (4, True, True), (5, False, True)]
)
def test_five_pcps_form_a_panel(world, pcps, exception, eligible):
    world.contender("A", pcps=pcps, size_exception=exception)
    assert world.rating().eligible is eligible


@pytest.mark.parametrize(
    ("pcps", "kind", "flagged"), [(15, "virtual", False), (16, "virtual", True), (16, "collaborative", False)]
)
def test_more_than_fifteen_is_flagged(world, pcps, kind, flagged):
    world.panel("A", pcps, panel_type=kind)
    assert any("needs an exception" in note for note in world.rating().notes) is flagged


@pytest.mark.parametrize(
    ("replaced_on", "as_of", "eligible"),
    [
        (None, "2021-02-28", True),
        (None, "2021-03-01", False),
        ("2021-03-01", "2021-05-31", True),
        ("2021-03-02", "2021-05-31", False),
    ],
)
def test_a_panel_has_a_year_to_get_back_to_five(world, replaced_on, as_of, eligible):
    world.contender("A", pcps=4)
    world.pcp("GONE", "A", end="2020-02-29")
    if replaced_on:
        world.pcp("NEW", "A", start=replaced_on)
    assert world.rating(as_of=as_of).eligible is eligible


@pytest.mark.parametrize(
    ("received", "kept"), [("2019-11-30", 1), ("2019-12-01", 0.92), ("2020-05-31", 0.5), ("2020-06-01", 0)]
)
def test_a_panel_takes_effect_in_the_second_month_after_it_applies(world, received, kept):
    world.panel("A", application_received_on=received)
    assert world.scores()["proration"] == kept


@pytest.mark.parametrize(("notice", "out"), [("2020-10-02", True), ("2020-10-03", False)])
def test_notice_takes_ninety_days(world, notice, out):
    world.contender("A", notice_given_on=notice)
    assert any("out of the program from 2020-12-31" in reason for reason in world.rating().reasons) is out
    assert world.rating().payment == 0


@pytest.mark.parametrize(("joined", "fees"), [("2020-07-01", "1500.00"), ("2020-07-02", "1000.00")])
def test_a_practice_must_join_by_july_first_to_share_the_award(world, joined, fees):
    world.contender("A")
    world.practice("LATE", 1).supply(inputs.PanelPractice, panel_id="A", practice_id="LATE", joined_on=joined)
    world.member().sees("LATE1", "2020-12-10", allowed=500)
    assert (world.scores()["base_fees"], world.scores()["participation_payment"]) == (fees, "180.00")


def test_a_new_pcp_shares_the_practices_award(world):
    world.contender("A")
    world.pcp("NEW", "A", start="2020-11-01").member().sees("NEW", "2020-12-10", allowed=500)
    assert world.scores()["base_fees"] == "1500.00"


@pytest.mark.parametrize(
    ("left", "moves", "fees"),
    [("2021-07-31", False, "1000.00"), ("2021-10-12", False, "1100.00"), ("2021-03-31", True, "1500.00")],
)
def test_the_award_stops_on_leaving_the_program_but_follows_a_move(world, left, moves, fees):
    world.contender("A")
    place = {"practice_id": "X", "joined_on": "2019-01-01"}
    world.practice("X", 1).supply(inputs.PanelPractice, panel_id="A", left_on=left, **place)
    if moves:
        world.panel("B").supply(inputs.PanelPractice, panel_id="B", practice_id="X", joined_on="2021-04-01")
    world.member().sees("X1", "2020-12-10", allowed=500)
    assert world.scores()["base_fees"] == fees


@pytest.mark.parametrize(
    ("code", "fees"), [("93000", 1050), ("J1100", 1000), ("00812", 1000), ("A4550", 1000)]
)
def test_anesthesia_supplies_and_injectables_earn_no_incentive(world, code, fees):
    world.contender("A")
    world.member().sees("A2", "2020-12-10", code=code, allowed=50)
    assert world.scores()["base_fees"] == f"{fees}.00"


@pytest.mark.parametrize(
    ("terms", "fees"), [({"points_in_fees": 25}, "800.00"), ({"base_fees": 5000}, "5000.00")]
)
def test_the_operator_can_correct_the_base_fees(world, terms, fees):
    world.contender("A", terms=terms)
    assert world.scores()["base_fees"] == fees


def test_a_partial_practice_is_flagged(world):
    world.practice("X", 2).supply(
        inputs.PanelPractice, panel_id="A", practice_id="X", npi="X1", joined_on="2019-01-01"
    )
    assert any("Practice X has 1 PCP in no panel" in note for note in world.rating().notes)


@pytest.mark.parametrize(
    ("together", "payments"), [(False, ["877.50", "0.00"]), (True, ["219.38", "219.38"])]
)
def test_an_entity_may_take_one_award_for_all_its_panels(together, payments):
    world = World(**ANY_SIZE)
    world.contender("A", entity_id="TIN", terms={"paid_at_entity": together})
    world.contender("B", 3240, entity_id="TIN")
    ratings = world.score().ratings
    assert [str(ratings[panel].payment) for panel in "AB"] == payments
    assert (ratings["B"].eligible, ratings["B"].scores["oia_eligible"]) == (together, False)


def league(panels):
    """None of them saves, and they tie on quality."""
    world = World(**ANY_SIZE)
    for number in range(panels):
        world.contender(chr(ord("A") + number), 1300 + 100 * number)
    return world


def winners(world):
    return {panel: str(rating.payment) for panel, rating in world.score().ratings.items() if rating.payment}


def test_one_panels_new_claim_reranks_its_peers():
    world = league(10)
    assert winners(world) == {"A": "150.00"}
    world.members[0].costs("2020-09-01", 100)
    assert winners(world) == {"A": "150.00", "B": "150.00"}
    world.members[0].costs("2020-09-02", "0.01")
    assert winners(world) == {"B": "150.00"}


def test_nine_panels_have_no_top_tenth():
    assert winners(league(9)) == {}


def test_the_cost_rank_is_risk_adjusted():
    world = league(10)
    world.members[1].facts.pop()
    world.members[1].supply(inputs.RiskScores, year=2020, illness_burden_score="1.1")
    assert winners(world) == {"B": "150.00"}
