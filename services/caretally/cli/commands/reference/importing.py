"""Reads reference files, applies the user's choices to them, and delivers the imports."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer
from pydantic import ValidationError

from caretally.cli import delivery
from caretally.cli.commands.reference import superseding
from caretally.cli.commands.reference.showing import not_found, summary
from caretally.cli.console import note
from caretally.ingest.formats.base import ReadOptions, Reject, Skipped
from caretally.ingest.reading import files_under, read_file
from caretally_contracts import Event, ReferenceImport
from caretally_core.errors import CareTallyError, UsageError, describe
from caretally_core.reference.imports import ImportContent, ImportedSet, content_of, make_import
from caretally_core.reference.set_titles import starter_names, title_key
from caretally_core.reference.sets import starter_definitions

REJECTS_SHOWN = 20
_UNRECOGNISED = ("the format is not recognised", "the table is not recognised")


def read_imports(paths: Sequence[Path], encoding: str | None = None) -> tuple[list[ReferenceImport], int]:
    """The imports that the files hold, and how many records were rejected."""
    found: dict[str, ReferenceImport] = {}
    rejects: list[Reject] = []
    for path, name in files_under(paths):
        for item in _items(path, name, ReadOptions(encoding=encoding)):
            if isinstance(item, Reject):
                rejects.append(item)
            elif found.setdefault(item.fact_id(""), item) != item:
                raise UsageError(
                    f"Two of the files would be imported as {item.name}. Import them one by one."
                )
    for reject in rejects[:REJECTS_SHOWN]:
        note(": ".join(filter(None, (reject.file, reject.place, reject.field, reject.cause))))
    if len(rejects) > REJECTS_SHOWN:
        note(f"and {len(rejects) - REJECTS_SHOWN:,} more rejected records")
    if not found:
        raise CareTallyError("There is nothing to import.")
    return list(found.values()), len(rejects)


def _items(path: Path, name: str, options: ReadOptions) -> Iterator[ReferenceImport | Reject]:
    other_parts, any_import = [], False
    skipped = Counter[str]()
    for item in read_file(path, name, options):
        if isinstance(item, Event) and isinstance(item.data, ReferenceImport):
            any_import = True
            yield item.data
        elif isinstance(item, Event):
            yield Reject(name, "", "", "this is not reference data; send it with `caretally ingest`")
            return
        elif isinstance(item, Reject) and item.cause.startswith(_UNRECOGNISED):
            other_parts.append(item)
        elif isinstance(item, Reject):
            yield item
        elif isinstance(item, Skipped) and not item.what.startswith("value sets"):
            skipped[item.what] += item.count
    # A published workbook or archive has cover pages and change logs beside its codes.
    if any_import:
        skipped["sheets or files that list no codes"] += len(other_parts)
    else:
        yield from other_parts
    for what, count in (+skipped).items():
        note(f"{name}: passed over {count:,} {what}")


def _targets(maps: Sequence[str]) -> dict[str, list[str]]:
    targets: dict[str, list[str]] = {}
    for text in maps:
        theirs, equals, ours = text.rpartition("=")
        if not equals or not title_key(theirs):
            raise UsageError(
                f"--map takes THEIRS=OURS, such as 'Screening Mammograms=mammography', not {text!r}."
            )
        names = ours.replace(",", " ").split()
        if unknown := set(names) - starter_names():
            raise UsageError(not_found("value set or drug class", min(unknown), starter_names()))
        key = title_key(theirs)
        targets[key] = sorted({*targets.get(key, ()), *names})
    return targets


def _mapped(each: ImportedSet, targets: dict[str, list[str]], used: set[str]) -> ImportedSet:
    keys = [key for key in (title_key(each.oid), title_key(each.title)) if key in targets]
    used.update(keys)
    return each.model_copy(update={"into": targets[keys[0]]}) if keys else each


def with_choices(
    found: list[ReferenceImport], maps: Sequence[str], replace: bool, name: str | None
) -> list[ReferenceImport]:
    if name and len(found) > 1:
        raise UsageError(f"--name names one import, but the files hold {len(found)}.")
    if replace and not any(each.category == "value_sets" for each in found):
        raise UsageError("--replace is for value sets, and the files hold none.")
    targets, used = _targets(maps), set[str]()
    chosen = []
    for each in found:
        if each.category == "value_sets":
            content = content_of(each)
            sets = [_mapped(listed, targets, used) for listed in content.sets]
            changed = ImportContent(sets=sets, replace=replace, drugs=content.drugs)
            each = make_import(each.name, changed, each.version.rpartition("+")[0])
        try:
            chosen.append(ReferenceImport.model_validate(dict(each) | {"name": name}) if name else each)
        except ValidationError as error:
            raise UsageError(f"--{describe(error)}") from None
    if unused := [text for text in maps if title_key(text.rpartition("=")[0]) not in used]:
        raise UsageError(f"No set in the files has the title or OID in --map {unused[0]!r}.")
    return chosen


def _systems_lost(found: Sequence[ReferenceImport]) -> Iterator[str]:
    """Replacing a set with one that has only SNOMED CT codes would stop every claim from counting."""
    supplied: dict[str, set[str]] = {}
    for content in (content_of(each) for each in found if each.category == "value_sets"):
        for listed in content.sets if content.replace else ():
            for name in listed.into:
                supplied.setdefault(name, set()).update(listed.codes)
    for name, systems in sorted(supplied.items()):
        had = {
            system for starter in starter_definitions() if starter.name == name for system in starter.codes
        }
        if lost := had - systems:
            yield f"{name} loses its starter codes in {', '.join(sorted(lost))}, and this has none there."


def deliver(found: Sequence[ReferenceImport], data_dir: Path | None, dry_run: bool) -> None:
    for each in found:
        typer.echo("\n".join(summary(each)))
    for warning in _systems_lost(found):
        note(warning)
    if dry_run:
        note("Nothing was stored.")
        return
    held = superseding.held_imports(data_dir)
    delivery.deliver_events([superseding.importing(each, held) for each in found], data_dir)
    note("Imported.")


def withdraw(name: str, data_dir: Path | None) -> None:
    retractions = list(superseding.withdrawing(name, superseding.held_imports(data_dir)))
    if not retractions:
        raise UsageError(not_found("import", name, [each.name for each in delivery.stored_imports(data_dir)]))
    delivery.deliver_events(retractions, data_dir)
    note(f"Withdrew {name}.")
