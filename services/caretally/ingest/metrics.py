"""The ingest service's metrics."""

from prometheus_client import Counter, Gauge

EVENTS_IN = Counter("caretally_events_accepted", "Events put on the streams.", ["feed"])
REJECTED = Counter("caretally_records_rejected", "Records that could not be read.", ["feed"])
PUSHED_BACK = Counter("caretally_deliveries_pushed_back", "Deliveries told to try again.", ["feed"])
EVENTS_LOST = Gauge("caretally_events_lost", "Acknowledged events that Redis lost, and that await resending.")
LAST_HEARD = Gauge("caretally_feed_last_event_timestamp_seconds", "When a feed last sent an event.", ["feed"])
