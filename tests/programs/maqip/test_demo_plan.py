import csv
from datetime import date

import pytest

from caretally.demo.maqip import late_events, write_plan
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally_contracts import Claim, Event
from tests.programs.maqip.situations import MAQIP, program
from tests.support.scoring import score_events

NOVEMBER = date(2023, 11, 15)
MEMBERS = 600


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    files = write_plan(tmp_path_factory.mktemp("plan"), members=MEMBERS, practices=4)
    return list(read_paths(files.paths, ReadOptions()))


@pytest.fixture(scope="module")
def scored(events):
    return score_events(events, MAQIP, 2023, NOVEMBER)


def test_every_row_loads(events):
    assert all(isinstance(item, Event) for item in events)
    assert 40 <= len(events) / MEMBERS <= 60
    assert {event.data.frequency_code for event in events if isinstance(event.data, Claim)} == {1, 7, 8}


def test_every_measure_is_exercised(scored):
    for measure in (*program().rules.star_measures, "persistency", "chart_response"):
        counts = [tally.counts(measure) for tally in scored.tallies.values()]
        assert sum(each.met for each in counts) > 0, measure


def open_gaps(scored, practice_id, *measures):
    return [
        (member_id, each.measure, each.key)
        for member_id, outcomes in scored.outcomes.items()
        for each in outcomes
        if (each.provider_id, each.status) == (practice_id, "open") and each.measure in measures
    ]


def test_closing_the_named_gaps_brings_the_promised_payment(events, scored):
    promised, late = {}, []
    for practice_id, rating in scored.ratings.items():
        if rating.next_levels and (level := rating.next_levels[0]).worth:
            promised[practice_id] = rating.payment + level.worth
            for measure, count in level.gaps.items():
                late += late_events(practice_id, open_gaps(scored, practice_id, measure)[:count], NOVEMBER)
    after = score_events(events + late, MAQIP, 2023, NOVEMBER).ratings
    assert len(promised) >= 2
    assert {practice_id: after[practice_id].payment for practice_id in promised} == promised


def test_late_events_close_every_kind_of_gap(events, scored):
    measures = {*program().rules.star_measures, "persistency", "chart_response"} - {"readmissions"}
    gaps = {practice_id: open_gaps(scored, practice_id, *measures) for practice_id in scored.ratings}
    late = [event for practice_id, own in gaps.items() for event in late_events(practice_id, own, NOVEMBER)]
    after = score_events(events + late, MAQIP, 2023, NOVEMBER).outcomes
    met = {
        (member_id, o.measure, o.key) for member_id in after for o in after[member_id] if o.status == "met"
    }
    closed = {gap for own in gaps.values() for gap in own}
    assert len({measure for _, measure, _ in closed}) >= 13
    assert closed - met == set()


def test_a_seed_gives_the_same_rows_in_either_order(tmp_path):
    def claims(name, **options):
        write_plan(tmp_path / name, members=30, practices=2, **options)
        return list(csv.DictReader((tmp_path / name / "medical_claim.csv").read_text().splitlines()))

    by_member = claims("member")
    assert claims("date", order="date") == sorted(by_member, key=lambda row: row["file_date"])
    assert claims("other", seed=2) != by_member
