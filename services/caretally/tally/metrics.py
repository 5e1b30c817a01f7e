"""The tally service's metrics."""

from prometheus_client import Counter, Gauge

EVENTS_STORED = Counter("caretally_events_stored", "Events read from the streams and committed.")
FACTS_CHANGED = Counter("caretally_facts_changed", "Facts that those events added or changed.")
DEAD_LETTERED = Counter("caretally_events_dead_lettered", "Events that could not be stored.", ["feed"])
DEAD_LETTERS = Gauge("caretally_dead_letters", "Dead letters that wait to be replayed or discarded.")
MEMBERS_EVALUATED = Counter("caretally_members_evaluated", "Evaluations committed.")
DIRTY_MEMBERS = Gauge("caretally_dirty_members", "Members waiting to be evaluated.")
