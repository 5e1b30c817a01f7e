"""Drains the dirty set: evaluates members, and applies only the difference to the tallies."""

import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from caretally.tally import metrics
from caretally.tally.walking import Walk
from caretally_core.catalog.fingerprint import rules_version
from caretally_core.engine.evaluation import DATA_PROBLEMS, Context, Evaluation, evaluate_member
from caretally_core.engine.facts import StoredFact
from caretally_core.runtime.logs import fault, log
from caretally_core.store import bulk, facts, members, outbox, outcomes, scope, tallies
from caretally_core.store.database import Database, Lock
from caretally_core.store.members import Member, Urgency
from caretally_core.store.outbox import Announce, Outgoing
from caretally_core.store.outcomes import StoredOutcome
from caretally_core.store.tables.tally import MEMBER, TALLY_OUTBOX

_FIRST_BATCH, _SMALLEST_BATCH, _LARGEST_BATCH = 200, 20, 500
# Batches are sized to take this long, and cut short at twice that, so that a live event never waits long.
_BATCH_SECONDS = 0.15
_EVALUATIONS_PER_VACUUM = 5000
LONGEST_ORDINARY_HISTORY = 3000


class _Revision(NamedTuple):
    """What one evaluation would change."""

    member: Member
    evaluation: Evaluation
    long_history: bool
    withdrawn: Collection[StoredOutcome]
    added: Collection[StoredOutcome]


def _revise(
    member: Member, held: Sequence[StoredFact], stored: Sequence[StoredOutcome], context: Context
) -> _Revision:
    evaluation = evaluate_member(member.id, held, context)
    for failure in evaluation.failures:
        log.error("a program failed on a member", **fault(failure))
    rows = outcomes.to_rows(member.id, evaluation.outcomes)
    long_history = len(held) > LONGEST_ORDINARY_HISTORY
    if not stored:
        return _Revision(member, evaluation, long_history, (), rows)
    old, new = set(stored), set(rows)
    return _Revision(member, evaluation, long_history, old - new, new - old)


def _settled(revision: _Revision, now: Member, read_at: float) -> Member:
    """Facts that arrived during the evaluation leave the member dirty."""
    clean, evaluation = now.version == revision.member.version, revision.evaluation
    return Member(
        id=now.id,
        version=now.version,
        evaluated=revision.member.version,
        urgency=None if clean else now.urgency,
        dirty_since=None if clean else read_at,
        next_change=evaluation.next_change,
        topics="\n".join(evaluation.topics),
        name=evaluation.name,
        long_history=revision.long_history,
    )


def _apply(connection: Connection, revisions: Sequence[_Revision]) -> list[Outgoing]:
    withdrawn = [row for revision in revisions for row in revision.withdrawn]
    added = [row for revision in revisions for row in revision.added]
    outcomes.replace(connection, withdrawn, added)
    notices = tallies.apply(connection, outcomes.differences(withdrawn, added))
    caused_at = min(revision.member.dirty_since or time.time() for revision in revisions)
    announced = (notice for notice in notices if notice.program != DATA_PROBLEMS.program)
    outgoing = [outbox.outgoing(notice, "tally", caused_at=caused_at) for notice in announced]
    outbox.add(connection, TALLY_OUTBOX, outgoing)
    return outgoing


class Evaluator:
    """Reads without locks, and commits only what no other worker or change of plan has overtaken."""

    def __init__(self, database: Database, announce: Announce = lambda _: None) -> None:
        self._database, self._announce = database, announce
        self._contexts = scope.ContextCache()
        self._live, self._bulk, self._long = Walk(Urgency.LIVE), Walk(Urgency.BULK), Walk(Urgency.LONG)
        self._batch = _FIRST_BATCH
        self._in_backlog, self._since_vacuum = False, _EVALUATIONS_PER_VACUUM
        self.more_waiting = False
        """Whether the last step may have left members that were ready for it."""

    def step(self, bulk_allowed: Callable[[Connection], bool] = lambda _: True) -> int:
        """Evaluate one batch. Returns how many members were taken up."""

        def choose(connection: Connection) -> list[Member]:
            chosen = self._live.take(connection, self._batch)
            room = self._batch - len(chosen)
            self._in_backlog = members.any_dirty(connection, Urgency.BULK)
            if room and self._in_backlog and bulk_allowed(connection):
                chosen += self._bulk.take(connection, room)
            self.more_waiting = self._in_backlog or self._live.under_way or not room
            return chosen

        return self._evaluate(choose, most_facts=LONGEST_ORDINARY_HISTORY)

    def tidy(self) -> None:
        """Each evaluation leaves a dead entry among the dirty members, which looks for work must pass."""
        if self._since_vacuum >= _EVALUATIONS_PER_VACUUM and not self._in_backlog:
            self._since_vacuum = 0
            self._database.vacuum(MEMBER)

    def step_long(self) -> int:
        """Evaluate one of the members that `step` set apart."""
        return self._evaluate(lambda connection: self._long.take(connection, 1), most_facts=math.inf)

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
            with self._database.write(Lock.PLAN, shared=True) as connection:
                members.set_apart(connection, long)
        revisions = self._revise_in_time([m for m in chosen if m.id not in long], held, stored, context)
        if revisions:
            committed = self._commit(revisions, read_at)
            metrics.MEMBERS_EVALUATED.inc(committed)
            self._since_vacuum += committed
            if committed < len(revisions):
                for walk in (self._live, self._bulk, self._long):
                    walk.overtaken()
            self.more_waiting |= committed + len(long) < len(chosen)
        return len(revisions) + len(long)

    def _revise_in_time(
        self,
        chosen: Sequence[Member],
        held: Mapping[str, Sequence[StoredFact]],
        stored: Mapping[str, Sequence[StoredOutcome]],
        context: Context,
    ) -> list[_Revision]:
        revisions, began = [], time.monotonic()
        for member in chosen:
            revisions.append(_revise(member, held[member.id], stored[member.id], context))
            if time.monotonic() - began > 2 * _BATCH_SECONDS:
                break
        if len(chosen) >= _SMALLEST_BATCH:
            fitting = len(revisions) * _BATCH_SECONDS / max(time.monotonic() - began, 1e-6)
            self._batch = min(max(round((self._batch + fitting) / 2), _SMALLEST_BATCH), _LARGEST_BATCH)
        return revisions

    def _commit(self, revisions: Sequence[_Revision], read_at: float) -> int:
        with self._database.write(Lock.PLAN, shared=True) as connection:
            if scope.revision(connection) != self._contexts.revision:
                return 0
            now = members.by_id(connection, [revision.member.id for revision in revisions], lock=True)
            ours = [
                r
                for r in revisions
                if r.member.id in now and now[r.member.id].evaluated == r.member.evaluated
            ]
            if not ours:
                return 0
            bulk.upsert(connection, MEMBER, [_settled(r, now[r.member.id], read_at) for r in ours])
            outgoing = _apply(connection, ours)
        self._announce(outgoing)
        return len(ours)
