"""Brings the stored scope into line with the settings and the calendar."""

from collections.abc import Callable
from datetime import date

from caretally_core.catalog.fingerprint import rules_version
from caretally_core.catalog.selection import checked_selection
from caretally_core.runtime.settings import Settings
from caretally_core.store import members, scope
from caretally_core.store.database import Database, Lock
from caretally_core.store.scope import Scope

DEFAULT_PROGRAM = "bcbsnc-maqip"


def _change(database: Database, wanted: Callable[[Scope], Scope]) -> bool:
    with database.write(Lock.PLAN) as connection:
        before = scope.load(connection)
        after = wanted(before)
        if after == before:
            return False
        scope.revise(connection, after)
        calendar = {"as_of": after.as_of, "follows_calendar": after.follows_calendar}
        if after.as_of >= before.as_of and before.model_copy(update=calendar) == after:
            members.mark_due(connection, after.as_of)
        else:
            members.mark_all(connection)
        return True


def _with_programs(held: Scope, settings: Settings, today: date) -> Scope:
    """Programs that are named are added to those the store already scores."""
    names = settings.programs or ((DEFAULT_PROGRAM,) if not held.overrides else ())
    if settings.config:
        names = names or tuple(held.overrides)
    chosen = checked_selection(names, today.year, settings.config)
    overrides = held.overrides | {str(scoring): values for scoring, values in chosen.items()}
    return held.model_copy(update={"overrides": overrides, "as_of": today})


def adopt_settings(database: Database, settings: Settings) -> None:
    own = {
        "follows_calendar": settings.as_of is None,
        "require_links": settings.require_links,
        "rules_version": rules_version(),
    }
    _change(database, lambda held: _with_programs(held, settings, settings.today()).model_copy(update=own))


def tick(database: Database, settings: Settings, today: date) -> bool:
    """Move the as-of date on to today. A program named without a year gains each new year as it begins."""

    def moved_on(held: Scope) -> Scope:
        if not held.follows_calendar or today <= held.as_of:
            return held
        if today.year > held.as_of.year:
            return _with_programs(held, settings, today)
        return held.model_copy(update={"as_of": today})

    with database.read() as connection:
        held = scope.load(connection)
    return moved_on(held) != held and _change(database, moved_on)
