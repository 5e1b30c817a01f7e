"""Drives the services' own steps against a real store, one at a time, in an order that a test chooses."""

import time

from sqlalchemy import delete, select, update

from caretally.rating.rater import Rater
from caretally.tally import scoping
from caretally.tally.decoding import decode
from caretally.tally.evaluating import Evaluator
from caretally.tally.storing import store
from caretally_contracts import to_json
from caretally_core.engine.scratch import compute
from caretally_core.reference.loading import load_reference
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.streams import batch
from caretally_core.store import outcomes, ratings, schema, scope, tallies
from caretally_core.store.tables.tally import OUTCOME, SCOPE


class SlowEvaluator(Evaluator):
    """Evaluates now and commits later, as a worker that was paused in between would."""

    held = None

    def _commit(self, *arguments):
        self.held = arguments
        return 0

    def resume(self):
        if self.held:
            super()._commit(*self.held)
        self.held = None


class Pipeline:
    def __init__(self, database, settings):
        self.database, self.settings = database, settings
        with database.write() as connection:
            for table in schema.metadata().sorted_tables:
                if table.name in (
                    "fact",
                    "member",
                    "outcome",
                    "tally",
                    "rating",
                    "rating_progress",
                    "dead_letter",
                ):
                    connection.execute(delete(table))
            connection.execute(update(SCOPE).values(body=b"{}"))
        self.evaluator, self.slow, self.rater = Evaluator(database), SlowEvaluator(database), Rater(database)
        self.configure()

    def configure(self, **changes):
        self.settings = self.settings.model_copy(update=changes)
        scoping.adopt_settings(self.database, self.settings)

    def feed(self, events):
        self.feed_raw(batch(map(to_json, events)))

    def feed_raw(self, data: bytes):
        store(self.database, decode([Entry("facts:0", f"{int(time.time() * 1000)}-0".encode(), data)]))

    def settle(self):
        while self.evaluator.step():
            pass
        self.rater.catch_up()

    def assert_equals_recomputation(self, events):
        with self.database.read() as connection:
            context = scope.ContextCache().current(connection)
            plain = compute(events, context.programs, context.as_of, load_reference)
            expected = {
                outcomes.to_row(member_id, scoring, outcome)
                for scoring, by_member in plain.outcomes.items()
                for member_id, found in by_member.items()
                for outcome in found
            }
            assert set(map(outcomes.StoredOutcome._make, connection.execute(select(OUTCOME)))) == expected
            for scoring in context.programs:
                stored = {
                    provider: tally for provider, tally in tallies.load(connection, scoring).items() if tally
                }
                assert stored == plain.tallies[scoring]
                rated = {provider: row.body for provider, row in ratings.current(connection, scoring).items()}
                assert rated == {
                    provider: to_json(rating) for provider, rating in plain.ratings[scoring].items()
                }
