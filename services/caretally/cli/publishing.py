"""Asks the rating service to publish, so that it stays the only one that does."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from caretally.cli.delivery import for_one_job
from caretally.cli.processes import started
from caretally.cli.progress import progress_line
from caretally_core.engine.evaluation import Scoring
from caretally_core.errors import CareTallyError
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.settings import Settings
from caretally_core.store import members, report_rounds, reports, scope
from caretally_core.store.database import Database, open_database
from caretally_core.store.reports import Published

_POLL_SECONDS = 0.1


def _published(database: Database, scorings: Sequence[Scoring]) -> list[Published]:
    with database.read() as connection:
        return [row for scoring in scorings for row in reports.listed(connection, scoring)]


def _ask_and_wait(
    database: Database, scorings: Sequence[Scoring], seconds: float, check: Callable[[], None]
) -> None:
    with database.write() as connection:
        numbers = {scoring: report_rounds.request(connection, scoring) for scoring in sorted(scorings)}
    asked_at = time.time()
    with progress_line() as show:
        while True:
            check()
            with database.read() as connection:
                rounds = report_rounds.rounds(connection)
                if all(s in rounds and rounds[s].answered >= number for s, number in numbers.items()):
                    break
                reason = report_rounds.unsettled(connection, asked_at, time.time())
            if time.time() - asked_at > seconds:
                raise CareTallyError(
                    f"No reports after {seconds:g} seconds: {reason or 'they are still being made'}. "
                    "The request stands, and a rating service will act on it once the store has settled."
                )
            show(f"Waiting, as {reason}" if reason else "Publishing")
            time.sleep(_POLL_SECONDS)
    for scoring in scorings:
        if rounds[scoring].failure:
            raise CareTallyError(f"The reports of {scoring} could not be made: {rounds[scoring].failure}")


def publish_now(settings: Settings, program: str | None, year: int | None, seconds: float) -> list[Published]:
    """The reports that came out. If no rating service runs on this data directory, one is started for it."""
    with open_database(settings, create=False) as database:
        with database.read() as connection:
            scorings, waiting = scope.load(connection).choose(program, year), members.count_dirty(connection)
        if waiting and database.sqlite_file and not running_at(settings.data_dir, "tally"):
            raise CareTallyError(
                f"Members are waiting to be evaluated ({waiting:,}), and no tally service is running. "
                "Start `caretally serve`, then publish."
            )
        before = {row.id for row in _published(database, scorings)}
    with ExitStack() as stack:
        running = running_at(settings.data_dir, "rating")
        system = None if running else stack.enter_context(started(for_one_job(settings), ["rating"]))
        database = stack.enter_context(open_database(settings, create=False))
        _ask_and_wait(database, scorings, seconds, system.check if system else lambda: None)
        return [row for row in _published(database, scorings) if row.id not in before]
