"""One provider's rating, and how it has moved."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field

from caretally.portal.access.visit import Reader
from caretally.portal.views.outcomes import MeasureCounts, measure_counts
from caretally.portal.views.places import Place, rated
from caretally_core.model.rating import Rating
from caretally_core.store import ratings
from caretally_core.store.ratings import StoredRating


class Month(BaseModel):
    month: str
    as_of: date
    payment: Decimal
    headline: dict[str, str]
    rates: dict[str, float | None]


class Scorecard(Place):
    rating: Rating
    trend: list[Month] = Field(description="The last rating of each month, ending with the current one.")
    outcomes: dict[str, MeasureCounts] = Field(description="What the worklist holds, by measure.")


def _month(stored: StoredRating) -> Month:
    rating = stored.rating()
    rates = {name: measure.rate for name, measure in rating.measures.items()}
    return Month(
        month=stored.month, as_of=stored.as_of, payment=rating.payment, headline=rating.headline, rates=rates
    )


def scorecard(
    visit: Reader,
    program: str,
    year: int,
    provider_id: str,
    named: Annotated[
        str, Query(alias="id", description="For the ids `.` and `..`, which a path cannot hold.")
    ] = "",
) -> Scorecard:
    """A provider's measures, cut points, payment, the steps behind it, and the path to the next level."""
    with visit.portal.database.read() as connection:
        found = rated(connection, visit, program, year, provider_id or named)
        months = ratings.history(connection, found.scoring, found.stored.provider_id)
        counts = measure_counts(connection, visit, found)
    return Scorecard(
        **dict(found.place),
        rating=found.rating,
        trend=[_month(row) for row in months if row.month <= found.stored.month],
        outcomes=counts,
    )
