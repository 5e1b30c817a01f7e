import pytest

from caretally_core.programs.carefirst_pcmh import inputs
from tests.programs.pcmh.world import World


@pytest.fixture
def world():
    return World().panel("A").panel("B")


@pytest.mark.parametrize(
    ("visits", "panel"),
    [
        ({"A1": ["2020-01-05", "2020-02-05"], "B1": ["2020-11-05"]}, "A"),
        ({"A1": ["2020-01-05"], "B1": ["2020-01-06"]}, "B"),
        ({"A1": ["2020-01-05"], "A2": ["2020-01-06"], "B1": ["2020-01-07"]}, "B"),
        ({"A1": ["2019-11-29", "2019-11-30"], "B1": ["2019-12-01"]}, "B"),
        ({"A1": ["2019-12-01", "2019-12-02"], "B1": ["2019-12-03"]}, "A"),
        ({"A1": ["2018-12-01"]}, "A"),
        ({"A1": ["2018-11-30"]}, "unattributed"),
        ({"A1": ["2020-11-30"]}, "A"),
        ({"A1": ["2020-12-01"]}, "unattributed"),
    ],
)
def test_decembers_attribution(world, visits, panel):
    member = world.member()
    for npi, days in visits.items():
        member.sees(npi, *days)
    assert world.panel_of() == panel


def test_months_follow_the_member_from_panel_to_panel(world):
    world.member("A1").sees("B1", "2020-04-30")
    assert [world.scores(panel)["member_months"] for panel in "AB"] == [4, 8]
    assert [world.panel_of(on) for on in ("2020-04-30", "2020-05-01")] == ["A", "B"]


@pytest.mark.parametrize(
    ("fields", "months"),
    [
        ({"born": "2002-03-01"}, 10),
        ({"born": "2002-03-02"}, 9),
        ({"until": "2020-06-01"}, 6),
        ({"until": "2020-05-31"}, 5),
        ({"line_of_business": None}, 12),
        ({"line_of_business": "medicare_advantage"}, 12),
    ],
)
def test_only_covered_adults_count(world, fields, months):
    world.member("A1", **fields)
    assert world.scores()["member_months"] == months


def test_products_can_be_left_out_and_are_then_counted(world):
    world.member("A1", line_of_business="medicaid")
    assert world.panel_of() == "A"
    world.settings["attribution"] = {"lines_of_business": ["commercial"]}
    assert "Left out: 1 member of other products" in world.rating("unattributed").notes[0]


@pytest.mark.parametrize(
    ("visit", "months"), [("2017-12-31", 0), ("2018-01-01", 1), ("2020-10-31", 2), ("2020-11-01", 1)]
)
@pytest.mark.parametrize("moved", [False, True])
def test_one_visit_holds_for_the_24_months_after_it(world, visit, months, moved):
    if moved:
        world.pcp("P", "B", start="2010-01-01", end="2014-12-31")
    world.pcp("P", "A", start="2015-01-01").member().sees("P", visit)
    assert world.scores()["member_months"] == months


@pytest.mark.parametrize(("age", "panel"), [(20, "unattributed"), (21, "A")])
def test_a_pediatrician_competes_for_members_up_to_twenty(world, age, panel):
    world.pcp("KID", "P", "Pediatrics").member("A1", age).sees("KID", "2020-03-01")
    assert world.panel_of() == panel


@pytest.mark.parametrize(("age", "panel"), [(20, "unattributed"), (21, "A")])
def test_a_pediatric_panel_is_not_rated_here(world, age, panel):
    world.panel("P", peer_type="pediatric").member("A1", age).sees("P1", "2020-03-01")
    assert world.panel_of() == panel
    assert "P" not in world.score().ratings


def test_specialists_win_no_members(world):
    world.pcp("HEART", "B", "Cardiology").member("A1").sees("HEART", "2020-03-01", "2020-04-01")
    assert world.panel_of() == "A"


@pytest.mark.parametrize(("counted", "panel"), [(True, "unattributed"), (False, "A")])
def test_a_pcp_outside_the_program(world, counted, panel):
    world.settings["attribution"] = {"count_non_participants": counted}
    world.practice("OUT", 1).member("A1").sees("OUT1", "2020-03-01")
    assert world.panel_of() == panel


def test_members_follow_a_pcp_who_moves_and_leave_one_who_retires(world):
    world.pcp("MOVER", "A", end="2020-03-31").pcp("MOVER", "B", start="2020-04-01").member("MOVER")
    assert [world.scores(panel)["member_months"] for panel in "AB"] == [3, 9]
    other = World().panel("A").panel("B").pcp("OLD", "A", end="2020-06-30")
    other.member("B1").sees("OLD", "2019-12-02")
    assert [other.scores(panel)["member_months"] for panel in "AB"] == [6, 6]


def test_a_large_practice_is_split_by_pcp():
    world = World().practice("BIG", 10)
    world.supply(inputs.PanelPractice, panel_id="EAST", practice_id="BIG", joined_on="2019-01-01")
    world.supply(inputs.PanelPractice, panel_id="WEST", practice_id="BIG", npi="BIG7", joined_on="2019-01-01")
    world.member("BIG7")
    assert (world.panel_of(), world.scores("EAST")["pcps"], world.scores("WEST")["pcps"]) == ("WEST", 9, 1)
