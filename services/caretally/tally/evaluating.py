"""Drains the dirty set: evaluates members, and applies only the difference to the tallies."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from caretally.tally import metrics
from caretally_core.catalog.fingerprint import rules_version
from caretally_core.engine.evaluation import DATA_PROBLEMS, Context, Evaluation, Scoring, evaluate_member
from caretally_core.engine.facts import StoredFact
from caretally_core.model.tally import Tally, contribution
from caretally_core.runtime.logs import fault, log
from caretally_core.store import bulk, facts, members, outbox, outcomes, scope, tallies
from caretally_core.store.database import Database, Lock, hold
from caretally_core.store.members import Member, Urgency
from caretally_core.store.outcomes import StoredOutcome
from caretally_core.store.tables.tally import MEMBER, OUTCOME, TALLY_OUTBOX

_BATCH = 200
# A batch is cut short after this long, so that a live event never waits behind a slow one.
_BATCH_SECONDS = 0.25
LONGEST_ORDINARY_HISTORY = 3000


class _Revision(NamedTuple):
    """What one evaluation would change."""

    member: Member
    evaluation: Evaluation
    withdrawn: list[StoredOutcome]
    added: list[StoredOutcome]


def _revise(
    member: Member, held: Sequence[StoredFact], stored: Sequence[StoredOutcome], context: Context
) -> _Revision:
    evaluation = evaluate_member(member.id, held, context)
    for failure in evaluation.failures:
        log.error("a program failed on a member", **fault(failure))
    old, new = set(stored), set(outcomes.to_rows(member.id, evaluation.outcomes))
    return _Revision(member, evaluation, list(old - new), list(new - old))


def _settled(revision: _Revision, now: Member, read_at: float) -> Member:
    """Facts that arrived during the evaluation leave the member dirty."""
    clean = now.version == revision.member.version
    return now._replace(
        evaluated=revision.member.version,
        urgency=None if clean else now.urgency,
        dirty_since=None if clean else read_at,
        next_change=revision.evaluation.next_change,
        topics="\n".join(revision.evaluation.topics),
        name=revision.evaluation.name,
    )


def _differences(revisions: Sequence[_Revision]) -> dict[tuple[Scoring, str], Tally]:
    differences: dict[tuple[Scoring, str], Tally] = defaultdict(Tally)
    for revision in revisions:
        for sign, rows in ((-1, revision.withdrawn), (1, revision.added)):
            for row in rows:
                outcome = row.outcome()
                differences[row.scoring, row.provider_id].add(
                    row.measure, outcome.stratum, contribution(outcome), sign
                )
    return differences


def _apply(connection: Connection, revisions: Sequence[_Revision]) -> None:
    added = [row for revision in revisions for row in revision.added]
    withdrawn = {row.identity for revision in revisions for row in revision.withdrawn}
    bulk.delete(connection, OUTCOME, list(withdrawn - {row.identity for row in added}))
    bulk.upsert(connection, OUTCOME, added)
    notices = tallies.apply(connection, _differences(revisions))
    caused_at = min(revision.member.dirty_since or time.time() for revision in revisions)
    announced = (notice for notice in notices if notice.program != DATA_PROBLEMS.program)
    outbox.add(
        connection, TALLY_OUTBOX, (outbox.outgoing(n, "tally", caused_at=caused_at) for n in announced)
    )


class Evaluator:
    """Reads without locks, and commits only what no other worker or change of plan has overtaken."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._contexts = scope.ContextCache()

    def step(self, bulk_allowed: Callable[[Connection], bool] = lambda _: True) -> int:
        """Evaluate one batch. Returns how many members were taken up."""

        def choose(connection: Connection) -> list[Member]:
            chosen = members.dirty(connection, Urgency.LIVE, _BATCH)
            if (
                len(chosen) < _BATCH
                and members.any_dirty(connection, Urgency.BULK)
                and bulk_allowed(connection)
            ):
                chosen += members.dirty(connection, Urgency.BULK, _BATCH - len(chosen))
            return chosen

        return self._evaluate(choose, most_facts=LONGEST_ORDINARY_HISTORY)

    def step_long(self) -> int:
        """Evaluate one of the members that `step` set apart."""
        return self._evaluate(
            lambda connection: members.dirty(connection, Urgency.LONG, 1), most_facts=math.inf
        )

    def _evaluate(self, choose: Callable[[Connection], list[Member]], most_facts: float) -> int:
        read_at = time.time()
        with self._database.read() as connection:
            if not (chosen := choose(connection)):
                return 0
            context = self._contexts.current(connection)
            # During an upgrade, workers with the old rules still store facts but leave evaluation to the new.
            if self._contexts.scope.rules_version != rules_version():
                return 0
            ids = [member.id for member in chosen]
            held, stored = facts.for_members(connection, ids), outcomes.for_members(connection, ids)
        if long := {member_id for member_id in ids if len(held[member_id]) > most_facts}:
            with self._database.write() as connection:
                hold(connection, Lock.PLAN, shared=True)
                members.set_apart(connection, long)
        revisions = []
        deadline = time.monotonic() + _BATCH_SECONDS
        for member in (member for member in chosen if member.id not in long):
            revisions.append(_revise(member, held[member.id], stored[member.id], context))
            if time.monotonic() > deadline:
                break
        if revisions:
            metrics.MEMBERS_EVALUATED.inc(self._commit(revisions, read_at))
        return len(revisions) + len(long)

    def _commit(self, revisions: Sequence[_Revision], read_at: float) -> int:
        with self._database.write() as connection:
            hold(connection, Lock.PLAN, shared=True)
            if scope.revision(connection) != self._contexts.revision:
                return 0
            now = members.by_id(connection, [revision.member.id for revision in revisions], lock=True)
            ours = [
                r
                for r in revisions
                if r.member.id in now and now[r.member.id].evaluated == r.member.evaluated
            ]
            if ours:
                bulk.upsert(connection, MEMBER, [_settled(r, now[r.member.id], read_at) for r in ours])
                _apply(connection, ours)
        return len(ours)
