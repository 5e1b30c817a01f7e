"""Brings each program's ratings for the as-of month up to its tallies."""

import time
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection

from caretally_contracts import RatingChanged, to_json
from caretally_core.catalog.fingerprint import rules_version
from caretally_core.engine.evaluation import Context, Scoring
from caretally_core.engine.scratch import rate_all, rate_some
from caretally_core.errors import describe
from caretally_core.model.rating import Rating
from caretally_core.runtime.logs import fault, log
from caretally_core.store import bulk, members, outbox, ratings, scope, tallies
from caretally_core.store.database import Database, Lock
from caretally_core.store.members import Urgency
from caretally_core.store.outbox import Announce
from caretally_core.store.ratings import Progress, StoredRating
from caretally_core.store.tables.rating import RATING, RATING_OUTBOX, RATING_PROGRESS

# Ratings made while a backlog drains are soon outdated, so they get only this share of the time.
_SHARE_DURING_A_LOAD = 0.04
_LONGEST_REST_SECONDS = 10


class _Pass(NamedTuple):
    """One program's rescoring, worked out from one view of the store."""

    scoring: Scoring
    reached: Progress
    revised: list[StoredRating]
    dropped: list[StoredRating]
    notices: list[RatingChanged]


def _compare(
    work: _Pass, fresh: Mapping[str, Rating], held: Mapping[str, StoredRating], context: Context
) -> None:
    for provider_id, rating in fresh.items():
        before, body = held.get(provider_id), to_json(rating)
        if before and before.body == body:
            if before.as_of != context.as_of:
                work.revised.append(before._replace(as_of=context.as_of))
            continue
        revision, month = before.revision + 1 if before else 1, context.as_of.isoformat()[:7]
        work.revised.append(
            StoredRating(
                *work.scoring,
                month,
                provider_id,
                context.as_of,
                revision,
                str(rating.payment),
                body,
                time.time(),
            )
        )
        work.notices.append(
            RatingChanged(
                **work.scoring._asdict(),
                provider_id=provider_id,
                as_of=context.as_of,
                revision=revision,
                eligible=rating.eligible,
                payment=rating.payment,
                previous_payment=Decimal(before.payment) if before else None,
            )
        )
    work.dropped.extend(row for provider_id, row in held.items() if provider_id not in fresh)


class Rater:
    """Finds its work by comparing versions in the store, so a lost or repeated notice does no harm."""

    def __init__(self, database: Database, announce: Announce = lambda _: None) -> None:
        self._database, self._announce = database, announce
        self._contexts = scope.ContextCache()
        self._resting_until = 0.0

    def catch_up(self) -> bool:
        """Returns whether there was anything to do."""
        began = time.monotonic()
        with self._database.read() as connection:
            if began < self._resting_until and members.any_dirty(connection, Urgency.BULK):
                return False
            context = self._contexts.current(connection)
            # During an upgrade, a rating made under the old rules would pass for current, and so stay.
            if self._contexts.scope.rules_version != rules_version():
                return False
            passes = [
                work for scoring in context.programs if (work := self._rescore(connection, scoring, context))
            ]
        for work in passes:
            self._commit(work)
        if passes:
            self._resting_until = began + min(
                (time.monotonic() - began) / _SHARE_DURING_A_LOAD, _LONGEST_REST_SECONDS
            )
        return bool(passes)

    def _rescore(self, connection: Connection, scoring: Scoring, context: Context) -> _Pass | None:
        done, versions = ratings.progress(connection, scoring), tallies.versions(connection, scoring)
        same_scope = done.scope_revision == self._contexts.revision
        if same_scope and done.tally_versions == versions:
            return None
        work = _Pass(scoring, Progress(done.serial + 1, self._contexts.revision, versions), [], [], [])
        program, changed = context.programs[scoring], None
        if same_scope and not done.failure and not program.RANKS_PEERS:
            changed = [
                provider for provider in versions if done.tally_versions.get(provider) != versions[provider]
            ]
        counts = tallies.load(connection, scoring, changed)
        held = ratings.in_month(connection, scoring, self._contexts.scope.month, changed)
        try:
            fresh = (rate_all if changed is None else rate_some)(program, counts, context.plan, context.as_of)
        except Exception as error:
            log.error("a program failed to rate", program=str(scoring), **fault(error))
            failure = f"{type(error).__name__}: {describe(error)[:500]!r}"
            return work._replace(reached=work.reached._replace(failure=failure))
        _compare(work, fresh, held, context)
        return work

    def _commit(self, work: _Pass) -> None:
        with self._database.write(Lock.RATINGS) as connection:
            serial, scope_revision, versions, failure = work.reached
            if ratings.progress(connection, work.scoring).serial != serial - 1:
                return  # Another worker was first; the next pass sees what is left.
            progress = (*work.scoring, serial, scope_revision, msgspec.json.encode(versions), failure)
            bulk.upsert(connection, RATING_PROGRESS, [progress])
            bulk.upsert(connection, RATING, work.revised)
            bulk.delete(connection, RATING, [row[:4] for row in work.dropped])
            outgoing = [outbox.outgoing(notice, "rating") for notice in work.notices]
            outbox.add(connection, RATING_OUTBOX, outgoing)
        self._announce(outgoing)
