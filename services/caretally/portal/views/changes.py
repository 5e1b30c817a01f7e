"""A stamp that changes when a page would, so that an open page can ask cheaply whether to load again."""

import hashlib
from typing import NamedTuple

from sqlalchemy import Connection

from caretally.portal.access.visit import Visit
from caretally_core.store import browsing, disputes, reports, scope
from caretally_core.store.keys import Role


class Watched(NamedTuple):
    """With neither, the whole plan."""

    provider: str = ""
    member: str = ""


def _state(connection: Connection, visit: Visit, watched: Watched) -> list[object]:
    held = scope.load(connection)
    # Whatever a practice names, it hears only of its own changes.
    provider_id = watched.provider or None if visit.own_provider is None else visit.own_provider
    state: list[object] = [held.as_of, disputes.last_change(connection, provider_id)]
    if provider_id is not None:
        for scoring in held.scorings:
            if any(versions := browsing.provider_versions(connection, scoring, held.month, provider_id)):
                state += [versions, reports.listed(connection, scoring, provider_id, limit=1)]
        return state
    if watched.member:
        return [*state, browsing.evaluated_version(connection, watched.member)]
    return [*state, browsing.rating_passes(connection)]


def stamp(visit: Visit, watched: Watched) -> str:
    if visit.person.role == Role.FEED:
        return ""
    with visit.portal.database.read() as connection:
        return hashlib.blake2b(repr(_state(connection, visit, watched)).encode(), digest_size=8).hexdigest()
