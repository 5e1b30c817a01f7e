"""caretally reference"""

from pathlib import Path
from typing import Annotated

import typer

from caretally.cli import options
from caretally_core.errors import UsageError

FDA_DIRECTORY = "https://www.accessdata.fda.gov/cder/ndctext.zip"

reference_app = typer.Typer(no_args_is_help=True, help="See and import value sets, drugs and cut points.")

DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would be imported, and store nothing.")]


@reference_app.command("list")
def list_(data_dir: options.DataDir = None, as_json: options.AsJson = False) -> None:
    """The value sets, drug classes and imports, with their versions."""
    from caretally.cli.commands.reference import showing

    showing.show_all(showing.reference_in(data_dir), as_json)


@reference_app.command()
def show(
    name: Annotated[str, typer.Argument(help="A value set, a drug class or an import.")],
    data_dir: options.DataDir = None,
    as_json: options.AsJson = False,
) -> None:
    """The codes of a value set, the ingredients of a drug class, or what an import holds."""
    from caretally.cli.commands.reference import showing

    showing.show_named(showing.reference_in(data_dir), name, as_json)


@reference_app.command()
def code(
    system: Annotated[str, typer.Argument(help="Such as icd10cm, cpt, loinc or snomed.")],
    code: str,
    data_dir: options.DataDir = None,
) -> None:
    """The value sets that hold a code."""
    from caretally.cli.commands.reference import showing

    showing.show_code(showing.reference_in(data_dir), system, code)


@reference_app.command()
def drug(
    text: Annotated[list[str], typer.Argument(help="A drug's name, NDC or RxNorm code.")],
    data_dir: options.DataDir = None,
    as_json: options.AsJson = False,
) -> None:
    """The ingredients, strengths and classes that a fill of this drug counts as."""
    from caretally.cli.commands.reference import showing

    showing.show_drug(showing.reference_in(data_dir), " ".join(text), as_json)


@reference_app.command("import")
def import_(
    paths: options.Paths,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="THEIRS=OURS",
            help="Send the set with this title or OID to these sets of ours (a,b), or to none. Repeatable.",
        ),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Set aside the starter codes of the sets that this fills.")
    ] = False,
    name: Annotated[
        str | None, typer.Option(help="The import's name. It takes the place of an earlier one so named.")
    ] = None,
    dry_run: DryRun = False,
    encoding: options.Encoding = None,
    data_dir: options.DataDir = None,
) -> None:
    """Import value sets, drug lists or CMS's cut points, and re-evaluate."""
    from caretally.cli.commands.reference import importing

    found, rejected = importing.read_imports(paths, encoding)
    found = importing.with_choices(found, maps or [], replace, name)
    importing.deliver(found, data_dir, dry_run)
    if rejected:
        raise typer.Exit(options.SOME_REJECTED)


@reference_app.command()
def ndc(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="ndctext.zip, product.txt or openFDA JSON."),
    ] = None,
    download: Annotated[bool, typer.Option("--download", help="Fetch the directory from the FDA.")] = False,
    url: Annotated[str | None, typer.Option(help=f"Download from here, not {FDA_DIRECTORY}")] = None,
    dry_run: DryRun = False,
    data_dir: options.DataDir = None,
) -> None:
    """Import the FDA's NDC Directory. Products of earlier editions stay known."""
    from caretally.cli.commands.reference import directory, importing

    if bool(paths) == bool(download or url):
        raise UsageError("Give the directory's file, or else --download.")
    if paths:
        found, rejected = importing.read_imports(paths)
    else:
        with directory.downloaded(url or FDA_DIRECTORY) as path:
            found, rejected = importing.read_imports([path])
    importing.deliver([directory.added_to_stored(found, data_dir)], data_dir, dry_run)
    if rejected:
        raise typer.Exit(options.SOME_REJECTED)


@reference_app.command()
def remove(name: Annotated[str, typer.Argument(help="An import.")], data_dir: options.DataDir = None) -> None:
    """Withdraw an import, and re-evaluate."""
    from caretally.cli.commands.reference import importing

    importing.withdraw(name, data_dir)


def register(app: typer.Typer) -> None:
    app.add_typer(reference_app, name="reference")
