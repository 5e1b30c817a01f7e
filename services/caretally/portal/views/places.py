"""Finds the program and provider that a request names, if the asker may see them."""

from datetime import date
from typing import Annotated, NamedTuple

from fastapi import HTTPException, Query
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from caretally.portal.access.visit import Visit, not_found
from caretally_core.catalog.programs import program_class
from caretally_core.engine.evaluation import Scoring
from caretally_core.model.outcome import UNATTRIBUTED
from caretally_core.model.program import ROSTER
from caretally_core.model.rating import Rating
from caretally_core.reports.kinds import pays
from caretally_core.store import ratings, scope
from caretally_core.store.ratings import StoredRating
from caretally_core.store.scope import Scope

ProviderQuery = Annotated[str, Query(description="The provider's id. A practice may leave out its own.")]
SearchText = Annotated[str, Query(max_length=100)]
_PLAIN_TITLES = {ROSTER: "Attributed members"}


class ProgramYear(BaseModel):
    program: str
    year: int
    title: str
    as_of: date
    pays: bool = Field(description="False if the program's reward is not money.")


class Place(ProgramYear):
    provider_id: str
    name: str


class Rated(NamedTuple):
    scope: Scope
    scoring: Scoring
    stored: StoredRating
    rating: Rating

    @property
    def place(self) -> Place:
        provider_id = self.stored.provider_id
        return Place(
            **dict(program_year(self.scope, self.scoring)),
            provider_id=provider_id,
            name=provider_name(provider_id, self.rating.name),
        )


def spoken(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def provider_name(provider_id: str, name: str) -> str:
    return name or ("Members with no provider" if provider_id == UNATTRIBUTED else provider_id)


def measure_title(rating: Rating | None, measure: str) -> str:
    result = rating.measures.get(measure) if rating else None
    return (result and result.title) or _PLAIN_TITLES.get(measure) or spoken(measure)


def program_year(held: Scope, scoring: Scoring) -> ProgramYear:
    title = program_class(scoring.program).TITLE
    return ProgramYear(**scoring._asdict(), title=title, as_of=held.as_of, pays=pays(scoring.program))


def scored(connection: Connection, program: str, year: int) -> tuple[Scope, Scoring]:
    held, scoring = scope.load(connection), Scoring(program, year)
    if str(scoring) not in held.overrides:
        raise not_found()
    return held, scoring


def latest_rating(
    connection: Connection, held: Scope, scoring: Scoring, provider_id: str
) -> StoredRating | None:
    """As a month turns, last month's stands in until the rating service has caught up."""
    found = ratings.in_month(connection, scoring, held.month, [provider_id]).get(provider_id)
    if found or ratings.progress(connection, scoring).scope_revision == scope.revision(connection):
        return found
    earlier = [row for row in ratings.history(connection, scoring, provider_id) if row.month < held.month]
    return earlier[-1] if earlier else None


def rated(connection: Connection, visit: Visit, program: str, year: int, provider_id: str) -> Rated:
    provider_id = provider_id or visit.own_provider or ""
    if not provider_id:
        raise HTTPException(422, "provider: Name a provider.")
    if not visit.may_see(provider_id):
        raise not_found()
    held, scoring = scored(connection, program, year)
    stored = latest_rating(connection, held, scoring, provider_id)
    if stored is None:
        raise not_found()
    return Rated(held, scoring, stored, stored.rating())
