"""The steps of `caretally demo`."""

import os
import socket
import time
from contextlib import suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from caretally.cli import results
from caretally.cli.batch import scratch_unless_named
from caretally.cli.console import say
from caretally.cli.delivery import Link, for_one_job, link_to
from caretally.cli.processes import PIPELINE, SERVICES, System, started
from caretally.cli.sending import pipeline_for, send_files
from caretally.demo.maqip import late_events
from caretally.demo.plans import PLANS, MadeUpPlan
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import files_under
from caretally.portal.links import program_path, sign_in_link
from caretally_core.engine.evaluation import Scoring
from caretally_core.errors import UsageError
from caretally_core.model.outcome import Status
from caretally_core.model.rating import NextLevel, Rating
from caretally_core.model.time import ONE_DAY, month_start
from caretally_core.reports.kinds import pays
from caretally_core.runtime.settings import Settings, load_settings
from caretally_core.store import keys, outcomes, problems, ratings
from caretally_core.store.database import SQLITE_FILE, Database, open_database

_KEPT_VARIABLES = ("CARETALLY_PORTAL_PORT", "CARETALLY_LOG_LEVEL")
_KEY_SECONDS = 24 * 3600


def _free_port(wanted: int) -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", wanted)) as listener:
        return int(listener.getsockname()[1])
    return _free_port(0)


def _own_settings(scoring: Scoring, data_dir: Path | None) -> Settings:
    """Made-up members must never reach a real store or a real mail server, so those settings are dropped."""
    if data_dir and (data_dir / SQLITE_FILE).exists():
        raise UsageError(f"{data_dir} already holds a store. Give the demo a new folder.")
    for name in [
        name for name in os.environ if name.startswith("CARETALLY_") and name not in _KEPT_VARIABLES
    ]:
        del os.environ[name]
    settings = load_settings(data_dir=data_dir, programs=(str(scoring),))
    port = _free_port(settings.portal_port)
    os.environ["CARETALLY_PORTAL_URL"] = f"http://127.0.0.1:{port}"
    return for_one_job(load_settings(data_dir=data_dir, programs=(str(scoring),))).model_copy(
        update={"portal_port": port}
    )


def _load(settings: Settings, plan: MadeUpPlan, members: int | None, seed: int) -> None:
    began = time.monotonic()
    with TemporaryDirectory(prefix="caretally-demo-") as folder:
        plan.write(Path(folder), members, seed)
        files = files_under([Path(folder)])
        say(f"Streaming a made-up plan of {members or plan.members:,} members. No one in it is real.")
        with started(settings, pipeline_for(files)) as system, link_to(system) as link:
            receipts = send_files(link, files, ReadOptions())
            link.wait_until_rated()
    say(f"Scored {sum(r.events for r in receipts):,} events in {time.monotonic() - began:.0f} s.\n")


def _current(database: Database, scoring: Scoring) -> dict[str, Rating]:
    with database.read() as connection:
        return {provider: row.rating() for provider, row in ratings.current(connection, scoring).items()}


def _close_gaps(link: Link, database: Database, scoring: Scoring, rating: Rating, level: NextLevel) -> None:
    with database.read() as connection:
        gaps = [
            (row.member_id, row.measure, row.key)
            for measure, count in level.gaps.items()
            for row in islice(
                outcomes.for_provider(
                    connection, scoring, rating.provider_id, statuses=[Status.OPEN], measure=measure
                ),
                count,
            )
        ]
    events = late_events(rating.provider_id, gaps, PLANS[scoring.program].as_of)
    wanted = ", ".join(f"{count} in {measure}" for measure, count in level.gaps.items())
    say(f"{rating.name} is short of {level.goal} by these gaps: {wanted}.")
    began = time.monotonic()
    link.clients[0].send_events(events)
    link.wait_until_rated()
    took, paid = time.monotonic() - began, _current(database, scoring)[rating.provider_id].payment
    say(
        f"Late events that close them: {len(events)}. {took:.2f} s later its payment has gone from "
        f"{results.dollars(rating.payment)} to {results.dollars(paid)}.\n",
        "bold",
    )


def _show_late_data(link: Link, database: Database, scoring: Scoring, rated: dict[str, Rating]) -> None:
    # A diagnosis is the clinician's call alone, so the demo never codes one to raise a payment.
    paths = [
        (rating, level)
        for rating in rated.values()
        for level in rating.next_levels
        if level.worth > 0 and not level.gaps.keys() & {"persistency", "readmissions"}
    ]
    if paths:
        _close_gaps(link, database, scoring, *min(paths, key=lambda path: sum(path[1].gaps.values())))


def _invite(system: System, scoring: Scoring, provider_id: str) -> None:
    with open_database(system.settings) as database:
        with database.write() as connection:
            secret = keys.create(connection, keys.Role.ADMIN, "demo", seconds=_KEY_SECONDS)
        link = sign_in_link(
            database, system.urls("portal")[0], secret, seconds=_KEY_SECONDS, then=program_path(*scoring)
        )
    say(f"Ask why:  caretally explain provider {provider_id} --data-dir {system.settings.data_dir}")
    say("Serving until you press Ctrl-C. Sign in to the portal:")
    say(link)


def demonstrate(program: str, members: int | None, seed: int, data_dir: Path | None, *, serve: bool) -> None:
    plan = PLANS[program]
    scoring = Scoring(program, plan.year)
    with scratch_unless_named(_own_settings(scoring, data_dir)) as settings:
        # Loading as of the month before gives the scorecards something to compare with.
        _load(settings.model_copy(update={"as_of": month_start(plan.as_of) - ONE_DAY}), plan, members, seed)
        with started(
            settings.model_copy(update={"as_of": plan.as_of}), SERVICES if serve else PIPELINE
        ) as system:
            with link_to(system) as link:
                link.wait_until_rated()
                assert link.database
                rated = _current(link.database, scoring)
                results.show_ratings(f"{program} {plan.year}, as of {plan.as_of}", rated, paid=pays(program))
                with link.database.read() as connection:
                    results.show_problems(problems.totals(connection))
                if plan.package == "maqip":
                    _show_late_data(link, link.database, scoring, rated)
            if serve:
                _invite(system, scoring, max(rated.values(), key=lambda rating: rating.payment).provider_id)
                system.supervise()
