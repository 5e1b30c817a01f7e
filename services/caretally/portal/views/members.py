"""One member's outcomes, with the evidence for each."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Annotated, Literal

from fastapi import Query
from pydantic import BaseModel, Field, JsonValue
from sqlalchemy import Connection

from caretally.portal.access.visit import Reader, Visit, not_found
from caretally.portal.state import program_in
from caretally.portal.views.outcomes import is_cost, may_list, member_name
from caretally.portal.views.places import latest_rating, measure_title, program_year, provider_name
from caretally_core.engine.data_quality import PROBLEMS
from caretally_core.engine.evaluation import DATA_PROBLEMS
from caretally_core.model.outcome import Status
from caretally_core.store import disputes, evidence, outcomes, scope, worklists
from caretally_core.store.outcomes import StoredOutcome

_URGENT_FIRST = (Status.OPEN, Status.MISSED, Status.MET, Status.EXCLUDED, Status.COUNTED)


class Cited(BaseModel):
    day: date | None
    detail: str
    record: str
    source: str = Field(description="The feed.")
    origin: str = Field(description="The file and line, if it came from a file.")


class DisputeMention(BaseModel):
    id: str
    state: str


class Explained(BaseModel):
    measure: str
    title: str
    key: str
    status: Status
    reason: str
    action: str
    due: date | None
    amounts: dict[str, int | Decimal]
    details: dict[str, JsonValue]
    section: str = Field(description="Where the manual defines the measure.")
    evidence: list[Cited]
    disputes: list[DisputeMention]


class Credited(BaseModel):
    """The member's outcomes that count for one provider under one program."""

    program: str
    year: int
    title: str
    provider_id: str
    name: str
    outcomes: list[Explained]


class Member(BaseModel):
    member_id: str
    name: str
    as_of: date
    part: Literal["care", "costs"]
    has_costs: bool
    programs: list[Credited]


def visible_outcomes(connection: Connection, visit: Visit, member_id: str) -> list[StoredOutcome]:
    """Of a member whom it shares with others, a practice gets only what counts for itself."""
    scorings = {*scope.load(connection).scorings, *([DATA_PROBLEMS] if visit.own_provider is None else [])}
    return [
        row
        for row in outcomes.for_members(connection, [member_id])[member_id]
        if row.scoring in scorings and visit.may_see(row.provider_id) and may_list(visit, row.measure)
    ]


def explain(connection: Connection, rows: Sequence[StoredOutcome]) -> Credited:
    """`rows` are of one member, program and provider."""
    held, scoring, provider_id = scope.load(connection), rows[0].scoring, rows[0].provider_id
    program = None if scoring == DATA_PROBLEMS else program_in(held, scoring)
    stored = latest_rating(connection, held, scoring, provider_id) if program else None
    rating = stored.rating() if stored else None
    found = [row.outcome() for row in rows]
    cited = evidence.citations(connection, found)
    raised = disputes.for_members(connection, [rows[0].member_id])
    explained = []
    for row, outcome in zip(rows, found, strict=True):
        cost, problem = is_cost(outcome), None if program else PROBLEMS.get(row.measure)
        citations = (cited[item] for item in outcome.evidence)
        explained.append(
            Explained(
                **{name: getattr(outcome, name) for name in ("measure", "key", "status", "reason", "due")},
                title=measure_title(rating, row.measure),
                action=problem.remedy if problem else outcome.action,
                amounts=dict(outcome.amounts),
                # Details and codes can name the condition that the money was spent on.
                details={} if cost else dict(outcome.details),
                section=program.section(row.measure) if program else "",
                evidence=[
                    Cited(**(c._replace(detail="") if cost and "$" not in c.detail else c)._asdict())
                    for c in citations
                ],
                disputes=[DisputeMention(id=d.id, state=d.state) for d in raised if d.about == row.identity],
            )
        )
    return Credited(
        **scoring._asdict(),
        title=program_year(held, scoring).title if program else "Data that cannot count",
        provider_id=provider_id,
        name=provider_name(provider_id, rating.name if rating else "") if program else "",
        outcomes=sorted(explained, key=lambda o: (_URGENT_FIRST.index(o.status), o.title, o.key)),
    )


def member(
    visit: Reader,
    member_id: str,
    named: Annotated[str, Query(alias="id", description="In place of the id in the path.")] = "",
    part: Annotated[
        Literal["care", "costs"], Query(description="The two are never shown together.")
    ] = "care",
) -> Member:
    """A member's outcomes, each with its records, files and lines. The read is written to the audit log."""
    member_id = member_id or named.strip()
    with visit.portal.database.read() as connection:
        rows = visible_outcomes(connection, visit, member_id)
        names = worklists.names(connection, [member_id])
        if not (rows or (names and visit.own_provider is None)):
            raise not_found()
        costs = {row.identity for row in rows if is_cost(row.outcome())}
        shown = sorted(
            (row for row in rows if (row.identity in costs) == (part == "costs")),
            key=lambda row: (-row.year, row.identity),
        )
        credited = [
            explain(connection, list(group))
            for _, group in groupby(shown, lambda row: (row.scoring, row.provider_id))
        ]
        as_of = scope.load(connection).as_of
    visit.record("member", visit.own_provider or "", part, [member_id])
    name = member_name(member_id, names)
    return Member(
        member_id=member_id, name=name, as_of=as_of, part=part, has_costs=bool(costs), programs=credited
    )
