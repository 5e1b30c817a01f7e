"""Storing facts, and reading a member's back."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple
from zlib import crc32

from sqlalchemy import Connection, select, union_all

from caretally_core.engine.amendments import with_tombstones
from caretally_core.engine.facts import StoredFact, standing, winner
from caretally_core.store import bulk
from caretally_core.store.database import Lock
from caretally_core.store.prepared import Prepared
from caretally_core.store.tables.tally import FACT

KEY_LOCKS = Lock.EVEN_FACTS, Lock.ODD_FACTS
_LINKS = select(FACT.c.subject, FACT.c.same_as).where(FACT.c.same_as.is_not(None))
_ANY_LINK = Prepared(_LINKS.limit(1))
_KEY = attrgetter("key")

_ByKey = dict[str, StoredFact]


class Saved(NamedTuple):
    """What changed. A repeat changes nothing."""

    kept: list[StoredFact]
    displaced: list[StoredFact]
    """The versions that those took the place of."""


def by_key(connection: Connection, keys: Collection[str], *, lock: bool = False) -> dict[str, StoredFact]:
    return {fact.key: fact for fact in bulk.select_rows(connection, StoredFact, FACT.c.key, keys, lock=lock)}


def best_of(facts: Sequence[StoredFact]) -> list[StoredFact]:
    """The winner under each key. In key order, so that two workers lock rows in the same order."""
    best: _ByKey = {}
    for fact in facts:
        key = fact.key
        best[key] = winner(best[key], fact) if key in best else fact
    return sorted(best.values(), key=_KEY)


def by_lock(facts: Sequence[StoredFact]) -> dict[Lock, list[StoredFact]]:
    """Keys that differ only in how they end stay together, since their rows are mostly read together."""
    halves: tuple[list[StoredFact], ...] = [], []
    for fact in facts:
        halves[crc32(fact.key[:-2].encode()) & 1].append(fact)
    return dict(zip(KEY_LOCKS, halves, strict=True))


def _insert_alone(connection: Connection, ordered: list[StoredFact]) -> tuple[list[StoredFact], _ByKey]:
    held = by_key(connection, list(map(_KEY, ordered)))
    new = [fact for fact in ordered if fact.key not in held] if held else ordered
    bulk.insert_new(connection, FACT, new)
    return new, held


def _insert_beside_others(
    connection: Connection, ordered: list[StoredFact]
) -> tuple[list[StoredFact], _ByKey]:
    inserted = bulk.insert_missing(connection, FACT, ordered)
    if inserted == len(ordered):
        return ordered, {}
    held = by_key(connection, list(map(_KEY, ordered)), lock=True)
    # Either just inserted or an exact repeat. Taking it as new costs at most one evaluation.
    return [fact for fact in ordered if inserted and held[fact.key] == fact], held


def save(connection: Connection, ordered: list[StoredFact], *, alone: bool) -> Saved:
    """Keep those of `best_of` that win. `alone`: the caller has shut out other writers of these keys."""
    new, held = (_insert_alone if alone else _insert_beside_others)(connection, ordered)
    known = [fact for fact in ordered if fact.key in held] if held else []
    outdone = {fact.key: best for fact in known if (best := winner(held[fact.key], fact)) != held[fact.key]}
    bulk.upsert(connection, FACT, list(outdone.values()))
    return Saved([*new, *outdone.values()], [held[key] for key in outdone])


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
    frontier = set(subjects) if _ANY_LINK.rows(connection) else set()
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
    held = bulk.select_rows(connection, StoredFact, FACT.c.subject, subjects)
    by_subject: dict[str, list[StoredFact]] = defaultdict(list)
    for subject, run in groupby(held, attrgetter("subject")):
        by_subject[subject] += run
    successors = list(filter(None, map(attrgetter("successor"), held)))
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
