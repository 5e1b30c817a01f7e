"""The same events give the same results: in any order, with repeats, however workers interleave."""

import json
import random
import shlex
from datetime import date
from functools import reduce

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from caretally_core.catalog.programs import program_class
from caretally_core.engine.facts import stored_fact, winner
from caretally_core.store.verification import verify
from tests.pipeline import strategies
from tests.support.material import EXAMPLES
from tests.support.pipeline import Pipeline

AS_OF = (date(2023, 2, 1), date(2023, 7, 1), date(2023, 7, 20), date(2023, 12, 31), date(2024, 5, 31))


def deliver_chaotically(pipeline, events, chance: random.Random, dates, largest_batch):
    queue = [*events, *chance.choices(events, k=len(events) // 3)]
    chance.shuffle(queue)
    interruptions = [
        pipeline.evaluator.step,
        pipeline.settle,
        pipeline.slow.step,
        pipeline.slow.resume,
        pipeline.rater.catch_up,
        lambda: pipeline.configure(as_of=chance.choice(dates)),
    ]
    while queue:
        size = chance.randint(1, largest_batch)
        pipeline.feed(queue[:size])
        del queue[:size]
        for interruption in chance.sample(interruptions, chance.randint(0, 2)):
            interruption()
    pipeline.settle()
    pipeline.slow.resume()


def test_generated_events_in_any_order_equal_a_recomputation(installation, database):
    maqip = installation.settings.model_copy(update={"programs": ("bcbsnc-maqip:2023",), "as_of": AS_OF[0]})

    @settings(max_examples=40)
    @given(st.lists(strategies.events, min_size=10, max_size=40), st.integers(0, 2**32))
    def check(generated, seed):
        events, pipeline = [*strategies.BASE, *generated], Pipeline(database, maqip)
        deliver_chaotically(pipeline, events, random.Random(seed), AS_OF, largest_batch=6)
        # Time then passes with no new data.
        for as_of in (day for day in AS_OF if day >= pipeline.settings.as_of):
            pipeline.configure(as_of=as_of)
            pipeline.settle()
            pipeline.assert_equals_recomputation(events)

    check()


@pytest.mark.parametrize(
    "example", sorted(path.parent.name for path in EXAMPLES.glob("*_20??/expected.json"))
)
def test_each_programs_example_in_any_order_equals_a_recomputation(installation, database, example):
    words = shlex.split(json.loads((EXAMPLES / example / "expected.json").read_text())["command"])
    option = dict(zip(words[3::2], words[4::2], strict=True))
    as_of = date.fromisoformat(option["--as-of"])
    chosen = {
        "programs": (f"{option['--program']}:{option['--year']}",),
        "as_of": as_of,
        "config": EXAMPLES / example / option["--config"] if "--config" in option else None,
    }
    reading = ReadOptions(audit_messages=program_class(option["--program"]).AUDITS_MESSAGES)
    events = [item for item in read_paths([EXAMPLES / example / "input"], reading) if isinstance(item, Event)]
    pipeline = Pipeline(database, installation.settings.model_copy(update=chosen))

    mid_year = date(int(option["--year"]), 6, 15)
    deliver_chaotically(pipeline, events, random.Random(example), [mid_year], largest_batch=len(events) // 4)
    for day in (mid_year, as_of):
        pipeline.configure(as_of=day)
        pipeline.settle()
        pipeline.assert_equals_recomputation(events)
    with database.read() as connection:
        verdict = verify(connection)
    assert (verdict.differences, verdict.in_flight) == (0, [])
    assert verdict.ratings


@settings(max_examples=80)
@given(st.lists(strategies.events, min_size=2, max_size=25), st.randoms(use_true_random=False))
def test_the_winning_version_depends_on_neither_order_nor_grouping(events, chance):
    by_key = {}
    for fact in map(stored_fact, events):
        by_key.setdefault(fact.key, []).append(fact)
    for versions in by_key.values():
        shuffled = [*versions, *chance.choices(versions, k=2)]
        chance.shuffle(shuffled)
        cut = chance.randrange(1, len(shuffled))
        assert winner(reduce(winner, shuffled[:cut]), reduce(winner, shuffled[cut:])) == reduce(
            winner, versions
        )
