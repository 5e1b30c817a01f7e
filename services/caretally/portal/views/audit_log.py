"""The audit log, for administrators."""

from datetime import datetime
from typing import Annotated

from fastapi import Query
from pydantic import BaseModel

from caretally.portal.access.visit import Admin
from caretally.portal.views.disputing import OptionalDay
from caretally.portal.views.paging import Page, Paging
from caretally_core.store import audit


class AuditEntry(BaseModel):
    number: int
    at: datetime
    actor: str
    name: str
    role: str
    address: str
    action: str
    provider_id: str
    detail: str
    members: list[str]


class AuditLog(Page[AuditEntry]):
    pass


def entries(
    visit: Admin,
    paging: Paging,
    member: str = "",
    who: Annotated[str, Query(description="A name, or an actor such as `key:ID`.")] = "",
    provider: str = "",
    since: OptionalDay = None,
    until: OptionalDay = None,
) -> AuditLog:
    """Who read or changed what, latest first. Days are in UTC. Reading the log is itself logged."""
    search = audit.Search(member.strip(), who.strip(), provider.strip(), since, until)
    with visit.portal.database.read() as connection:
        total = audit.count(connection, search)
        items = [
            AuditEntry(**e._asdict()) for e in audit.find(connection, search, paging.limit, paging.offset)
        ]
    visit.record("audit-log")
    return AuditLog(**paging.holding(items, total))
