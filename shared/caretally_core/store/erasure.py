"""Removes one member from the store, and corrects every total that they were part of."""

import time
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

import msgspec
from sqlalchemy import Connection, delete, select

from caretally_core.engine.evaluation import DATA_PROBLEMS, Scoring
from caretally_core.engine.facts import StoredFact
from caretally_core.engine.identity import Identifier, owners
from caretally_core.errors import CareTallyError
from caretally_core.model.tally import Tally, contribution
from caretally_core.store import (
    bulk,
    dead_letters,
    disputes,
    facts,
    members,
    outbox,
    outcomes,
    reports,
    scope,
    tallies,
)
from caretally_core.store.database import Lock, hold
from caretally_core.store.dead_letters import DeadLetter
from caretally_core.store.members import Urgency
from caretally_core.store.outcomes import StoredOutcome
from caretally_core.store.tables.portal import DISPUTE, DISPUTE_STEP, PORTAL_OUTBOX
from caretally_core.store.tables.tally import FACT, MEMBER, OUTCOME, TALLY_OUTBOX


@dataclass
class Holdings:
    """What the store has on one member."""

    identifiers: set[Identifier]
    ids: set[str]
    """Those that are this member's alone. Two hospitals may give one record number to two people."""
    neighbours: set[str]
    facts: list[StoredFact]
    outcomes: list[StoredOutcome] = field(default_factory=list)
    dead_letters: list[DeadLetter] = field(default_factory=list)
    disputes: list[str] = field(default_factory=list)
    reports: list[str] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        names = ("facts", "outcomes", "dead_letters", "disputes", "reports")
        return {name.replace("_", " "): len(getattr(self, name)) for name in names}


class _Addressed(msgspec.Struct):
    subject: str
    authority: str | None = None


def _is_about(payload: bytes, held: Holdings) -> bool:
    try:
        event = msgspec.json.decode(payload, type=_Addressed)
    except (ValueError, RecursionError):
        return any(msgspec.json.encode(name) in payload for name in held.ids)
    subject = event.subject.strip()
    return subject in held.ids or Identifier(event.authority or "", subject) in held.identifiers


def _facts_and_ids(connection: Connection, member_id: str) -> Holdings:
    group = facts.linked_groups(connection, [member_id]).get(member_id, {member_id})
    rows = list(
        map(
            StoredFact._make,
            connection.execute(select(FACT).where(bulk.among(connection, FACT.c.subject, group))),
        )
    )
    live = [fact for fact in facts.for_members(connection, [member_id])[member_id] if fact.body]
    known = {Identifier(fact.authority, fact.subject) for fact in rows}
    owner = owners(
        known or {Identifier("", member_id)}, live, require_links=scope.load(connection).require_links
    )
    own = {identifier for identifier, whose in owner.items() if whose == member_id}
    others = {
        name
        for identifier, whose in owner.items()
        if whose != member_id
        for name in (identifier.subject, whose)
    }
    if not own and (elsewhere := sorted({whose for i, whose in owner.items() if i.subject == member_id})):
        raise CareTallyError(f"That is another id of {' and '.join(elsewhere)}. Give the member's own id.")
    ids = {member_id} | ({identifier.subject for identifier in own} - others)
    named = [f for f in rows if Identifier(f.authority, f.subject) in own or f.same_as in ids - others]
    return Holdings(own, ids, group - (ids - others), named)


def holdings(connection: Connection, member_id: str) -> Holdings:
    held = _facts_and_ids(connection, member_id)
    held.outcomes = [row for rows in outcomes.for_members(connection, held.ids).values() for row in rows]
    letters = dead_letters.load(connection, dead_letters.ids(connection))
    held.dead_letters = [letter for letter in letters if _is_about(letter.payload, held)]
    held.disputes = [dispute.id for dispute in disputes.for_members(connection, held.ids)]
    held.reports = [report.id for report in reports.naming(connection, held.ids)]
    return held


def _withdraw(connection: Connection, rows: Sequence[StoredOutcome]) -> None:
    differences: dict[tuple[Scoring, str], Tally] = defaultdict(Tally)
    for row in rows:
        outcome = row.outcome()
        differences[row.scoring, row.provider_id].add(row.measure, outcome.stratum, contribution(outcome), -1)
    bulk.delete(connection, OUTCOME, [row.identity for row in rows])
    notices = (n for n in tallies.apply(connection, differences) if n.program != DATA_PROBLEMS.program)
    outbox.add(connection, TALLY_OUTBOX, (outbox.outgoing(notice, "tally") for notice in notices))


def _others_in(letter: DeadLetter, held: Holdings) -> list[DeadLetter]:
    """A letter that holds a whole batch is split, so that other members' events are kept."""
    try:
        events = map(bytes, msgspec.json.decode(letter.payload, type=list[msgspec.Raw]))
    except (ValueError, RecursionError):
        return []
    return [
        dead_letters.dead_letter(letter.stream, event, letter.cause, feed=letter.feed)
        for event in events
        if not _is_about(event, held)
    ]


def _drop_disputes(connection: Connection, ids: Collection[str], held: Holdings) -> None:
    connection.execute(delete(DISPUTE_STEP).where(bulk.among(connection, DISPUTE_STEP.c.dispute_id, ids)))
    connection.execute(delete(DISPUTE).where(bulk.among(connection, DISPUTE.c.id, ids)))
    unsent = connection.execute(select(PORTAL_OUTBOX.c.topic, PORTAL_OUTBOX.c.event)).all()
    bulk.delete(connection, PORTAL_OUTBOX, [(topic,) for topic, event in unsent if _is_about(event, held)])


def erase(connection: Connection, member_id: str, today: date) -> Holdings:
    """Returns what was removed."""
    hold(connection, Lock.PLAN)
    held = holdings(connection, member_id)
    amendments = [fact.key for fact in held.facts if fact.amends]
    affected = (held.neighbours | facts.subjects_superseded_by(connection, amendments)) - (
        held.ids - held.neighbours
    )
    bulk.delete(connection, FACT, [(fact.key,) for fact in held.facts])
    _withdraw(connection, held.outcomes)
    bulk.delete(connection, MEMBER, [(name,) for name in sorted(held.ids)])
    members.mark(connection, dict.fromkeys(affected, Urgency.LIVE), time.time())
    dead_letters.remove(connection, [letter.id for letter in held.dead_letters])
    dead_letters.add(connection, (kept for letter in held.dead_letters for kept in _others_in(letter, held)))
    _drop_disputes(connection, held.disputes, held)
    reports.redact(connection, held.ids, today)
    # An evaluation under way must not bring the member back.
    scope.revise(connection)
    return held
