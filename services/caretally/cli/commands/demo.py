"""caretally demo"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from caretally_core.errors import UsageError


def demo(
    program: Annotated[str, typer.Option(metavar="ID", help="Whose made-up plan to show.")] = "bcbsnc-maqip",
    members: Annotated[
        int | None, typer.Option(min=1, help="The plan's size. [default: about 5,000]")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same plan.")] = 1,
    serve: Annotated[bool, typer.Option(help="Go on to serve the portal until interrupted.")] = True,
    data_dir: Annotated[
        Path | None, typer.Option(file_okay=False, help="Keep the store in this new folder.")
    ] = None,
    write_to: Annotated[
        Path | None, typer.Option(file_okay=False, help="Only write the plan's files to this folder.")
    ] = None,
) -> None:
    """Stream a made-up plan through the real services, print its ratings, and serve the portal."""
    from caretally.demo.plans import PLANS

    if program not in PLANS:
        raise UsageError(f"There is no made-up plan for {program!r}. Choose from: {', '.join(PLANS)}.")
    if write_to:
        plan = PLANS[program]
        plan.write(write_to, members, seed)
        typer.echo(f"Score it: caretally run {write_to} --program {program} --year {plan.year} --out out")
        return
    from caretally.cli.demonstration import demonstrate

    with suppress(KeyboardInterrupt):
        demonstrate(program, members, seed, data_dir, serve=serve)


def register(app: typer.Typer) -> None:
    app.command()(demo)
