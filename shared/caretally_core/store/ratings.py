"""Ratings as rows, and how far the rating service has got."""

from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, bindparam, select

from caretally_core.catalog.programs import borrowed_parameters_note
from caretally_core.engine.evaluation import Scoring
from caretally_core.model.rating import Rating
from caretally_core.store import bulk, scope, tallies
from caretally_core.store.prepared import Prepared
from caretally_core.store.tables.rating import RATING, RATING_PROGRESS
from caretally_core.store.tallies import of_scoring

_PROGRESS = Prepared(select(RATING_PROGRESS).filter_by(program=bindparam("program"), year=bindparam("year")))


class StoredRating(NamedTuple):
    program: str
    year: int
    month: str
    provider_id: str
    as_of: date
    revision: int
    payment: str
    body: bytes
    rated_at: float

    def rating(self) -> Rating:
        """With a note if the year borrowed another's parameters."""
        rating = Rating.model_validate_json(self.body)
        borrowed = borrowed_parameters_note(self.program, self.year)
        return rating.model_copy(update={"notes": (borrowed, *rating.notes)}) if borrowed else rating

    def document(self) -> dict[str, Any]:
        """The rating as ratings.json and the API give it."""
        about = {"program": self.program, "year": self.year, "as_of": self.as_of.isoformat()}
        return about | self.rating().model_dump(mode="json")


class Progress(NamedTuple):
    serial: int = 0
    scope_revision: int = -1
    tally_versions: dict[str, int] = {}
    failure: str = ""


def in_month(
    connection: Connection, scoring: Scoring, month: str, provider_ids: Collection[str] | None = None
) -> dict[str, StoredRating]:
    if provider_ids is None:
        query = select(RATING).where(of_scoring(RATING, scoring), RATING.c.month == month)
        rows = list(map(StoredRating._make, connection.execute(query)))
    else:
        place = {**scoring._asdict(), "month": month}
        rows = bulk.select_rows(connection, StoredRating, RATING.c.provider_id, provider_ids, **place)
    return {row.provider_id: row for row in sorted(rows)}


def current(
    connection: Connection, scoring: Scoring, provider_ids: Collection[str] | None = None
) -> dict[str, StoredRating]:
    return in_month(connection, scoring, scope.load(connection).month, provider_ids)


def history(connection: Connection, scoring: Scoring, provider_id: str) -> list[StoredRating]:
    """The provider's rating in each month, oldest first."""
    query = select(RATING).where(of_scoring(RATING, scoring), RATING.c.provider_id == provider_id)
    return list(map(StoredRating._make, connection.execute(query.order_by(RATING.c.month))))


def progress(connection: Connection, scoring: Scoring) -> Progress:
    for _, _, serial, scope_revision, versions, failure in _PROGRESS.rows(connection, **scoring._asdict()):
        return Progress(serial, scope_revision, msgspec.json.decode(versions), failure)
    return Progress()


def is_current(connection: Connection, scoring: Scoring) -> bool:
    done = progress(connection, scoring)
    same_scope = done.scope_revision == scope.revision(connection)
    return same_scope and done.tally_versions == tallies.versions(connection, scoring)
