"""caretally score"""

import json
import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from caretally.cli import options
from caretally_core.errors import CareTallyError, describe

_LARGEST_FILE = 64 * 1024 * 1024


def _no_constants(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _figures(file: Path) -> dict[str, Any]:
    with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
        content = stream.read(_LARGEST_FILE + 1)
    if len(content) > _LARGEST_FILE:
        raise CareTallyError(f"{file}: larger than the limit of 64 MB.")
    try:
        figures = json.loads(content, parse_constant=_no_constants)
    except (ValueError, RecursionError) as error:
        raise CareTallyError(f"{file}: not valid JSON: {error}") from error
    if not isinstance(figures, dict):
        raise CareTallyError(f"{file}: expected a JSON object of figures.")
    return figures


def score(
    program: Annotated[str, typer.Argument(metavar="PROGRAM", help="Such as bcbsnc-maqip.")],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", exists=True, dir_okay=False, allow_dash=True, help="JSON, or - for stdin."
        ),
    ],
    year: Annotated[
        int | None, typer.Option(help="The measurement year. [default: the file's, or the manual's]")
    ] = None,
    config: options.Config = None,
) -> None:
    """What-if: JSON figures in, JSON scores out. Computes whatever the figures allow."""
    from caretally_core.catalog.programs import borrowed_parameters_note, load_program, parameter_years
    from caretally_core.catalog.selection import overrides_for
    from caretally_core.engine.evaluation import Scoring
    from caretally_core.reference.loading import load_reference

    own_year = parameter_years(program)[0]
    figures = _figures(file)
    stated = figures.pop("year", year or own_year)
    if type(stated) is not int or year not in (None, stated):
        raise CareTallyError(f"{file}: year should be a whole number, and the same as --year.")
    scoring = Scoring(program, stated)
    overrides = overrides_for([scoring], config)[scoring]
    # Checking loads every measure, which only settings of the user's own can make worth the wait.
    rules = load_program(*scoring, overrides, check=bool(overrides))
    try:
        scores = rules.score(figures, load_reference([]))
    except (ValueError, ArithmeticError) as error:
        raise CareTallyError(f"{file}: {describe(error)}") from error
    if borrowed := borrowed_parameters_note(*scoring):
        scores["parameters"] = borrowed
    typer.echo(json.dumps(scores, indent=2))


def register(app: typer.Typer) -> None:
    app.command()(score)
