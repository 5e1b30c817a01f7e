"""Evaluates members with very long histories in a process of their own, where they hold nobody up.

The tally service starts it when there is such a member, and it ends once there has been none for a while.
"""

import asyncio
import os
import sys
import time
from contextlib import suppress

from caretally.tally.evaluating import Evaluator
from caretally_core.runtime.logs import configure_logs, fault, log
from caretally_core.runtime.settings import Settings, load_settings
from caretally_core.runtime.tuning import tune_process
from caretally_core.store import members
from caretally_core.store.database import Database, open_database
from caretally_core.store.members import Urgency

_IDLE_SECONDS, _POLL_SECONDS = 30, 0.1
_NICENESS = 10


def _any_waiting(database: Database) -> bool:
    with database.read() as connection:
        return members.any_dirty(connection, Urgency.LONG)


async def evaluate_apart(database: Database, settings: Settings) -> None:
    if not await asyncio.to_thread(_any_waiting, database):
        return
    variables = {"CARETALLY_DATA_DIR": str(settings.data_dir), "CARETALLY_LOG_LEVEL": settings.log_level}
    if settings.database_url:
        variables["CARETALLY_DATABASE_URL"] = settings.database_url.get_secret_value()
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-m", __name__, str(os.getpid()), env=os.environ | variables
    )
    try:
        if status := await child.wait():
            log.warning("the process for long histories stopped", status=status)
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        await child.wait()


def _work(settings: Settings, parent: int) -> None:
    with open_database(settings) as database:
        evaluator, busy_at = Evaluator(database), time.monotonic()
        while os.getppid() == parent and time.monotonic() - busy_at < _IDLE_SECONDS:
            if evaluator.step_long():
                busy_at = time.monotonic()
            else:
                time.sleep(_POLL_SECONDS)


def main() -> None:
    # A group of its own keeps Ctrl-C from it. In a session of its own, Linux would ignore its niceness.
    os.setpgrp()
    os.nice(_NICENESS)
    settings = load_settings()
    configure_logs("tally", settings.log_level)
    tune_process()
    try:
        _work(settings, int(sys.argv[1]))
    except Exception as error:
        log.warning("could not evaluate a long history", **fault(error))
        sys.exit(1)


if __name__ == "__main__":
    main()
