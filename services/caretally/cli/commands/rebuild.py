"""caretally rebuild"""

from typing import Annotated

import typer

from caretally.cli import options


def rebuild(
    data_dir: options.DataDir = None,
    config: options.Config = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(metavar="ID[:YEAR]", help="Stop scoring this program. May be given several times."),
    ] = None,
) -> None:
    """Recompute outcomes, tallies and ratings from the stored facts. The services may stay up."""
    from caretally.cli import upkeep
    from caretally.cli.console import say
    from caretally_core.runtime.settings import load_settings

    if mended := upkeep.rebuild(load_settings(data_dir=data_dir, config=config), drop or ()):
        say(f"Tallies that were not the sum of their outcomes, and are now: {mended:,}.")
    say("Every member was evaluated again, and the ratings are current.")


def register(app: typer.Typer) -> None:
    app.command()(rebuild)
