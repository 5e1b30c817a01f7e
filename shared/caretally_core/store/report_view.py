"""Reads what a program's reports hold from one view of the store."""

from collections.abc import Collection
from functools import cached_property
from hashlib import blake2b

from sqlalchemy import Connection, func, select

from caretally_contracts import to_json
from caretally_core.engine.data_quality import EVALUATION_FAILED
from caretally_core.engine.evaluation import Context, Scoring
from caretally_core.engine.scratch import rate_all, rate_some
from caretally_core.model.outcome import Status
from caretally_core.model.program import ROSTER
from caretally_core.model.rating import Rating
from caretally_core.programs.common.rates import plural
from caretally_core.reports import kinds
from caretally_core.reports.model import Item, LastMonth, Records, Report
from caretally_core.store import bulk, facts, outcomes, problems, ratings, scope, tallies
from caretally_core.store.ratings import StoredRating
from caretally_core.store.tables.rating import RATING
from caretally_core.store.tables.tally import MEMBER

RESULTS = (Status.MET, Status.OPEN, Status.MISSED, Status.EXCLUDED)
_MEMBERS_AT_ONCE = 200


def _item(row: outcomes.StoredOutcome) -> Item:
    o = row.outcome()
    return Item(
        *(row.member_id, row.measure, row.key, row.status, o.reason, o.action, o.due, o.pending, o.stratum),
        *(dict(o.details), o.evidence),
    )


class View:
    def __init__(self, connection: Connection, context: Context, scoring: Scoring) -> None:
        self.connection, self.scoring = connection, scoring
        self._context, self._program = context, context.programs[scoring]
        self._scope = scope.load(connection)

    def ratings(self, provider_ids: Collection[str] | None = None) -> dict[str, Rating]:
        """Ratings that agree with this view's outcomes, even if the rating service is a moment behind."""
        connection, scoring, context = self.connection, self.scoring, self._context
        if ratings.is_current(connection, scoring) and not ratings.progress(connection, scoring).failure:
            return {
                id_: row.rating() for id_, row in ratings.current(connection, scoring, provider_ids).items()
            }
        some = None if self._program.RANKS_PEERS else provider_ids
        counts = tallies.load(connection, scoring, some)
        rate = rate_some if some and counts.keys() == set(some) else rate_all
        fresh = rate(self._program, counts, context.plan, context.as_of)
        return {
            id_: StoredRating(*scoring, "", id_, context.as_of, 0, "", to_json(fresh[id_]), 0).rating()
            for id_ in sorted(fresh)
            if provider_ids is None or id_ in provider_ids
        }

    @cached_property
    def _cautions(self) -> tuple[str, ...]:
        return tuple(
            f"{plural(found.members, 'member')} of the plan could not be evaluated, and may be missing here."
            for found in problems.totals(self.connection)
            if found.name == EVALUATION_FAILED
        )

    def report(self, rating: Rating) -> Report:
        """As things stand, compared with nothing."""
        whose = self.connection, self.scoring, rating.provider_id
        rows = [
            *outcomes.for_provider(*whose, statuses=RESULTS),
            *outcomes.for_provider(*whose, statuses=[Status.COUNTED], measure=ROSTER),
        ]
        rows = sorted(
            (row for row in rows if row.measure not in kinds.CONFIDENTIAL), key=lambda row: row.identity
        )
        return Report(
            program=self.scoring.program,
            program_title=self._program.TITLE,
            year=self.scoring.year,
            provider_id=rating.provider_id,
            as_of=self._scope.as_of,
            final_on=self._program.final_on(),
            kinds=kinds.kinds_for(self.scoring.program),
            pays=kinds.pays(self.scoring.program),
            rules_version=self._scope.rules_version,
            reference_version=self._context.plan.reference.version,
            overrides=self._scope.overrides[str(self.scoring)],
            figures=rating.model_dump(mode="json") | {"notes": [*rating.notes, *self._cautions]},
            items=tuple(map(_item, rows)),
            names=self._names({row.member_id for row in rows}),
        )

    def _names(self, member_ids: Collection[str]) -> dict[str, str]:
        chosen = bulk.among(self.connection, MEMBER.c.id, member_ids), MEMBER.c.name != ""
        rows = self.connection.execute(
            select(MEMBER.c.id, MEMBER.c.name).where(*chosen).order_by(MEMBER.c.id)
        )
        return {row.id: row.name for row in rows}

    @cached_property
    def _last_rated_month(self) -> str | None:
        earlier = tallies.of_scoring(RATING, self.scoring), RATING.c.month < self._scope.month
        month: str | None = self.connection.scalar(select(func.max(RATING.c.month)).where(*earlier))
        return month

    def last_rated(self, provider_id: str) -> LastMonth | None:
        """The provider's rating when the last month before this one ended."""
        month = self._last_rated_month
        row = month and ratings.in_month(self.connection, self.scoring, month, [provider_id]).get(provider_id)
        return LastMonth(row.as_of, row.rating().model_dump(mode="json")) if row else None

    def records(self, member_ids: Collection[str]) -> dict[str, Records]:
        found, ordered = {}, sorted(member_ids)
        for start in range(0, len(ordered), _MEMBERS_AT_ONCE):
            for id_, held in facts.for_members(
                self.connection, ordered[start : start + _MEMBERS_AT_ONCE]
            ).items():
                content = b"\n".join(fact.key.encode() + fact.body for fact in sorted(held))
                found[id_] = Records(
                    sum(1 for f in held if f.body), blake2b(content, digest_size=6).hexdigest()
                )
        return found

    def withdrawn(self, keys: Collection[str]) -> set[str]:
        return set(keys) - {key for key, fact in facts.by_key(self.connection, keys).items() if fact.body}
