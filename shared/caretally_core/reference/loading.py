"""Puts the shipped reference data and a plan's imports together. Each part is read when it is first used."""

from collections.abc import Sequence
from functools import cached_property
from hashlib import blake2b

from caretally_contracts import ReferenceImport
from caretally_contracts.events import to_json
from caretally_core.model.reference import CutPoints, Drugs, HccModel, Reference, ValueSets


class ReferenceData:
    def __init__(self, imports: Sequence[ReferenceImport]) -> None:
        self.imports = imports

    def _imported(self, category: str) -> list[ReferenceImport]:
        return [each for each in self.imports if each.category == category]

    @cached_property
    def version(self) -> str:
        from caretally_core.reference.shipped import shipped_digest

        digests = sorted(blake2b(to_json(each)).digest() for each in self.imports)
        return blake2b(shipped_digest() + b"".join(digests), digest_size=6).hexdigest()

    @cached_property
    def value_sets(self) -> ValueSets:
        from caretally_core.reference.sets import ValueSetLibrary

        return ValueSetLibrary()

    @cached_property
    def drugs(self) -> Drugs:
        from caretally_core.reference.drugs.resolver import DrugResolver

        return DrugResolver()

    @cached_property
    def cut_points(self) -> CutPoints:
        from caretally_core.reference.cut_points import load_cut_points

        return load_cut_points(self._imported("cut_points"))

    def hcc_model(self, version: str) -> HccModel:
        from caretally_core.reference.hcc import load_hcc_model

        return load_hcc_model(version)

    def miles_between(self, zip_code: str, other: str) -> float | None:
        from caretally_core.reference.geography import miles_between

        return miles_between(zip_code, other)


_STARTER = ReferenceData(())
_latest = _STARTER


def load_reference(imports: Sequence[ReferenceImport] = ()) -> Reference:
    """The same imports as last time give the same object, with all that it has already worked out."""
    global _latest
    if not imports:
        return _STARTER
    ordered = sorted(imports, key=lambda each: (each.category, each.name, each.version))
    latest = _latest
    if latest.imports != ordered:
        latest = _latest = ReferenceData(ordered)
    return latest
