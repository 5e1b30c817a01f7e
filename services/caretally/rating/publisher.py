"""Publishes each program's reports when they fall due or are asked for."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from threading import Event
from typing import NamedTuple

from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from caretally.rating import metrics, schedule
from caretally.rating.drafting import drafts
from caretally_core.catalog.programs import load_program
from caretally_core.engine.evaluation import Scoring
from caretally_core.errors import describe
from caretally_core.runtime.logs import fault, log
from caretally_core.store import outbox, report_rounds, reports, scope, tallies
from caretally_core.store.database import Database
from caretally_core.store.report_rounds import Round
from caretally_core.store.report_view import View
from caretally_core.store.reports import Draft
from caretally_core.store.scope import Scope
from caretally_core.store.tables.rating import RATING_OUTBOX

_LONGEST_LIVE_LAG_SECONDS = 5
RETRY_SECONDS = 600


@dataclass
class _Wait:
    request: int
    """0 if the calendar asks."""
    since: float
    not_before: float = 0


class Issue(NamedTuple):
    """Every provider's report from one view of the store. They are kept together or not at all."""

    reached: Round
    drafts: list[Draft]


class Publisher:
    """Finds its work in the store, so any number may run, and one may stop at any moment."""

    def __init__(self, database: Database, *, monthly: bool, clock: Callable[[], float] = time.time) -> None:
        self._database, self._monthly, self._clock = database, monthly, clock
        self._contexts = scope.ContextCache()
        self._waits: dict[Scoring, _Wait] = {}
        self._final_days: dict[tuple[Scoring, str], date] = {}
        self.stopping = Event()

    def look(self) -> list[Scoring]:
        """The programs whose reports are due."""
        now = self._clock()
        with self._database.read() as connection:
            held = scope.load(connection)
            rounds, requests = report_rounds.rounds(connection), report_rounds.requests(connection)
            by_calendar = self._monthly and held.follows_calendar
            new = [
                scoring
                for scoring in held.scorings
                if scoring not in rounds
                and (scoring in requests or (by_calendar and tallies.versions(connection, scoring)))
            ]
        if new:
            with self._database.write() as connection:
                for scoring in new:
                    report_rounds.begin(connection, scoring, held.as_of, now)
                rounds = report_rounds.rounds(connection)
        waits = {}
        for scoring in rounds.keys() & set(held.scorings):
            request = self._asked(rounds[scoring], requests.get(scoring, 0), held)
            if request is not None:
                known = self._waits.get(scoring)
                waits[scoring] = known if known and known.request == request else _Wait(request, now)
        self._waits = waits
        metrics.REPORTS_OVERDUE.set(max((now - wait.since for wait in waits.values()), default=0))
        return sorted(scoring for scoring, wait in waits.items() if now >= wait.not_before)

    def _asked(self, last: Round, request: int, held: Scope) -> int | None:
        """The number of the open request, 0 if it is the calendar that asks, or None."""
        if request > last.answered:
            return request
        if not (self._monthly and held.follows_calendar and held.as_of > last.as_of):
            return None
        scoring = Scoring(last.program, last.year)
        overrides = held.overrides[str(scoring)]
        key = scoring, repr(overrides)
        if key not in self._final_days:
            self._final_days[key] = load_program(*scoring, overrides, check=False).final_on()
        return 0 if schedule.is_due(last, held.as_of, self._final_days[key], self._clock()) else None

    def draft(self, scoring: Scoring, unstored_since: float | None = None) -> Issue | None:
        """None while the store has not settled. `unstored_since`: the oldest event still in the streams."""
        wait, now = self._waits[scoring], self._clock()
        if unstored_since is not None and unstored_since <= max(wait.since, now - _LONGEST_LIVE_LAG_SECONDS):
            return None
        with self._database.read() as connection:
            last, held = report_rounds.rounds(connection)[scoring], scope.load(connection)
            if self._asked(last, wait.request, held) != wait.request:
                return None
            if report_rounds.unsettled(connection, wait.since, now, by_calendar=not wait.request):
                return None
            answered = last._replace(answered=wait.request or last.answered, failure="")
            try:
                return self._issue(connection, scoring, answered, now)
            except SQLAlchemyError:
                raise
            except Exception as error:
                log.error("reports could not be made", program=str(scoring), **fault(error))
                wait.not_before = now + RETRY_SECONDS
                return Issue(
                    answered._replace(failure=f"{type(error).__name__}: {describe(error)[:500]!r}"), []
                )

    def _issue(self, connection: Connection, scoring: Scoring, last: Round, now: float) -> Issue | None:
        context = self._contexts.current(connection)
        made = []
        for draft in drafts(View(connection, context, scoring), now):
            if self.stopping.is_set():
                return None
            made.append(draft)
        # With nobody to rate, nothing was published, and the final reports are still to come.
        final = bool(made) and context.as_of >= context.programs[scoring].final_on()
        return Issue(last._replace(as_of=context.as_of, final=final), [draft for draft in made if draft])

    def commit(self, issue: Issue) -> bool:
        """False if another worker was first."""
        notices = [
            outbox.outgoing(draft.notice, "rating", topic=draft.row.id)
            for draft in issue.drafts
            if draft.notice
        ]
        with self._database.write() as connection:
            if not report_rounds.advance(connection, issue.reached):
                return False
            reports.add(connection, issue.drafts)
            outbox.add(connection, RATING_OUTBOX, notices)
        for draft in issue.drafts:
            metrics.REPORTS_PUBLISHED.labels(draft.row.program, draft.row.year, draft.row.stage).inc()
        if issue.drafts:
            log.info(
                "reports published",
                program=issue.reached.program,
                year=issue.reached.year,
                count=len(issue.drafts),
            )
        return True

    def publish(self, scoring: Scoring, unstored_since: float | None = None) -> bool:
        issue = self.draft(scoring, unstored_since)
        return issue is not None and self.commit(issue)
