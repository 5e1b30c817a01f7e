"""caretally verify"""

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError


def verify(data_dir: options.DataDir = None) -> None:
    """Recompute everything from the stored facts, and compare. Safe while the services run."""
    from caretally.cli.console import say
    from caretally.cli.progress import progress_line
    from caretally.cli.reading import reading_store
    from caretally_core.store import verification

    with reading_store(data_dir) as connection, progress_line() as show:
        verdict = verification.verify(connection, show)
    say(
        f"Recomputed {verdict.members:,} members, {verdict.outcomes:,} outcomes, "
        f"{verdict.tallies:,} tallies and {verdict.ratings:,} ratings."
    )
    for work in verdict.in_flight:
        say(f"Not judged: {work}.")
    for difference in verdict.examples:
        say(f"Differs: {difference}")
    if verdict.differences:
        raise CareTallyError(
            f"Differences: {verdict.differences:,}. `caretally rebuild` recomputes the store."
        )
    say("No differences.")


def register(app: typer.Typer) -> None:
    app.command()(verify)
