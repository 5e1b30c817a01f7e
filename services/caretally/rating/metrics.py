"""The rating service's metrics. No label names a member or a provider."""

from collections import Counter as Sums
from collections.abc import Iterator
from decimal import Decimal
from threading import Lock

from prometheus_client import Counter, Gauge, Histogram
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.runtime.metrics import LATENCY_BUCKETS
from caretally_core.store import ratings, scope
from caretally_core.store.database import Database

EVENT_TO_RATING = Histogram(
    "caretally_event_to_rating_seconds",
    "From an event's acceptance to the rating it changed.",
    buckets=LATENCY_BUCKETS,
)
REPORTS_PUBLISHED = Counter(
    "caretally_reports_published", "Providers' reports.", ["program", "year", "stage"]
)
REPORTS_OVERDUE = Gauge("caretally_reports_overdue_seconds", "How long reports that are due have waited.")

MOST_MEASURES = 200
"""Some programs take their measures from input files, so the label needs a limit."""
_FAMILIES = {
    "caretally_program_payment_dollars": ("Projected payments to all providers.", ()),
    "caretally_program_providers": ("Rated providers.", ("eligible",)),
    "caretally_rating_failed": ("1 while the program's last attempt to rate has failed.", ()),
    "caretally_measure_numerator": ("Summed over providers.", ("measure",)),
    "caretally_measure_denominator": ("Summed over providers.", ("measure",)),
    "caretally_measure_open_gaps": ("Outcomes that can still be met.", ("measure",)),
}
_Samples = dict[tuple[str, ...], float]
"""By the metric's name, then its labels after the program and year."""


def _samples(connection: Connection, scoring: Scoring, failed: bool) -> _Samples:
    payment, providers, measures = Decimal(0), Sums[bool](), set[str]()
    sums = Sums[tuple[str, ...]]()
    for row in ratings.current(connection, scoring).values():
        rating = row.rating()
        payment += rating.payment
        providers[rating.eligible] += rating.provider_id != UNATTRIBUTED
        for measure, result in rating.measures.items():
            if len(measures) < MOST_MEASURES:
                measures.add(measure)
            label = measure if measure in measures else "other"
            sums["caretally_measure_numerator", label] += result.numerator
            sums["caretally_measure_denominator", label] += result.denominator
            sums["caretally_measure_open_gaps", label] += result.open
    return {
        ("caretally_program_payment_dollars",): float(payment),
        ("caretally_program_providers", "true"): providers[True],
        ("caretally_program_providers", "false"): providers[False],
        ("caretally_rating_failed",): failed,
        **sums,
    }


class ProgramTotals(Collector):
    """Read from the store when scraped, so every worker gives the same totals and rating pays nothing."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = Lock()
        self._known: dict[Scoring, tuple[int, _Samples]] = {}

    def _refresh(self, connection: Connection) -> None:
        known = {}
        for scoring in scope.load(connection).scorings:
            done, held = ratings.progress(connection, scoring), self._known.get(scoring)
            same = held and held[0] == done.serial
            known[scoring] = (
                held if held and same else (done.serial, _samples(connection, scoring, bool(done.failure)))
            )
        self._known = known

    def describe(self) -> Iterator[GaugeMetricFamily]:
        for name, (meaning, labels) in _FAMILIES.items():
            yield GaugeMetricFamily(name, meaning, labels=["program", "year", *labels])

    def collect(self) -> list[GaugeMetricFamily]:
        try:
            with self._lock, self._database.read() as connection:
                self._refresh(connection)
        except SQLAlchemyError:
            return []  # The service's other metrics matter most while the database is down.
        families = {family.name: family for family in self.describe()}
        for scoring, (_, samples) in self._known.items():
            for (name, *labels), value in samples.items():
                families[name].add_metric([scoring.program, str(scoring.year), *labels], value)
        return list(families.values())
