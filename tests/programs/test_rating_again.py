"""Programs that rank peers reuse parts of their last ratings, which must never show."""

from collections import defaultdict
from datetime import date
from random import Random

import pytest

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from caretally_core.catalog.programs import load_program
from caretally_core.engine.facts import PLAN
from caretally_core.engine.scratch import build_plan, facts_by_subject, rate_all
from caretally_core.model.tally import Tally, contribution
from caretally_core.reference.loading import load_reference
from tests.programs.pcmh.world import ANY_SIZE, World
from tests.programs.qips.plans import SMALL
from tests.support.material import EXAMPLES
from tests.support.scoring import score_events


def example(name):
    items = read_paths([EXAMPLES / name / "input"], ReadOptions(audit_messages=True))
    return [item for item in items if isinstance(item, Event)]


def rival_panels():
    """Two are paid as one entity. No trend is given, so it is measured from everyone's claims."""
    world = World()
    for name, spent in (("A", 1020), ("B", 1080), ("C", 1150), ("D", 1400)):
        terms = {"paid_at_entity": True} if name in "AB" else {}
        world.contender(name, spent, terms, entity_id="E" if name in "AB" else None)
        world.member(f"{name}2", age=60).costs("2020-03-01", 900).costs("2019-03-01", 700)
    world.plan = [event for event in world.plan if getattr(event.data, "table", "") != "pcmh_trends"]
    return world.events()


@pytest.mark.parametrize(
    ("program_id", "year", "events", "overrides"),
    [
        ("ibx-qips", 2021, lambda: example("qips_2021"), SMALL),
        ("carefirst-pcmh", 2020, lambda: example("pcmh_2020"), ANY_SIZE),
        ("carefirst-pcmh", 2020, rival_panels, ANY_SIZE),
        ("bcbsm-hospital-p4p", 2024, lambda: example("hospital_p4p_2024"), {}),
        ("bcbsnc-personalized-match", 2023, lambda: example("match_2023"), {}),
    ],
)
def test_after_any_change_ratings_are_those_of_a_first_rating(program_id, year, events, overrides):
    events, random, as_of = events(), Random(1), date(year, 12, 15)
    plan_facts = [fact for fact in facts_by_subject(events)[PLAN] if fact.body]
    program, plan = load_program(program_id, year, overrides), build_plan(plan_facts, load_reference)
    by_measure = defaultdict(list)
    for outcomes in score_events(events, program_id, year, as_of, overrides).outcomes.values():
        for outcome in outcomes:
            by_measure[outcome.provider_id, outcome.measure].append(outcome)
    tallies, seen = defaultdict(Tally), set()
    for outcomes in by_measure.values():
        for outcome in outcomes:
            tallies[outcome.provider_id].count(outcome)
    for step in range(40):
        outcomes = random.choice(list(by_measure.values()))
        for outcome in random.sample(outcomes, random.randint(1, len(outcomes))):
            tallies[outcome.provider_id].add(outcome.measure, outcome.stratum, contribution(outcome))
        day = as_of if step < 35 else date(year + 1, 3, 1)
        again = [each.model_dump_json() for each in rate_all(program, tallies, plan, day).values()]
        afresh = rate_all(program, tallies, build_plan(plan_facts, load_reference), day)
        assert again == [each.model_dump_json() for each in afresh.values()]
        seen.add(tuple(again))
    assert len(seen) > 10
