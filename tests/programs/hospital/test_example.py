import random
from datetime import date
from decimal import Decimal

import pytest

from caretally.demo.hospital import write_plan
from tests.programs.hospital.state import PROGRAM
from tests.programs.match.examples import assert_holds, events_in, expected_of
from tests.support.material import EXAMPLES
from tests.support.scoring import score_events

AS_OF = date(2025, 5, 31)


@pytest.fixture(scope="module")
def events():
    return events_in(EXAMPLES / "hospital_p4p_2024" / "input")


@pytest.fixture(scope="module")
def result(events):
    return score_events(events, PROGRAM, 2024, AS_OF)


def test_raw_files_give_the_rates_worked_out_by_construction(result):
    expected = expected_of("hospital_p4p_2024")
    for rating in (expected["rating"], *expected["other_ratings"]):
        assert_holds(result.ratings[rating["provider_id"]].model_dump(mode="json"), rating)
    assert sum(rating.payment for rating in result.ratings.values()) == 9_500_000


def test_the_hospital_sees_the_field_and_the_message(result):
    rating = result.ratings["LAKE"]
    assert rating.measures["hie_adt_in1_4"].level == "Below 95% in Q2"
    assert [step.value for step in rating.steps if step.label == "ADT, Q2: IN1-4 Insurer name"] == ["50.0%"]
    outcomes = [outcome for member in result.outcomes.values() for outcome in member]
    assert [outcome.key for outcome in outcomes if outcome.measure == "hie_adt_in1_4"] == ["LAKE-REG-2"]


def test_order_and_repeats_change_nothing(events, result):
    shuffled = random.Random(1).sample(events * 2, len(events) * 2)
    assert score_events(shuffled, PROGRAM, 2024, AS_OF).ratings == result.ratings


def test_a_quarterly_report_shows_the_year_so_far(events):
    rating = score_events(events, PROGRAM, 2024, date(2024, 6, 30)).ratings["LAKE"]
    assert list(rating.scores["hie_quarters"]) == ["Q1", "Q2"]
    assert rating.scores["hie_points"] == 5 + 4.5
    assert any("Informational" in note for note in rating.notes)


def test_demo_is_repeatable_and_pays_out_its_pools(tmp_path):
    first, second = (write_plan(tmp_path / name, members=300) for name in "ab")
    assert [path.read_bytes() for path in first.paths] == [path.read_bytes() for path in second.paths]
    ratings = score_events(events_in(first.folder), PROGRAM, 2024, AS_OF).ratings
    assert list(ratings) == ["H001", "H002", "H003", "H004"]
    pools = sum(Decimal(part["pool"]) for part in ratings["H001"].scores["payments"].values())
    assert sum(rating.payment for rating in ratings.values()) == pools
    assert len({rating.scores["hie_points"] for rating in ratings.values()}) > 1
