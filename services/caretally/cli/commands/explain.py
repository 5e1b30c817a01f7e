"""caretally explain"""

import json
from typing import Annotated

import typer

from caretally.cli import options

explain_app = typer.Typer(
    no_args_is_help=True, help="Show why a member has a status, or a provider an amount."
)


@explain_app.command()
def member(
    member_id: Annotated[str, typer.Argument(metavar="ID")],
    measure: Annotated[str | None, typer.Option(metavar="ID", help="Only this measure.")] = None,
    program: options.SomeProgram = None,
    year: options.SomeYear = None,
    data_dir: options.DataDir = None,
    as_json: options.AsJson = False,
) -> None:
    """Each of a member's outcomes, with the records behind it and the manual's section."""
    from caretally.cli.explaining import member_outcomes, show_member
    from caretally.cli.reading import reading_store
    from caretally_core.store import scope

    with reading_store(data_dir) as connection:
        found = member_outcomes(connection, member_id, scope.load(connection).choose(program, year), measure)
    if as_json:
        typer.echo(json.dumps(found, indent=2, default=str))
    else:
        show_member(member_id, found)


@explain_app.command()
def provider(
    provider_id: Annotated[str, typer.Argument(metavar="ID")],
    program: options.SomeProgram = None,
    year: options.SomeYear = None,
    data_dir: options.DataDir = None,
    as_json: options.AsJson = False,
) -> None:
    """The arithmetic from a provider's counts to its payment, with the manual's sections."""
    from caretally.cli.explaining import provider_ratings, show_provider
    from caretally.cli.reading import reading_store
    from caretally_core.engine.evaluation import Scoring
    from caretally_core.store import ratings, scope

    with reading_store(data_dir) as connection:
        found = provider_ratings(connection, provider_id, scope.load(connection).choose(program, year))
        if as_json:
            typer.echo(json.dumps([stored.document() for stored in found], indent=2))
            return
        for stored in found:
            show_provider(
                stored, ratings.history(connection, Scoring(stored.program, stored.year), provider_id)
            )


def register(app: typer.Typer) -> None:
    app.add_typer(explain_app, name="explain")
