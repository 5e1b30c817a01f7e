"""Opening a dispute and deciding it. An acceptance and its event commit together."""

import secrets
import time
from datetime import date
from typing import Annotated, Literal, NamedTuple

from fastapi import HTTPException, Query
from pydantic import BaseModel, BeforeValidator, Field, StringConstraints
from sqlalchemy import Connection

from caretally.portal import attestations, dispute_rules, metrics
from caretally.portal.access.visit import Reader, Visit, not_found
from caretally.portal.dispute_rules import Ask, Windows
from caretally.portal.state import program_in
from caretally.portal.views.disputes import DisputeDetail, decisions_for, detail_of, find
from caretally.portal.views.members import Explained, explain, visible_outcomes
from caretally.portal.views.outcomes import member_name
from caretally.portal.views.places import Place, ProviderQuery, rated
from caretally_contracts.base import Day, Id, Text
from caretally_core.store import disputes, reports, worklists
from caretally_core.store.disputes import Dispute
from caretally_core.store.outcomes import StoredOutcome

_STATES = {"accept": "accepted", "reject": "rejected", "withdraw": "withdrawn", "reverse": "reversed"}

OptionalDay = Annotated[Day | None, BeforeValidator(lambda value: value or None)]
Words = Annotated[str, StringConstraints(strip_whitespace=True, max_length=4000, pattern=r"^[^\x00]*$")]


class NewDispute(BaseModel):
    program: Id
    year: int
    provider_id: Text = Field("", description="A practice may leave out its own.")
    member_id: Id
    measure: Id
    key: Text = ""
    asks: Ask = Field(description="That the outcome be met or excluded, or only that it be looked into.")
    service_date: OptionalDay = None
    supplied_on: OptionalDay = Field(None, description="When the plan was sent the record, if it was.")
    statement: Words = Field(description="What the reviewer should know, and where the record is.")


class Decision(BaseModel):
    decision: Literal["accept", "reject", "withdraw", "reverse"]
    note: Words = ""


class Disputable(BaseModel):
    provider: Place
    member_id: str
    member_name: str
    outcome: Explained
    obstacles: dict[Ask, str] = Field(description="What cannot be asked for, and why.")
    last_service_day: date
    disputes_close_on: date | None
    records_close_on: date | None
    disputes_closed: bool
    records_closed: bool


class _Subject(NamedTuple):
    place: Place
    row: StoredOutcome
    windows: Windows


def _subject(
    connection: Connection,
    visit: Visit,
    program: str,
    year: int,
    provider: str,
    member: str,
    about: tuple[str, str],
) -> _Subject:
    found = rated(connection, visit, program, year, provider)
    identity = (member, program, year, found.stored.provider_id, *about)
    row = next((row for row in visible_outcomes(connection, visit, member) if row.identity == identity), None)
    if row is None:
        raise not_found()
    final = reports.final_published_on(connection, found.scoring, row.provider_id)
    return _Subject(
        found.place, row, Windows.of(program_in(found.scope, found.scoring), found.scope.as_of, final)
    )


def disputable(
    visit: Reader,
    program: str,
    year: int,
    member: Annotated[str, Query()],
    measure: Annotated[str, Query()],
    provider: ProviderQuery = "",
    key: str = "",
) -> Disputable:
    """What may be asked about one outcome, and until when."""
    with visit.portal.database.read() as connection:
        place, row, windows = _subject(connection, visit, program, year, provider, member, (measure, key))
        explained = explain(connection, [row]).outcomes[0]
        name = member_name(member, worklists.names(connection, [member]))
    visit.record("member", place.provider_id, f"{row.scoring} {measure}", [member])
    return Disputable(
        provider=place,
        member_id=member,
        member_name=name,
        outcome=explained,
        obstacles=dispute_rules.obstacles(member, row.outcome()),
        last_service_day=dispute_rules.last_service_day(row.outcome(), year, windows),
        **{
            n: getattr(windows, n)
            for n in ("disputes_close_on", "records_close_on", "disputes_closed", "records_closed")
        },
    )


def _check(new: NewDispute, row: StoredOutcome, windows: Windows) -> None:
    if windows.disputes_closed:
        raise HTTPException(409, f"Disputes for {new.year} closed on {windows.disputes_close_on}.")
    if obstacle := dispute_rules.obstacles(row.member_id, row.outcome()).get(new.asks):
        raise HTTPException(422, f"{obstacle} You can still ask a question about it.")
    if not new.statement:
        raise HTTPException(422, "Say what the reviewer should know.")
    try:
        dispute_rules.check_dates(
            new.asks, new.service_date, new.supplied_on, row.outcome(), new.year, windows
        )
    except ValueError as error:
        raise HTTPException(422, str(error)) from error


def open_dispute(visit: Reader, new: NewDispute) -> DisputeDetail:
    """Question an outcome, or attest to a service or an exclusion. Nothing changes until it is accepted."""
    with visit.portal.database.write() as connection:
        about = new.program, new.year, new.provider_id, new.member_id, (new.measure, new.key)
        _, row, windows = _subject(connection, visit, *about)
        _check(new, row, windows)
        disputes.hold_member(connection, row.member_id)
        if any(
            d.about == row.identity and d.state == "open"
            for d in disputes.for_members(connection, [row.member_id])
        ):
            raise HTTPException(409, "A dispute about this already awaits review.")
        now, dated = time.time(), new.asks != "question"
        dispute = Dispute(
            id=secrets.token_hex(8),
            **{n: getattr(row, n) for n in ("program", "year", "provider_id", "member_id", "measure", "key")},
            disputed_status=row.status,
            disputed_reason=row.outcome().reason,
            asks=new.asks,
            service_date=new.service_date if dated else None,
            supplied_on=new.supplied_on if dated else None,
            statement=new.statement,
            author_id=visit.person.actor,
            author=visit.person.name,
            opened_on=windows.today,
            opened_at=now,
            state="open",
            changed_at=now,
        )
        disputes.add(connection, dispute)
        visit.note(connection, "dispute-opened", row.provider_id, dispute.id, [row.member_id])
        detail = detail_of(connection, visit, dispute)
    metrics.DISPUTES.labels("open").inc()
    return detail


def decide(visit: Reader, dispute_id: str, decision: Decision) -> DisputeDetail:
    """A reviewer accepts, rejects, or reverses an acceptance. The practice may withdraw."""
    state = _STATES[decision.decision]
    with visit.portal.database.write() as connection:
        dispute = find(connection, visit, dispute_id, lock=True)
        if dispute.state != ("accepted" if state == "reversed" else "open"):
            raise HTTPException(409, f"This dispute is {dispute.state}, so it cannot be {state}.")
        if decision.decision not in decisions_for(visit, dispute):
            raise HTTPException(
                403, "Its author or practice may withdraw a dispute. Only another reviewer may decide it."
            )
        needs_reason = state in ("rejected", "reversed") or (
            state == "accepted" and dispute.asks == "question"
        )
        if needs_reason and not decision.note:
            raise HTTPException(422, "Write a note for the practice.")
        step = disputes.decide(connection, dispute.id, state, visit.person, decision.note)
        if state in ("accepted", "reversed") and dispute.asks != "question":
            attestations.announce(connection, dispute, step)
        visit.note(connection, f"dispute-{state}", dispute.provider_id, dispute.id, [dispute.member_id])
        detail = detail_of(connection, visit, dispute._replace(state=state))
    visit.portal.wake_relay()
    metrics.DISPUTES.labels(state).inc()
    return detail
