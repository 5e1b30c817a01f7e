"""Compares one view of a live store with a recomputation from its facts."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from sqlalchemy import Connection, exists, select

from caretally_contracts import to_json
from caretally_core.catalog.fingerprint import rules_version
from caretally_core.engine.evaluation import Context, Scoring, evaluate_member
from caretally_core.engine.facts import PLAN
from caretally_core.engine.scratch import rate_all
from caretally_core.errors import CareTallyError
from caretally_core.model.tally import Tally
from caretally_core.store import facts, members, outcomes, ratings, scope, tallies
from caretally_core.store.tables.tally import FACT, MEMBER, OUTCOME, TALLY

_PAGE = 500
_DIFFERENCES_KEPT = 100

_Tallies = dict[Scoring, dict[str, Tally]]


@dataclass
class Verdict:
    members: int = 0
    outcomes: int = 0
    tallies: int = 0
    ratings: int = 0
    in_flight: list[str] = field(default_factory=list)
    """Work that the services had not finished, and that was therefore not judged."""
    differences: int = 0
    examples: list[str] = field(default_factory=list)

    def differs(self, what: str) -> None:
        self.differences += 1
        if len(self.examples) < _DIFFERENCES_KEPT:
            self.examples.append(what)


def _check_members(
    connection: Connection, context: Context, verdict: Verdict, show: Callable[[str], None]
) -> _Tallies:
    """Returns the tallies that the outcomes add up to."""
    summed: _Tallies = defaultdict(lambda: defaultdict(Tally))
    waiting = 0
    for page in members.pages(connection, _PAGE):
        ids = [member.id for member in page]
        held, stored = facts.for_members(connection, ids), outcomes.for_members(connection, ids)
        for member in page:
            rows = stored[member.id]
            if member.urgency is None:
                rows = outcomes.to_rows(
                    member.id, evaluate_member(member.id, held[member.id], context).outcomes
                )
                for _, program, year, provider, measure, key in sorted(
                    {r.identity for r in {*rows} ^ {*stored[member.id]}}
                ):
                    verdict.differs(
                        f"{program}:{year}, {provider}: member {member.id}, {measure} {key}".strip()
                    )
                verdict.members += 1
                verdict.outcomes += len(rows)
            else:
                waiting += 1
            for row in rows:
                with suppress(ValueError):  # One that cannot be read shows as a difference in its tally.
                    summed[row.scoring][row.provider_id].count(row.outcome())
        show(f"Verified {verdict.members:,} members")
    if waiting:
        verdict.in_flight.append(f"{waiting:,} members were waiting to be evaluated")
    return summed


def _check_strays(connection: Connection, verdict: Verdict) -> None:
    for what, column in (("facts", FACT.c.subject), ("outcomes", OUTCOME.c.member_id)):
        strays = select(column).distinct().where(column != PLAN, ~exists().where(MEMBER.c.id == column))
        for member_id in connection.scalars(strays):
            verdict.differs(f"member {member_id} has {what}, but is not tracked")


def _check_ratings(
    connection: Connection, scoring: Scoring, summed: dict[str, Tally], context: Context, verdict: Verdict
) -> None:
    if not ratings.is_current(connection, scoring):
        verdict.in_flight.append(f"{scoring} was waiting to be rated")
    elif failure := ratings.progress(connection, scoring).failure:
        verdict.differs(f"{scoring} could not be rated: {failure}")
    else:
        fresh = rate_all(context.programs[scoring], summed, context.plan, context.as_of)
        stored = ratings.current(connection, scoring)
        verdict.ratings += len(fresh)
        for provider in sorted({*fresh, *stored}):
            row, rating = stored.get(provider), fresh.get(provider)
            if not (row and rating and (row.body, row.payment) == (to_json(rating), str(rating.payment))):
                verdict.differs(f"{scoring}, {provider}: the rating")


def verify(connection: Connection, show: Callable[[str], None] = lambda _: None) -> Verdict:
    contexts, verdict = scope.ContextCache(), Verdict()
    context = contexts.current(connection)
    if contexts.scope.rules_version not in ("", rules_version()):
        raise CareTallyError(
            "This store was scored under other rules than those installed. Run `caretally rebuild`."
        )
    summed = _check_members(connection, context, verdict, show)
    _check_strays(connection, verdict)
    tallied = {Scoring(*row) for row in connection.execute(select(TALLY.c.program, TALLY.c.year).distinct())}
    for scoring in sorted({*tallied, *summed}):
        try:
            stored = tallies.load(connection, scoring)
        except ValueError:
            verdict.differs(f"{scoring}: a tally that cannot be read")
            continue
        for provider in sorted({*stored, *summed[scoring]}):
            verdict.tallies += 1
            if stored.get(provider, Tally()) != summed[scoring][provider]:
                verdict.differs(f"{scoring}, {provider}: the tally")
    for scoring in context.programs:
        _check_ratings(connection, scoring, summed[scoring], context, verdict)
    return verdict
