"""Turns stream entries into facts. What cannot be read becomes a dead letter, and blocks nothing."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import zip_longest

import msgspec

from caretally_contracts.events import fact_event_adapter
from caretally_core.catalog.admission import check_event
from caretally_core.engine.facts import StoredFact, stored_fact
from caretally_core.errors import describe
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.streams import entry_time
from caretally_core.runtime.wire import vouched_facts
from caretally_core.store.dead_letters import DeadLetter, dead_letter

# A person or an interface sends a few events at a time; a file fills its entries.
LARGEST_LIVE_ENTRY = 25
_split = msgspec.json.Decoder(list[msgspec.Raw]).decode


@dataclass(slots=True)
class Arrivals:
    accepted_at: float
    facts: list[StoredFact] = field(default_factory=list)
    live_subjects: set[str] = field(default_factory=set)
    in_bulk: bool = False
    dead: list[DeadLetter] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    """Those to mark as stored in the same transaction, which is how a lost one is told apart."""


def _parts(data: bytes) -> list[msgspec.Raw] | None:
    try:
        return _split(data)
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return None


def events_in(data: bytes) -> list[bytes] | None:
    """None unless the data is a JSON array."""
    parts = _parts(data)
    return None if parts is None else list(map(bytes, parts))


def _validated(part: bytes, entry: Entry, dead: list[DeadLetter]) -> StoredFact | None:
    source = ""
    try:
        event = fact_event_adapter().validate_json(part)
        source = event.source
        check_event(event)
        return stored_fact(event)
    except Exception as error:
        dead.append(dead_letter(entry.stream, part, describe(error), source, feed=entry.feed))
        return None


def _facts_in(entry: Entry, dead: list[DeadLetter]) -> list[StoredFact | None]:
    """One for each event: None if it could not be read."""
    # Only ingest names a feed, and only its word is taken.
    vouched = vouched_facts(entry.data) if entry.feed else []
    if vouched and all(vouched):
        return vouched
    if (parts := _parts(entry.data)) is None:
        cause = "The entry is not a JSON array of events."
        dead.append(dead_letter(entry.stream, entry.data, cause, feed=entry.feed))
        return []
    return [fact or _validated(bytes(part), entry, dead) for fact, part in zip_longest(vouched, parts)]


def decode(entries: Iterable[Entry]) -> Arrivals:
    arrivals = Arrivals(accepted_at=float("inf"))
    for entry in entries:
        arrivals.accepted_at = min(arrivals.accepted_at, entry_time(entry.id))
        arrivals.entries.append(entry)
        facts = _facts_in(entry, arrivals.dead)
        arrivals.facts += filter(None, facts)
        if len(facts) > LARGEST_LIVE_ENTRY:
            arrivals.in_bulk = True
        else:
            arrivals.live_subjects.update(fact.subject for fact in facts if fact)
    return arrivals
