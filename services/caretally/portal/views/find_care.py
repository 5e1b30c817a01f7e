"""Find Care. Scores decide the order, and no score or rating is in the answer."""

from typing import Annotated, Literal

from fastapi import HTTPException, Query, Request
from pydantic import BaseModel, Field

from caretally.portal.access.visit import MaybeVisit, address_of, must_sign_in
from caretally.portal.state import ThePortal, program_in
from caretally.portal.views.paging import Page, Paging
from caretally_core.programs.bcbsnc_personalized_match import find_care as search
from caretally_core.reference.geography import miles_between
from caretally_core.store import scope
from caretally_core.store.keys import Role

PROGRAM = "bcbsnc-personalized-match"


class Specialist(BaseModel):
    npi: str
    name: str
    specialty: str
    group_name: str
    zip_code: str
    miles: float
    notation: str = Field(description="If there is one, show it beside the name.")


class Specialists(Page[Specialist]):
    specialties: dict[str, str] = Field(description="The name to search by, and the name to show.")


def specialists(
    request: Request,
    portal: ThePortal,
    visit: MaybeVisit,
    paging: Paging,
    zip_code: Annotated[
        str, Query(alias="zip", description="Without one, only the specialties are given.")
    ] = "",
    radius: Annotated[float, Query(description="In miles.")] = 25,
    specialty: str = "",
    sort: Literal["match", "distance"] = "match",
) -> Specialists:
    """Specialists near a ZIP code. It needs no key if CARETALLY_FIND_CARE_PUBLIC is set."""
    if visit is None and not portal.settings.find_care_public:
        raise must_sign_in()
    if visit is None:
        portal.public_searches.take(address_of(request))
    elif visit.person.role == Role.PRACTICE and not portal.settings.find_care_public:
        raise HTTPException(403, "This needs the role feed or analyst or admin.")
    with portal.database.read() as connection:
        held = scope.load(connection)
        years = [s for s in held.scorings if s.program == PROGRAM]
        if not years:
            raise HTTPException(404, "This plan does not offer Find Care.")
        scoring = max(years, key=lambda s: (s.year <= held.as_of.year, -abs(s.year - held.as_of.year)))
        summaries = portal.summaries.current(connection, scoring, held.month)
    ratings = [summary.listing for summary in summaries if summary.listing]
    found: list[search.Found] = []
    if zip_code.strip():
        try:
            found = search.find_care(
                ratings,
                program_in(held, scoring).rules,
                miles_between,
                zip_code=zip_code.strip(),
                radius_miles=radius,
                specialty=specialty or None,
                sort=sort,
            )
        except ValueError as error:
            raise HTTPException(422, str(error)) from error
    items = (Specialist(**each._asdict()) for each in paging.of(found))
    return Specialists(**paging.holding(items, len(found)), specialties=search.specialties(ratings))
