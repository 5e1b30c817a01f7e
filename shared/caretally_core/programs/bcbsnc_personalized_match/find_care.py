"""Find Care: the specialists near a member. Scores decide the order, and never leave this module."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, Literal, NamedTuple, cast

from caretally_core.model.rating import Rating
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules, spoken

NOT_SORTED_BY_PERFORMANCE = "This provider is not ranked by performance."
LARGEST_RADIUS_MILES = 500


class Found(NamedTuple):
    """All that a member may see."""

    npi: str
    name: str
    specialty: str
    group_name: str
    zip_code: str
    miles: float
    notation: str


def _offices(rating: Rating) -> list[dict[str, Any]]:
    return cast(list[dict[str, Any]], rating.scores.get("offices", []))


def specialties(ratings: Iterable[Rating]) -> dict[str, str]:
    """Those with a listed office: the name to search by, and the name to show."""
    listed = {office["specialty"] for rating in ratings for office in _offices(rating)}
    return {name: spoken(name) for name in sorted(listed)}


def find_care(
    ratings: Iterable[Rating],
    rules: MatchRules,
    miles_between: Callable[[str, str], float | None],
    *,
    zip_code: str,
    radius_miles: float = 25,
    specialty: str | None = None,
    sort: Literal["match", "distance"] = "match",
) -> list[Found]:
    """Each specialist once a specialty, at their nearest office. Raises ValueError for a bad search."""
    if sort not in ("match", "distance"):
        raise ValueError("Sort by match or by distance.")
    if not 0 <= radius_miles <= LARGEST_RADIUS_MILES:
        raise ValueError(f"The radius must be from 0 to {LARGEST_RADIUS_MILES} miles.")
    if miles_between(zip_code, zip_code) is None:
        raise ValueError("That ZIP code is not known.")
    wanted = rules.specialty(specialty) if specialty else None
    miles_to = cache(lambda other: miles_between(zip_code, other))

    ranked: list[tuple[float, float, str, Found]] = []
    for rating in ratings:
        notation = NOT_SORTED_BY_PERFORMANCE if rating.scores.get("anti_steerage") else ""
        for office in _offices(rating):
            miles = miles_to(office["zip_code"]) if wanted in (None, office["specialty"]) else None
            if miles is not None and miles <= radius_miles:
                place = office["group_name"], office["zip_code"], miles
                found = Found(rating.provider_id, rating.name, spoken(office["specialty"]), *place, notation)
                # By distance, ties fall back on the name, so that the order tells nothing of scores.
                score = office["digital_score"] if sort == "match" else 0
                ranked.append((-score, miles, rating.name.casefold(), found))
    nearest: dict[tuple[str, str], Found] = {}
    for *_, found in sorted(ranked):
        nearest.setdefault((found.npi, found.specialty), found)
    return list(nearest.values())
