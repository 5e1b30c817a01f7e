"""The little of each rating that plan-wide pages need, kept to spare them parsing thousands."""

from decimal import Decimal
from threading import Lock
from typing import Any

import msgspec
from sqlalchemy import Connection

from caretally_core.engine.evaluation import Scoring
from caretally_core.model.rating import Rating
from caretally_core.store import browsing, ratings


class _Measure(msgspec.Struct, gc=False):
    title: str = ""
    open: int = 0


class _Level(msgspec.Struct):
    goal: str
    gaps: dict[str, int]
    worth: Decimal


class _Scores(msgspec.Struct):
    offices: list[Any] = []
    anti_steerage: Any = False


class Summary(msgspec.Struct):
    provider_id: str
    eligible: bool
    name: str = ""
    payment: Decimal = Decimal("0.00")
    headline: dict[str, str] = {}
    measures: dict[str, _Measure] = {}
    next_levels: list[_Level] = []
    scores: _Scores = msgspec.field(default_factory=_Scores)
    open_gaps: int = 0
    listing: Rating | None = None
    """For a specialist with an office: as much of the rating as Find Care reads."""


_decode = msgspec.json.Decoder(Summary).decode


def summary_of(body: bytes) -> Summary:
    summary = _decode(body)
    summary.measures = {name: measure for name, measure in summary.measures.items() if measure.open}
    summary.open_gaps = sum(measure.open for measure in summary.measures.values())
    if summary.scores.offices:
        scores = msgspec.structs.asdict(summary.scores)
        summary.listing = Rating(
            provider_id=summary.provider_id, name=summary.name, eligible=True, scores=scores
        )
    return summary


class Summaries:
    def __init__(self) -> None:
        self._lock = Lock()
        self._held: dict[Scoring, dict[str, tuple[float, Summary]]] = {}

    def current(self, connection: Connection, scoring: Scoring, month: str) -> list[Summary]:
        """Reads again only the ratings that were revised."""
        wanted = browsing.rated_at(connection, scoring, month)
        with self._lock:
            before = self._held.get(scoring, {})
            held = {p: before[p] for p, moment in wanted.items() if p in before and before[p][0] == moment}
            if stale := wanted.keys() - held.keys():
                for provider_id, row in ratings.in_month(connection, scoring, month, stale).items():
                    held[provider_id] = row.rated_at, summary_of(row.body)
            self._held[scoring] = held
        return [summary for _, summary in held.values()]
