"""Stores facts, and marks dirty every member whose outcomes they could change."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from caretally.tally.decoding import LARGEST_LIVE_ENTRY, Arrivals, decode, events_in
from caretally_contracts import IdentityLink
from caretally_core.engine.facts import PLAN
from caretally_core.errors import describe
from caretally_core.model.plan import EVERYTHING, topics_of
from caretally_core.runtime.consumer import Entry
from caretally_core.runtime.streams import batch
from caretally_core.store import dead_letters, facts, ledger, members, scope
from caretally_core.store.database import Database, Lock, first_line, hold, is_outage
from caretally_core.store.facts import Change
from caretally_core.store.members import Urgency

_LINK_KEY = f"{IdentityLink.KIND}|"


def _touched_by_plan(connection: Connection, changes: Sequence[Change]) -> list[str]:
    scope.revise(connection)
    versions = (fact for change in changes for fact in change if fact and fact.body)
    topics = {topic for fact in versions for topic in topics_of(fact.data())}
    if EVERYTHING in topics:
        members.mark_all(connection)
        return []
    return members.who_read(connection, topics)


def _touched(connection: Connection, changes: Sequence[Change]) -> set[str]:
    subjects = {change.after.subject for change in changes}
    subjects.update(change.before.subject for change in changes if change.before)
    subjects.update(fact.same_as for change in changes for fact in change if fact and fact.same_as)
    if PLAN in subjects:
        subjects.remove(PLAN)
        subjects.update(_touched_by_plan(connection, [c for c in changes if c.after.subject == PLAN]))
    if amendments := [change.after.key for change in changes if change.after.amends]:
        # Of two workers that store the two halves of a chain of replacements, the second must see the first.
        hold(connection, Lock.AMENDMENTS)
        subjects |= facts.subjects_superseded_by(connection, amendments)
    return subjects | facts.linked_groups(connection, subjects).keys()


def store(database: Database, arrivals: Arrivals) -> int:
    """One transaction. Returns how many facts changed."""
    reshapes = any(fact.subject == PLAN or fact.key.startswith(_LINK_KEY) for fact in arrivals.facts)
    with database.write() as connection:
        hold(connection, Lock.PLAN, shared=not reshapes)
        changes = facts.save(connection, arrivals.facts)
        touched = _touched(connection, changes)
        few = not arrivals.in_bulk and len(touched) <= LARGEST_LIVE_ENTRY
        live = touched if few else arrivals.live_subjects
        urgencies = {subject: Urgency.LIVE if subject in live else Urgency.BULK for subject in touched}
        members.mark(connection, urgencies, arrivals.accepted_at)
        dead_letters.add(connection, arrivals.dead)
        ledger.mark_stored(connection, ((entry.stream, entry.id.decode()) for entry in arrivals.entries))
    return len(changes)


def _store_halves(database: Database, entry: Entry, events: Sequence[bytes], whole: Arrivals) -> int:
    """Halves the events until those that the store refuses stand alone, and adds them to `whole.dead`."""
    part = decode([entry._replace(data=batch(events))])
    part.entries.clear()
    part.dead.clear()
    try:
        return store(database, part)
    except Exception as error:
        if is_outage(error):
            raise
        if len(events) > 1:
            halves = events[: len(events) // 2], events[len(events) // 2 :]
            return sum(_store_halves(database, entry, half, whole) for half in halves)
        cause = first_line(error) if isinstance(error, DBAPIError) else describe(error)
        whole.dead += (
            dead_letters.dead_letter(entry.stream, event, f"The store refused it: {cause}", feed=entry.feed)
            for event in events
        )
        return 0


def store_or_set_aside(database: Database, arrivals: Arrivals, *, mark: bool = True) -> int:
    """Like `store`, but an event that the store will never take is added to the dead letters."""
    try:
        return store(database, arrivals if mark else replace(arrivals, entries=[]))
    except Exception as error:
        if is_outage(error):
            raise
    changed = sum(_store_halves(database, e, events_in(e.data) or [], arrivals) for e in arrivals.entries)
    store(
        database, Arrivals(arrivals.accepted_at, dead=arrivals.dead, entries=arrivals.entries if mark else [])
    )
    return changed
