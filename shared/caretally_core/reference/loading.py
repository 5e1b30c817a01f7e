"""Puts the shipped reference data and a plan's imports together. Each part is read when it is first used."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING, TypeVar

from caretally_contracts import ReferenceImport
from caretally_contracts.events import to_json
from caretally_core.model.reference import CutPoints, Drugs, HccModel
from caretally_core.reference.imports import ImportContent, check_import, content_of

if TYPE_CHECKING:
    from caretally_core.reference.sets import ValueSetLibrary
    from caretally_core.reference.shipped import StayNumbers


T = TypeVar("T")


def _readable(
    imports: Iterable[ReferenceImport], read: Callable[[ReferenceImport], T]
) -> list[tuple[ReferenceImport, T]]:
    """A malformed import must not stop all scoring, so it is left out. `reference list` names it."""
    found = []
    for each in imports:
        with suppress(ValueError):
            found.append((each, read(each)))
    return found


@cache
def _hcc_model(version: str) -> HccModel:
    """An import statement is slow even when its module is loaded, and this is asked for every member."""
    from caretally_core.reference.hcc import load_hcc_model

    return load_hcc_model(version)


class ReferenceData:
    def __init__(self, imports: Sequence[ReferenceImport]) -> None:
        self.imports = imports

    @cached_property
    def version(self) -> str:
        from caretally_core.reference.shipped import shipped_digest

        digests = sorted(blake2b(to_json(each)).digest() for each in self.imports)
        return blake2b(shipped_digest() + b"".join(digests), digest_size=6).hexdigest()

    @cached_property
    def _contents(self) -> list[tuple[ReferenceImport, ImportContent]]:
        return _readable((each for each in self.imports if each.category != "cut_points"), content_of)

    @cached_property
    def value_sets(self) -> "ValueSetLibrary":
        from caretally_core.reference.sets import ValueSetLibrary, imported_definitions

        return ValueSetLibrary([d for each in self._contents for d in imported_definitions(*each)])

    @cached_property
    def drugs(self) -> Drugs:
        from caretally_core.reference.drugs.resolver import DrugResolver

        return DrugResolver(self.value_sets, [content.drugs for _, content in self._contents])

    @cached_property
    def cut_points(self) -> CutPoints:
        from caretally_core.reference.cut_points import load_cut_points

        tables = (each for each in self.imports if each.category == "cut_points")
        return load_cut_points([each for each, _ in _readable(tables, check_import)])

    @cached_property
    def stay_rules(self) -> "StayNumbers":
        from caretally_core.reference.shipped import stay_numbers

        return stay_numbers()

    def hcc_model(self, version: str) -> HccModel:
        return _hcc_model(version)

    def miles_between(self, zip_code: str, other: str) -> float | None:
        from caretally_core.reference.geography import miles_between

        return miles_between(zip_code, other)


_STARTER = ReferenceData(())
_latest = _STARTER


def known_names() -> dict[str, frozenset[str]]:
    """The validation context under which rules check the names in them. Imports only fill these names."""
    from caretally_core.reference.drugs.vocabulary import vocabulary

    return {"value set": _STARTER.value_sets.names, "drug class": vocabulary().classes}


def _place(imported: ReferenceImport) -> tuple[str, str, str]:
    return imported.category, imported.name, imported.version


def load_reference(imports: Sequence[ReferenceImport] = ()) -> ReferenceData:
    """The same imports as last time give the same object, with all that it has already worked out."""
    global _latest
    if not imports:
        return _STARTER
    ordered = sorted(imports, key=_place)
    if len(set(map(_place, ordered))) < len(ordered):
        # Two sources sent one name and version. Content orders them, so that arrival does not.
        ordered.sort(key=lambda each: (_place(each), to_json(each)))
    latest = _latest
    if latest.imports != ordered:
        latest = _latest = ReferenceData(ordered)
    return latest
