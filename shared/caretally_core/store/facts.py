"""Storing facts, and reading a member's back."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sqlalchemy import Connection, select, union_all

from caretally_core.engine.amendments import with_tombstones
from caretally_core.engine.facts import StoredFact, standing, winner
from caretally_core.store import bulk
from caretally_core.store.tables.tally import FACT

_LINKS = select(FACT.c.subject, FACT.c.same_as).where(FACT.c.same_as.is_not(None))
_ANY_LINK = _LINKS.limit(1)


class Change(NamedTuple):
    before: StoredFact | None
    after: StoredFact


def by_key(connection: Connection, keys: Collection[str], *, lock: bool = False) -> dict[str, StoredFact]:
    rows = bulk.select_rows(connection, FACT.c.key, keys, lock=lock)
    return {row[0]: StoredFact._make(row) for row in rows}


def save(connection: Connection, facts: Iterable[StoredFact]) -> list[Change]:
    """Keep the winning version of each fact. Returns what changed; a repeat changes nothing."""
    offered: dict[str, StoredFact] = {}
    for fact in facts:
        offered[fact.key] = winner(offered[fact.key], fact) if fact.key in offered else fact
    # In key order, so that two workers lock rows in the same order.
    ordered = [offered[key] for key in sorted(offered)]
    inserted = bulk.insert_missing(connection, FACT, ordered)
    if inserted == len(ordered):
        return [Change(None, fact) for fact in ordered]
    held = by_key(connection, offered, lock=True)
    changes = []
    for fact in ordered:
        before = held[fact.key]
        if (after := winner(before, fact)) != before:
            changes.append(Change(before, after))
        elif inserted and before == fact:
            # Either just inserted or an exact repeat. Taking it as new costs at most one evaluation.
            changes.append(Change(None, fact))
    bulk.upsert(connection, FACT, [change.after for change in changes if change.before])
    return changes


def subjects_superseded_by(connection: Connection, keys: Collection[str]) -> set[str]:
    """Who holds a replacement claim that an amendment under one of these keys replaces in turn."""
    query = select(FACT.c.subject).where(
        FACT.c.successor.is_not(None), bulk.among(connection, FACT.c.successor, keys)
    )
    return set(connection.scalars(query))


def linked_groups(connection: Connection, subjects: Collection[str]) -> dict[str, set[str]]:
    """For each of these ids that has identity links, every id joined to it, itself included."""
    groups: dict[str, set[str]] = {}
    asked: set[str] = set()
    frontier = set(subjects) if connection.execute(_ANY_LINK).first() else set()
    while frontier:
        asked |= frontier
        sides = (
            _LINKS.where(bulk.among(connection, side, frontier)) for side in (FACT.c.subject, FACT.c.same_as)
        )
        for first, second in connection.execute(union_all(*sides)):
            smaller, larger = sorted((groups.setdefault(end, {end}) for end in (first, second)), key=len)
            if smaller is not larger:
                larger |= smaller
                groups.update(dict.fromkeys(smaller, larger))
        frontier = groups.keys() - asked
    return groups


def live(
    connection: Connection, subjects: Collection[str], *, tombstones: bool = False
) -> dict[str, list[StoredFact]]:
    """By subject, the facts that are neither retracted nor replaced under another id."""
    rows = bulk.select_rows(connection, FACT.c.subject, subjects)
    by_subject: dict[str, list[StoredFact]] = defaultdict(list)
    successors = []
    for fact in map(StoredFact._make, rows):
        by_subject[fact.subject].append(fact)
        if fact.successor:
            successors.append(fact.successor)
    amended = (
        {key for key, fact in by_key(connection, successors).items() if fact.amends} if successors else ()
    )
    settle = with_tombstones if tombstones else standing
    return defaultdict(list, {subject: settle(facts, amended) for subject, facts in by_subject.items()})


def for_members(connection: Connection, member_ids: Collection[str]) -> dict[str, list[StoredFact]]:
    """What evaluating each member needs: the facts and tombstones of their id and of every linked id."""
    groups = linked_groups(connection, member_ids)
    facts = live(connection, {*member_ids, *groups}, tombstones=True)
    return {
        member_id: [fact for subject in sorted(groups[member_id]) for fact in facts[subject]]
        if member_id in groups
        else facts[member_id]
        for member_id in member_ids
    }
