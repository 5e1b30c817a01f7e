"""Prints reference data."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import typer

from caretally.cli import delivery
from caretally.ingest.formats.codes import LOCAL, normal_code, system_of
from caretally_contracts import ReferenceImport
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.reference.drugs.vocabulary import vocabulary
from caretally_core.reference.imports import check_import, content_of
from caretally_core.reference.loading import ReferenceData, load_reference
from caretally_core.reference.sets import SYSTEMS

UNMATCHED_SHOWN = 25
_WIDTH = 100


def reference_in(data_dir: Path | None) -> ReferenceData:
    return load_reference(delivery.stored_imports(data_dir))


def not_found(what: str, name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name.lower(), sorted(known), 3)
    hint = f"Did you mean {' or '.join(close)}?" if close else "See `caretally reference list`."
    return f"There is no {what} named {name!r}. {hint}"


def _wrapped(label: str, words: Iterable[str]) -> str:
    text = f"{label}: {' '.join(words)}"
    return textwrap.fill(
        text, _WIDTH, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
    )


def _print(lines: Iterable[str], document: Any, as_json: bool) -> None:
    # Titles come from other people's files, and must not steer the terminal.
    plain = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", "\n".join(lines))
    typer.echo(json.dumps(document, indent=2, default=str) if as_json else plain)


def _heading(imported: ReferenceImport) -> str:
    text = f"{imported.name} ({imported.category.replace('_', ' ')}, version {imported.version})"
    try:
        check_import(imported)
    except ValueError as error:
        return f"{text} is not used: {error}"
    return text


def summary(imported: ReferenceImport, most_unmatched: int | None = UNMATCHED_SHOWN) -> Iterator[str]:
    yield (heading := _heading(imported))
    if not heading.endswith(f"{imported.version})"):
        return
    if imported.category == "cut_points":
        rows: Any = imported.content
        yield from (f"  {row['measure']}: {' '.join(map(str, row['thresholds']))}" for row in rows)
        return
    content = content_of(imported)
    for system, listed in content.drugs.items():
        yield f"  {sum(map(len, listed.values())):,} drugs by {'NDC' if system == 'ndc' else 'RxNorm code'}"
    for each in content.sets:
        if each.into:
            count, verb = sum(map(len, each.codes.values())), "replaces" if content.replace else "extends"
            yield f"  {each.title} {verb} {', '.join(each.into)} (codes: {count:,})"
    if unmatched := sorted({each.title for each in content.sets if not each.into}):
        yield f"  Sets that match none of ours, and are not used (see --map): {len(unmatched):,}"
        yield from (f"    {title}" for title in unmatched[:most_unmatched])
        if len(unmatched[:most_unmatched]) < len(unmatched):
            yield "    and more, which `caretally reference show` lists"


def show_all(reference: ReferenceData, as_json: bool) -> None:
    classes = vocabulary().classes
    origins: dict[str, dict[str, str]] = {name: {} for name in sorted(reference.value_sets.names - classes)}
    for each in reference.value_sets.definitions:
        origins.get(each.name, {})[each.origin] = each.version
    lines = [f"Reference version {reference.version}", "", "Value sets"]
    for name, versions in origins.items():
        lines.append(
            f"  {name:36} {', '.join(f'{origin} {version}' for origin, version in versions.items())}"
        )
    lines += ["", f"Drug classes, version {vocabulary().version}", *(f"  {name}" for name in sorted(classes))]
    lines += ["", "Imports", *([f"  {_heading(each)}" for each in reference.imports] or ["  none"])]
    document = {
        "version": reference.version,
        "value_sets": origins,
        "drug_classes": sorted(classes),
        "imports": [each.model_dump(exclude={"content"}) for each in reference.imports],
    }
    _print(lines, document, as_json)


def show_named(reference: ReferenceData, name: str, as_json: bool) -> None:
    lines: list[str] = []
    definitions = [each for each in reference.value_sets.definitions if each.name == name]
    ingredients = sorted(generic for generic, group in vocabulary().groups.items() if name in group.classes)
    imports = [each for each in reference.imports if each.name == name]
    if ingredients:
        lines += [f"{name} is a drug class", _wrapped("ingredients", [", ".join(ingredients)])]
    for each in definitions:
        lines += [f"{name}, from {each.origin} {each.version}", _wrapped("source", [each.source])]
        lines += [_wrapped("includes", each.includes)] if each.includes else []
        lines += [_wrapped(system, codes) for system, codes in each.codes.items()]
    for imported in imports:
        lines += summary(imported, None)
    if not lines:
        known = {
            *reference.value_sets.names,
            *vocabulary().classes,
            *(each.name for each in reference.imports),
        }
        raise UsageError(not_found("value set, drug class or import", name, known))
    fields = ("origin", "version", "source", "includes", "codes")
    document = {
        "name": name,
        "definitions": [{field: getattr(each, field) for field in fields} for each in definitions],
        "ingredients": ingredients,
        "imports": [each.model_dump() for each in imports],
    }
    _print(lines, document, as_json)


def show_code(reference: ReferenceData, system_name: str, code: str) -> None:
    system = system_of(system_name)
    if system == LOCAL and system_name.lower() != LOCAL:
        raise UsageError(f"There is no code system {system_name!r}. The systems are {', '.join(SYSTEMS)}.")
    names = reference.value_sets.containing(system)[normal_code(system, code)]
    typer.echo("\n".join(names) or "No value set holds this code.")


def show_drug(reference: ReferenceData, text: str, as_json: bool) -> None:
    resolve = reference.drugs.resolve
    # A short number may be an RxNorm code, or an NDC that has lost its zeros.
    drug = resolve(None, text, None) or resolve(text, None, text)
    if drug is None:
        raise CareTallyError(
            f"{text!r} is not a known drug. For an NDC, run `caretally reference ndc --download`; "
            "for an RxNorm code, import RXNCONSO.RRF."
        )
    lines, parts = [], []
    for part in drug.ingredients:
        strength = "" if part.strength_mg is None else f" {part.strength_mg} mg"
        lines.append(
            f"{part.name}{strength}: {', '.join(sorted(part.classes)) or 'no class that a measure uses'}"
        )
        parts.append({"name": part.name, "strength_mg": part.strength_mg, "classes": sorted(part.classes)})
    _print(lines, {"ingredients": parts, "classes": sorted(drug.classes)}, as_json)
