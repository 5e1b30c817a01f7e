"""Large transactions, backlogs shared between evaluators, and long histories, on both stores."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import chain

import pytest
from sqlalchemy import select

from caretally.tally import evaluating, walking
from caretally.tally.walking import Walk
from caretally_contracts import make_event
from caretally_core.engine.facts import StoredFact, stored_fact, winner
from caretally_core.store import facts, members
from caretally_core.store.members import Urgency
from caretally_core.store.tables.tally import FACT, STORED_ENTRY
from tests.operations.aids import count
from tests.pipeline.strategies import BASE
from tests.pipeline.test_amendments import MAMMOGRAM, MAQIP, OFFICE_VISIT, claim
from tests.support.pipeline import Pipeline
from tests.support.system import eventually


@pytest.fixture
def pipeline(installation, database, monkeypatch):
    monkeypatch.setattr(walking, "random", random.Random(1))
    chosen = {"programs": (str(MAQIP),), "as_of": date(2023, 7, 1)}
    return Pipeline(database, installation.settings.model_copy(update=chosen))


def plan_of(ids):
    about_one = [event.data for event in BASE if event.subject == "A"]
    return [BASE[-1], *(make_event(data, member) for member in ids for data in about_one)]


def member(pipeline, member_id):
    with pipeline.database.read() as connection:
        return members.by_id(connection, [member_id])[member_id]


def count_dirty(pipeline):
    with pipeline.database.read() as connection:
        return members.count_dirty(connection)


def test_a_large_transaction_keeps_the_winners_of_new_and_held_keys(pipeline):
    chance, ids = random.Random(1), [f"M{number}" for number in range(60)]

    def claims(count, keys):
        return [
            claim(
                str(chance.randrange(keys)),
                chance.choices((MAMMOGRAM, OFFICE_VISIT), (1, 9))[0],
                member=chance.choice(ids),
                version=chance.randint(1, 3),
                frequency=chance.choice((1, 1, 1, 7, 8)),
                amends=str(chance.randrange(keys)) if chance.random() < 0.2 else None,
            )
            for _ in range(count)
        ]

    held = [*plan_of(ids), *claims(300, 300)]
    pipeline.feed(held)
    pipeline.settle()
    large = claims(1000, 700)
    large += chance.sample(large, 100) + held[-100:]
    pipeline.feed(large)
    pipeline.settle()
    pipeline.assert_equals_recomputation([*held, *large])
    best = {}
    for fact in map(stored_fact, [*held, *large]):
        best[fact.key] = winner(best.get(fact.key, fact), fact)
    with pipeline.database.read() as connection:
        assert set(map(StoredFact._make, connection.execute(select(FACT)))) == set(best.values())
        assert facts.by_key(connection, []) == {}

    pipeline.feed(large)
    assert count_dirty(pipeline) == 0

    # The members that these claims leave must be evaluated again too.
    moved = [claim(str(key), member="M0", version=9) for key in range(1000)]
    pipeline.feed(moved)
    pipeline.settle()
    pipeline.assert_equals_recomputation([*held, *large, *moved])


def test_workers_that_store_the_same_new_keys_at_once_keep_the_winners(pipeline):
    ids = [f"M{number}" for number in range(40)]
    pipeline.feed(held := plan_of(ids))

    def claims(worker, keys):
        code = MAMMOGRAM if worker == 1 else OFFICE_VISIT
        return [claim(str(key), code, member=ids[(key + worker) % 40], version=worker + 1) for key in keys]

    for start in range(0, 6000, 1500):
        keys = range(start, start + 1500)
        parts = [claims(0, keys), claims(1, keys[:1200]), claims(2, keys[::5])]
        with ThreadPoolExecutor(len(parts)) as workers:
            list(workers.map(pipeline.feed, parts))
        held += chain(*parts)
    pipeline.settle()
    pipeline.assert_equals_recomputation(held)


@pytest.mark.parametrize("backend", ["servers"], indirect=True)
def test_half_of_the_keys_go_in_while_another_worker_has_the_other_half(installation, pipeline):
    with ThreadPoolExecutor(1) as worker, pipeline.database.write(facts.KEY_LOCKS[-1]):
        storing = worker.submit(pipeline.feed, [claim(str(key)) for key in range(2000)])
        assert eventually(lambda: count(installation, FACT)) < 2000
        assert (count_dirty(pipeline), count(installation, STORED_ENTRY)) == (1, 0)
    storing.result()
    assert (count(installation, FACT), count(installation, STORED_ENTRY)) == (2000, 1)


def test_two_evaluators_share_a_backlog_and_count_nobody_twice(pipeline, monkeypatch):
    monkeypatch.setattr(evaluating, "_LARGEST_BATCH", 20)
    monkeypatch.setattr(evaluating, "_FIRST_BATCH", 20)
    pipeline = Pipeline(pipeline.database, pipeline.settings)
    events = plan_of(f"M{number:03}" for number in range(130))
    pipeline.feed(events)
    overtaken = 0
    for _ in range(130):
        if not pipeline.slow.step():
            break
        taken = [revision.member.id for revision in pipeline.slow.held[0]]
        pipeline.evaluator.step()
        assert pipeline.evaluator.more_waiting or not count_dirty(pipeline)
        overtaken += sum(member(pipeline, member_id).urgency is None for member_id in taken)
        pipeline.slow.resume()
    assert overtaken
    assert count_dirty(pipeline) == 0
    pipeline.rater.catch_up()
    pipeline.assert_equals_recomputation(events)


def test_a_backlog_that_never_shrinks_starves_nobody(pipeline):
    ids = [f"M{number:03}" for number in range(400)]
    with pipeline.database.write() as connection:
        members.mark(connection, dict.fromkeys(ids, Urgency.LIVE), 0.0)
    walk = Walk(Urgency.LIVE)
    with pipeline.database.read() as connection:
        turns = Counter(taken.id for _ in range(60) for taken in walk.take(connection, 20))
    assert min(turns[member_id] for member_id in ids) >= 2


def test_a_long_history_is_remembered_until_it_is_short_again(pipeline, monkeypatch):
    monkeypatch.setattr(evaluating, "LONGEST_ORDINARY_HISTORY", 3)
    events = [*BASE, claim("1"), claim("2")]
    pipeline.feed(events)
    pipeline.settle()
    assert pipeline.evaluator.step_long() == 1
    assert member(pipeline, "A").urgency is None

    events.append(claim("2", member="B", version=2))
    pipeline.feed(events[-1:])
    assert [member(pipeline, name).urgency for name in "AB"] == [Urgency.LONG, Urgency.LIVE]
    assert pipeline.evaluator.step_long() == 1

    events.append(claim("1", OFFICE_VISIT, version=2))
    pipeline.feed(events[-1:])
    assert member(pipeline, "A").urgency == Urgency.LIVE
    pipeline.settle()
    pipeline.assert_equals_recomputation(events)


def test_a_busy_long_history_does_not_starve_another(pipeline, monkeypatch):
    monkeypatch.setattr(evaluating, "LONGEST_ORDINARY_HISTORY", 1)
    pipeline.feed(BASE)
    pipeline.settle()
    assert member(pipeline, "B").urgency == Urgency.LONG
    for number in range(4):
        assert pipeline.evaluator.step_long() == 1
        pipeline.feed([claim(str(number))])
    assert member(pipeline, "B").urgency is None
