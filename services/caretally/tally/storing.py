"""Stores facts, and marks dirty every member whose outcomes they could change."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from caretally.tally.decoding import LARGEST_LIVE_ENTRY, Arrivals, decode, events_in
from caretally_contracts import IdentityLink
from caretally_core.engine.facts import PLAN, StoredFact
from caretally_core.errors import describe
from caretally_core.model.plan import EVERYTHING, topics_of
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.streams import batch
from caretally_core.store import dead_letters, facts, ledger, members, scope
from caretally_core.store.database import Database, Lock, first_line, hold, is_outage
from caretally_core.store.facts import Saved
from caretally_core.store.members import Urgency

_LINK_KEY = f"{IdentityLink.KIND}|"
# With no other writer to race for a key, rows go in at about half the cost.
_FEWEST_TO_STORE_ALONE = 1000


def _touched_by_plan(connection: Connection, versions: Sequence[StoredFact]) -> list[str]:
    scope.revise(connection)
    topics = {topic for fact in versions if fact.body for topic in topics_of(fact.data())}
    if EVERYTHING in topics:
        members.mark_all(connection)
        return []
    return members.who_read(connection, topics)


def _touched(connection: Connection, saved: Saved) -> set[str]:
    versions = saved.kept + saved.displaced
    subjects = {fact.subject for fact in versions} | {fact.same_as for fact in versions if fact.same_as}
    if PLAN in subjects:
        subjects.remove(PLAN)
        subjects.update(_touched_by_plan(connection, [fact for fact in versions if fact.subject == PLAN]))
    if amendments := [fact.key for fact in saved.kept if fact.amends]:
        # Of two workers that store the two halves of a chain of replacements, the second must see the first.
        hold(connection, Lock.AMENDMENTS)
        subjects |= facts.subjects_superseded_by(connection, amendments)
    return subjects | facts.linked_groups(connection, subjects).keys()


def _save(connection: Connection, offered: list[StoredFact], arrivals: Arrivals, *, alone: bool) -> int:
    saved = facts.save(connection, offered, alone=alone)
    touched = _touched(connection, saved)
    few = not arrivals.in_bulk and len(touched) <= LARGEST_LIVE_ENTRY
    urgencies = dict.fromkeys(touched, Urgency.BULK)
    urgencies |= dict.fromkeys(touched if few else touched & arrivals.live_subjects, Urgency.LIVE)
    members.mark(connection, urgencies, arrivals.accepted_at)
    return len(saved.kept)


def _finish(connection: Connection, arrivals: Arrivals) -> None:
    dead_letters.add(connection, arrivals.dead)
    ledger.mark_stored(connection, ((entry.stream, entry.id.decode()) for entry in arrivals.entries))


def _store_lock_by_lock(database: Database, offered: list[StoredFact], arrivals: Arrivals) -> int:
    """While this worker has one half of the keys to itself, another can have the other."""
    changed = 0
    for lock, part in facts.by_lock(offered).items():
        with database.write(Lock.PLAN, shared=True) as connection:
            hold(connection, lock)
            changed += _save(connection, part, arrivals, alone=True)
            if lock is facts.KEY_LOCKS[-1]:
                _finish(connection, arrivals)
    return changed


def store(database: Database, arrivals: Arrivals) -> int:
    """A fact commits with its members' marks, and an entry with its last fact. Returns how many changed."""
    offered = facts.best_of(arrivals.facts)
    many = len(offered) >= _FEWEST_TO_STORE_ALONE
    changes_plan = any(fact.subject == PLAN or fact.key.startswith(_LINK_KEY) for fact in arrivals.facts)
    if many and not changes_plan and not database.sqlite_file:
        return _store_lock_by_lock(database, offered, arrivals)
    alone = many or changes_plan
    with database.write(Lock.PLAN, *facts.KEY_LOCKS, shared=not alone) as connection:
        changed = _save(connection, offered, arrivals, alone=alone)
        _finish(connection, arrivals)
    return changed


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
