"""Arguments and options that several commands share."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from caretally.ingest.formats.base import ReadOptions

SOME_REJECTED = 3
DateOrder = Literal["mdy", "dmy"]


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError as error:
        raise typer.BadParameter("write a date as YYYY-MM-DD") from error
    if not 1900 <= day.year <= 2900:
        raise typer.BadParameter("the year should be from 1900 to 2900")
    return day


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except LookupError as error:
        raise typer.BadParameter(f"there is no text encoding named {name}") from error
    return name


def _source(name: str) -> str:
    if "|" in name or not name.isprintable() or not 0 < len(name) <= 256:
        raise typer.BadParameter("use 1 to 256 printable characters, and no |")
    return name


Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", exists=True, help="Files or folders.")]
DataDir = Annotated[
    Path | None,
    typer.Option(file_okay=False, help="Where the embedded store lives. [default: caretally-data]"),
]
AsOf = Annotated[
    date | None, typer.Option(parser=_day, metavar="DATE", help="Score as of this day. [default: today]")
]
Config = Annotated[
    Path | None, typer.Option(exists=True, dir_okay=False, help="YAML that overrides a program's numbers.")
]
SomeProgram = Annotated[str | None, typer.Option("--program", metavar="ID", help="Only this program.")]
SomeYear = Annotated[int | None, typer.Option("--year", help="Only this measurement year.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Source = Annotated[
    str | None,
    typer.Option(parser=_source, metavar="NAME", help="The feed's name, in place of the files' own."),
]
Encoding = Annotated[
    str | None, typer.Option(parser=_encoding, metavar="NAME", help="For text in an unusual code page.")
]
DatesAs = Annotated[
    DateOrder | None, typer.Option("--date-order", help="How to read a date such as 03/04/2023.")
]
Payer = Annotated[
    str | None,
    typer.Option(envvar="CARETALLY_PAYER", metavar="NAME", help="How clinical feeds name this plan."),
]


def read_options(
    source: str | None, encoding: str | None, date_order: DateOrder | None, payer: str | None
) -> "ReadOptions":
    from caretally.ingest.formats.base import ReadOptions

    return ReadOptions(source=source, encoding=encoding, date_order=date_order, payer=payer)
