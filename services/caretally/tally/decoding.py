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


def _events(entry: Entry, dead: list[DeadLetter]) -> list[Event[Fact]]:
    try:
        return fact_batch_adapter().validate_json(entry.data)
    except ValueError:
        pass
    try:
        parts = msgspec.json.decode(entry.data, type=list[msgspec.Raw])
    except (msgspec.MsgspecError, ValueError, RecursionError):
        dead.append(dead_letter(entry.stream, entry.data, "The entry is not a JSON array of events."))
        return []
    events = []
    for part in map(bytes, parts):
        try:
            events.append(fact_event_adapter().validate_json(part))
        except ValueError as error:
            dead.append(dead_letter(entry.stream, part, describe(error)))
    return events


def decode(entries: Iterable[Entry]) -> Arrivals:
    arrivals = Arrivals(accepted_at=float("inf"))
    for entry in entries:
        arrivals.accepted_at = min(arrivals.accepted_at, entry_time(entry.id))
        events = _events(entry, arrivals.dead)
        for event in events:
            try:
                check_event(event)
                arrivals.facts.append(stored_fact(event))
            except Exception as error:
                arrivals.dead.append(dead_letter(entry.stream, to_json(event), describe(error), event.source))
        if len(events) > LARGEST_LIVE_ENTRY:
            arrivals.in_bulk = True
        else:
            arrivals.live_subjects.update(event.subject for event in events)
    return arrivals
