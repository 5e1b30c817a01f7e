import random
from datetime import date

import pytest

from caretally.demo.match import write_plan
from caretally_core.catalog.programs import load_program
from caretally_core.programs.bcbsnc_personalized_match.find_care import find_care, specialties
from caretally_core.reference.geography import miles_between
from tests.programs.match.examples import assert_holds, events_in, expected_of
from tests.programs.match.network import PROGRAM, Network
from tests.support.material import EXAMPLES
from tests.support.scoring import score_events

AS_OF = date(2023, 6, 30)
EXPECTED = expected_of("match_2023")
LETTERS = dict(zip(EXPECTED["find_care"]["order"], "ABFCGHIDE", strict=True))


@pytest.fixture(scope="module")
def events():
    return events_in(EXAMPLES / "match_2023" / "input")


@pytest.fixture(scope="module")
def ratings(events):
    return score_events(events, PROGRAM, 2023, AS_OF).ratings


def search(ratings, **query):
    rules = load_program(PROGRAM, 2023).rules
    return find_care(ratings.values(), rules, miles_between, **{"zip_code": "28202", **query})


def letters(found):
    return "".join(LETTERS[each.npi] for each in found)


def test_raw_files_give_the_ratings_worked_out_by_construction(ratings):
    for expected in (EXPECTED["rating"], *EXPECTED["other_ratings"]):
        assert_holds(ratings[expected["provider_id"]].model_dump(mode="json"), expected)


def test_order_and_repeats_change_nothing(events, ratings):
    shuffled = random.Random(1).sample(events * 2, len(events) * 2)
    assert score_events(shuffled, PROGRAM, 2023, AS_OF).ratings == ratings


def test_scorecard_has_the_parts_of_appendix_c(ratings):
    rating = ratings[EXPECTED["rating"]["provider_id"]]
    assert rating.headline["Group quality"] == "Meets quality"
    assert rating.headline["Group cost efficiency"] == "Lower than expected"
    assert rating.measures["CAR003"].level == "Index 0.89 against a benchmark of 28.0%"
    assert "not in the APS" in rating.measures["CAR004"].level
    assert rating.scores["confidence_interval"] == pytest.approx([0.8 / 1.0616, 0.8 * 1.0616], abs=1e-4)


def test_find_care_sorts_by_match_and_ties_by_distance(ratings):
    assert letters(search(ratings)) == "ABFCGHIDE"


def test_find_care_by_distance_breaks_ties_by_name_not_score(ratings):
    assert letters(search(ratings, sort="distance")) == "BEGCAHDIF"


def test_radius_includes_its_edge(ratings):
    edge = miles_between("28202", "28204")
    assert letters(search(ratings, radius_miles=edge)) == "BGE"
    assert letters(search(ratings, radius_miles=edge - 0.001)) == "B"


def test_a_specialist_is_listed_once_at_the_nearest_office(ratings):
    assert [each.zip_code for each in search(ratings, zip_code="28105") if LETTERS[each.npi] == "B"] == [
        "28105"
    ]


def test_members_see_no_score_and_only_anti_steerage_is_noted(ratings):
    found = search(ratings)
    assert found[0]._fields == ("npi", "name", "specialty", "group_name", "zip_code", "miles", "notation")
    assert letters(each for each in found if each.notation) == "G"


def test_specialty_filter_takes_any_spelling(ratings):
    assert specialties(ratings.values()) == {"cardiology": "Cardiology"}
    assert len(search(ratings, specialty="Cardiovascular Disease")) == 9
    assert search(ratings, specialty="Urology") == []


@pytest.mark.parametrize(
    "query", [{"zip_code": "x"}, {"radius_miles": -1}, {"radius_miles": float("nan")}, {"sort": "score"}]
)
def test_bad_searches_are_refused(ratings, query):
    with pytest.raises(ValueError, match=r"ZIP|radius|Sort"):
        search(ratings, **query)


def test_the_directory_follows_contracts_as_of_today():
    network = (
        Network().doctor("left", 1, 6, end_date="2023-06-29").doctor("new", 2, 9, start_date="2023-06-30")
    )
    network.doctor("later", 3, 9, start_date="2023-07-01")
    assert [each.npi for each in search(network.computed().ratings)] == ["new"]


def test_demo_is_repeatable_and_exercises_the_program(tmp_path):
    first, second = (write_plan(tmp_path / name, members=900) for name in "ab")
    assert [path.read_bytes() for path in first.paths] == [path.read_bytes() for path in second.paths]
    ratings = score_events(events_in(first.folder), PROGRAM, 2023, AS_OF).ratings
    assert "unattributed" not in ratings
    assert len({rating.scores["cost_rating"] for rating in ratings.values()}) == 4
    assert any(rating.scores["designation"] == "true_high_performing" for rating in ratings.values())
    assert search(ratings)
