"""What is being scored, and the evaluation context that follows from it."""

from datetime import date
from typing import Any

from sqlalchemy import Connection, select, update

from caretally_contracts import to_json
from caretally_contracts.base import Model
from caretally_core.catalog.programs import load_program
from caretally_core.catalog.selection import parse_scoring
from caretally_core.engine.evaluation import Context, Scoring
from caretally_core.engine.facts import PLAN
from caretally_core.engine.scratch import build_plan
from caretally_core.errors import CareTallyError
from caretally_core.reference.loading import load_reference
from caretally_core.store import facts
from caretally_core.store.prepared import Prepared
from caretally_core.store.tables.tally import SCOPE

_REVISION = Prepared(select(SCOPE.c.revision))


class Scope(Model):
    as_of: date = date.min
    follows_calendar: bool = True
    overrides: dict[str, dict[str, Any]] = {}
    """By ID:YEAR, for every program that is scored."""
    require_links: bool = False
    rules_version: str = ""

    @property
    def scorings(self) -> list[Scoring]:
        return sorted(parse_scoring(name, 0) for name in self.overrides)

    @property
    def month(self) -> str:
        return self.as_of.isoformat()[:7]

    def choose(self, program: str | None, year: int | None) -> list[Scoring]:
        """The scorings that match, newest year first."""
        found = [s for s in self.scorings if program in (None, s.program) and year in (None, s.year)]
        if not found:
            raise CareTallyError(f"This store scores {', '.join(sorted(self.overrides)) or 'nothing yet'}.")
        return sorted(found, key=lambda scoring: -scoring.year)


def revision(connection: Connection) -> int:
    return int(_REVISION.rows(connection)[0][0])


def load(connection: Connection) -> Scope:
    return Scope.model_validate_json(connection.execute(select(SCOPE.c.body)).scalar_one())


def revise(connection: Connection, scope: Scope | None = None) -> None:
    """Record a new scope or, with none, that the plan's facts changed. The caller holds Lock.PLAN."""
    body = {"body": to_json(scope)} if scope else {}
    connection.execute(update(SCOPE).values(revision=SCOPE.c.revision + 1, **body))


class ContextCache:
    """Loads programs and the plan again only when the scope's revision has moved. Use it from one thread."""

    def __init__(self) -> None:
        self.revision = -1
        self.scope = Scope()
        self._context: Context | None = None

    def current(self, connection: Connection) -> Context:
        latest = revision(connection)
        if self._context is None or latest != self.revision:
            scope = load(connection)
            if self._context and scope.overrides == self.scope.overrides:
                programs = self._context.programs
            else:
                programs = {s: load_program(*s, scope.overrides[str(s)], check=False) for s in scope.scorings}
            plan = build_plan(facts.live(connection, [PLAN])[PLAN], load_reference)
            self._context = Context(programs, plan, scope.as_of, scope.require_links)
            self.revision, self.scope = latest, scope
        return self._context
