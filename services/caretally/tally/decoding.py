"""Turns stream entries into facts. What cannot be read becomes a dead letter, and blocks nothing."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import msgspec

from caretally_contracts import Event, Fact, to_json
from caretally_contracts.events import fact_batch_adapter, fact_event_adapter
from caretally_core.catalog.admission import check_event
from caretally_core.engine.facts import StoredFact, stored_fact
from caretally_core.errors import describe
from caretally_core.runtime.consumer import Entry
from caretally_core.runtime.streams import entry_time
from caretally_core.store.dead_letters import DeadLetter, dead_letter

# A person or an interface sends a few events at a time; a file fills its entries.
LARGEST_LIVE_ENTRY = 25


@dataclass(slots=True)
class Arrivals:
    accepted_at: float
    facts: list[StoredFact] = field(default_factory=list)
    live_subjects: set[str] = field(default_factory=set)
    in_bulk: bool = False
    dead: list[DeadLetter] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    """Those to mark as stored in the same transaction, which is how a lost one is told apart."""


def events_in(data: bytes) -> list[bytes] | None:
    """None unless the data is a JSON array."""
    try:
        return list(map(bytes, msgspec.json.decode(data, type=list[msgspec.Raw])))
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return None


def _events(entry: Entry, dead: list[DeadLetter]) -> list[Event[Fact]]:
    try:
        return fact_batch_adapter().validate_json(entry.data)
    except ValueError:
        pass
    if (parts := events_in(entry.data)) is None:
        cause = "The entry is not a JSON array of events."
        dead.append(dead_letter(entry.stream, entry.data, cause, feed=entry.feed))
        return []
    events = []
    for part in parts:
        try:
            events.append(fact_event_adapter().validate_json(part))
        except ValueError as error:
            dead.append(dead_letter(entry.stream, part, describe(error), feed=entry.feed))
    return events


def decode(entries: Iterable[Entry]) -> Arrivals:
    arrivals = Arrivals(accepted_at=float("inf"))
    for entry in entries:
        arrivals.accepted_at = min(arrivals.accepted_at, entry_time(entry.id))
        arrivals.entries.append(entry)
        events = _events(entry, arrivals.dead)
        for event in events:
            try:
                check_event(event)
                arrivals.facts.append(stored_fact(event))
            except Exception as error:
                arrivals.dead.append(
                    dead_letter(entry.stream, to_json(event), describe(error), event.source, feed=entry.feed)
                )
        if len(events) > LARGEST_LIVE_ENTRY:
            arrivals.in_bulk = True
        else:
            arrivals.live_subjects.update(event.subject for event in events)
    return arrivals
