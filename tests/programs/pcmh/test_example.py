import json
import random
from datetime import date, timedelta

import pytest
import yaml

from caretally.demo.pcmh import write_plan
from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from caretally_core.catalog.programs import program_class
from tests.programs.pcmh.world import FINAL, PROGRAM
from tests.support.material import EXAMPLES
from tests.support.scoring import score_events

FOLDER = EXAMPLES / "pcmh_2020"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
SETTINGS = yaml.safe_load((FOLDER / "config.yaml").read_text())[PROGRAM]


def events_in(folder):
    items = list(read_paths([folder]))
    assert [item for item in items if not isinstance(item, Event)] == []
    return items


@pytest.fixture(scope="module")
def events():
    return events_in(FOLDER / "input")


@pytest.fixture(scope="module")
def ratings(events):
    return score_events(events, PROGRAM, 2020, FINAL, SETTINGS).ratings


@pytest.mark.parametrize(
    "expected", [EXPECTED["rating"], *EXPECTED["other_ratings"]], ids=lambda e: e["provider_id"]
)
def test_from_raw_files_to_dollars(ratings, expected):
    rating = ratings[expected["provider_id"]].model_dump(mode="json")
    assert (rating["eligible"], rating["payment"]) == (expected["eligible"], expected["payment"])
    assert {name: rating["scores"][name] for name in expected["scores"]} == expected["scores"]
    for name, counts in expected["measures"].items():
        assert rating["measures"][name].items() >= counts.items(), name


def test_there_is_a_sample_of_every_input(events):
    supplied = {getattr(event.data, "table", None) for event in events} - {None}
    assert supplied == {table.TABLE for table in program_class(PROGRAM).INPUTS}


def test_order_and_repeats_change_nothing(events, ratings):
    shuffled = random.Random(1).sample(events + events[::3], len(events + events[::3]))
    assert score_events(shuffled, PROGRAM, 2020, FINAL, SETTINGS).ratings == ratings


def test_every_outcome_cites_the_manual_and_stored_facts(events):
    program = program_class(PROGRAM)
    for outcomes in score_events(events, PROGRAM, 2020, FINAL, SETTINGS).outcomes.values():
        for outcome in outcomes:
            assert program.section(None, outcome.measure)
            assert outcome.evidence or outcome.status == "counted"


def test_standard_tables_alone_give_what_claims_can_and_name_the_rest(events):
    standard = [event for event in events if not hasattr(event.data, "table")]
    ratings = score_events(standard, PROGRAM, 2020, FINAL, SETTINGS).ratings
    assert ratings.keys() == {"BAY", "COVE", "RIDGE", "SOLO", "unattributed"}
    bay = ratings["BAY"]
    # Three of HARBOR's five PCPs, who each have two of the diabetics and eight members.
    assert (bay.scores["attributed_members"], bay.measures["optimal_diabetes_care"].denominator) == (24, 6)
    assert (bay.eligible, bay.payment) == (False, 0)
    assert "credits" in bay.scores
    assert "clinical_score" not in bay.scores
    assert {"pcmh_benchmarks", "pcmh_engagement", "pcmh_risk_scores", "pcmh_trends"} <= set(
        bay.scores["missing"]
    )
    assert "credits" not in ratings["RIDGE"].scores


@pytest.mark.parametrize(
    "as_of", [date(2019, 12, 31), date(2020, 1, 1), date(2020, 2, 29), date(2020, 12, 31)]
)
def test_any_day_can_be_rated(events, as_of):
    months = score_events(events, PROGRAM, 2020, as_of, SETTINGS).ratings["HARBOR"].scores["member_months"]
    assert months == (480 if as_of.year == 2020 else 0)


def test_the_made_up_plan_is_seeded_and_complete(tmp_path):
    plans = [
        write_plan(tmp_path / str(n), members=240, panels=2, year=2023, seed=s)
        for n, s in enumerate((1, 1, 2))
    ]
    first, same, other = ([path.read_bytes() for path in plan.paths] for plan in plans)
    assert first == same != other
    as_of = date(2023, 12, 31) + timedelta(60)
    ratings = score_events(events_in(plans[0].folder), PROGRAM, 2023, as_of).ratings
    assert ratings.keys() == {"PANEL01", "PANEL02", "unattributed"}
    assert ratings["PANEL01"].scores["missing"] == []
    assert "The tier benchmarks are made up." in ratings["PANEL01"].notes


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("panel_id,panel_type\nA,Multi-Panel Health System", {"panel_type": "health_system"}),
        ("panel_id,year,quarter,item,likert\nA,2020,Q2,Data Sharing,Agree", {"quarter": 2, "likert": 4}),
        ("panel_id,year,quarter,item,likert\nA,2020,2,data_sharing,4.0", {"likert": 4}),
        ("year,medical_trend_percent,pharmacy_trend_percent\n2020,5%,-1.5", {"medical_trend_percent": "5"}),
        ("year,measure,tier_1,tier_2,tier_3,tier_4\n2020,Opioid Use,95%,90%,80%,70%", {"tier_1": "95"}),
    ],
)
def test_inputs_as_people_type_them(tmp_path, text, values):
    (tmp_path / "table.csv").write_text(text)
    (event,) = events_in(tmp_path)
    assert event.data.values.items() >= values.items()
