"""Addresses of the portal's pages."""

from urllib.parse import quote, urlencode

from caretally_core.errors import CareTallyError
from caretally_core.store import keys, sessions
from caretally_core.store.database import Database


def with_query(path: str, **values: object) -> str:
    """Empty values are left out, and a list repeats its name."""
    query = urlencode({name: value for name, value in values.items() if value not in (None, "")}, doseq=True)
    return f"{path}?{query}" if query else path


def program_path(program: str, year: int) -> str:
    return f"/programs/{quote(program, safe='')}/{year}"


def _entry(folder: str, name: str, **query: object) -> str:
    # A browser resolves these two as folders, however they are quoted.
    if name in (".", ".."):
        return with_query(folder, id=name, **query)
    return with_query(folder + quote(name, safe=""), **query)


def scorecard_path(program: str, year: int, provider_id: str) -> str:
    return _entry(f"{program_path(program, year)}/providers/", provider_id)


def provider_page(page: str, program: str, year: int, provider_id: str, **query: object) -> str:
    """The provider goes in the query, since nothing can follow an id that may hold slashes."""
    return with_query(f"{program_path(program, year)}/{page}", provider=provider_id, **query)


def member_path(member_id: str, **query: object) -> str:
    return _entry("/members/", member_id, **query)


def sign_in_link(
    database: Database, base_url: str, key_secret: str, *, seconds: float = 900, then: str = ""
) -> str:
    """A link that signs one browser in with this key, once, within `seconds`, and opens the path `then`."""
    with database.write() as connection:
        key = keys.authenticate(connection, key_secret)
        if key is None:
            raise CareTallyError("That key is not valid.")
        return ticket_link(base_url, sessions.issue_ticket(connection, key, seconds), then)


def ticket_link(base_url: str, ticket: str, then: str = "") -> str:
    return with_query(f"{base_url.rstrip('/')}/sign-in/link", ticket=ticket, next=then)
