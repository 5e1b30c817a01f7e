"""caretally serve"""

from contextlib import suppress
from typing import Annotated

import typer

from caretally.cli import options
from caretally_core.errors import UsageError


def serve(
    services: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SERVICE]...", help="ingest, tally, rating, mailer, portal. Name one twice for two."
        ),
    ] = None,
    program: Annotated[
        list[str] | None,
        typer.Option(metavar="ID[:YEAR]", help="Score this too. May be given several times."),
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="For programs named without one. [default: this year]")
    ] = None,
    as_of: options.AsOf = None,
    data_dir: options.DataDir = None,
    config: options.Config = None,
) -> None:
    """Run all the services, or the named ones, until interrupted."""
    from caretally.cli.preloading import preload
    from caretally.cli.processes import SERVICES, run_here, started
    from caretally.tally.scoping import DEFAULT_PROGRAM
    from caretally_core.catalog.selection import checked_selection
    from caretally_core.runtime.settings import load_settings

    names = services or list(SERVICES)
    if unknown := [name for name in names if name not in SERVICES]:
        raise UsageError(f"There is no service {unknown[0]!r}. Choose from: {', '.join(SERVICES)}.")
    settings = load_settings(data_dir=data_dir, as_of=as_of, config=config, programs=program or None)
    if year:
        programs = tuple(p if ":" in p else f"{p}:{year}" for p in settings.programs or [DEFAULT_PROGRAM])
        settings = settings.model_copy(update={"programs": programs})
    if settings.programs:
        checked_selection(settings.programs, settings.today().year, settings.config)
    preload(names)
    with suppress(KeyboardInterrupt):
        if len(names) == 1:
            run_here(names[0], settings)
        else:
            with started(settings, names) as system:
                system.supervise()


def register(app: typer.Typer) -> None:
    app.command()(serve)
