"""Prometheus metrics that more than one service reports. No label names a member or a provider."""

import time

from prometheus_client import Gauge

LATENCY_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300, 1800)

CONSUMER_LAG = Gauge("caretally_consumer_lag_entries", "Stream entries not yet acknowledged.", ["stream"])
CONSUMER_LAG_SECONDS = Gauge("caretally_consumer_lag_seconds", "Age of the oldest such entry.", ["stream"])

_FEEDS_LABELLED = 100
_feeds: set[str] = set()


def feed_label(feed: str) -> str:
    """Senders can make drop folders, so the feeds past the first hundred share one label."""
    if len(_feeds) < _FEEDS_LABELLED:
        _feeds.add(feed)
    return (feed[:120] or "unknown") if feed in _feeds else "other"


def seconds_since(moment: float | None) -> float:
    return max(time.time() - moment, 0) if moment else 0
