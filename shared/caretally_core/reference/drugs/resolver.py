"""Finds the drug behind a fill, from its NDC, its RxNorm code, its name, or all three."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

from caretally_core.model.reference import Drug, Ingredient, ValueSets
from caretally_core.reference.drugs.names import drug_named, drug_of
from caretally_core.reference.drugs.ndc import Listing, NdcDirectory, claim_spellings
from caretally_core.reference.drugs.vocabulary import vocabulary
from caretally_core.reference.imports import DrugSystem
from caretally_core.reference.shipped import FOLDER

REMEMBERED_DRUGS = 100_000

Directory = Mapping[DrugSystem, Mapping[str, Sequence[str]]]
"""Under "ndc" and "rxnorm": each description, with the codes that it describes."""


def starter_listing(system: str) -> Iterator[tuple[str, list[str]]]:
    for line in (FOLDER / "drugs" / f"{system}.txt").read_text(encoding="utf-8").splitlines():
        description, tab, codes = line.partition("\t")
        if tab:
            yield description, codes.split()


class DrugResolver:
    def __init__(self, value_sets: ValueSets, imported: Sequence[Directory] = ()) -> None:
        self._value_sets = value_sets
        self._imported = imported
        self.resolve = lru_cache(REMEMBERED_DRUGS)(self._resolve)
        self._named = lru_cache(REMEMBERED_DRUGS)(drug_named)

    def _listings(self, system: DrugSystem) -> list[Listing]:
        """Most trusted first: imports, from the last by name to the first, and then the starter list."""
        imported = (sorted(each[system].items()) for each in reversed(self._imported) if system in each)
        return [*imported, starter_listing(system)]

    @cached_property
    def _ndc(self) -> list[NdcDirectory]:
        return [NdcDirectory(listing) for listing in self._listings("ndc")]

    @cached_property
    def _rxnorm(self) -> list[dict[str, str]]:
        return [{code: text for text, codes in each for code in codes} for each in self._listings("rxnorm")]

    def _resolve(self, ndc: str | None, rxnorm: str | None, name: str | None) -> Drug | None:
        rxnorm = rxnorm and rxnorm.strip().removesuffix(".0")
        coded = (self._by_ndc(ndc) if ndc else None) or (self._by_rxnorm(rxnorm) if rxnorm else None)
        named = self._named(name) if name else None
        drug = _reconciled(coded, named) if coded and named else coded or named
        listed = self._listed_classes(ndc, rxnorm).difference(drug.classes if drug else ())
        if not listed:
            return drug
        parts = drug.ingredients if drug else (Ingredient(f"product {ndc or rxnorm}", frozenset()),)
        return drug_of(replace(part, classes=part.classes | listed) for part in parts)

    def _by_ndc(self, ndc: str) -> Drug | None:
        descriptions = []
        for directory in self._ndc:
            readings = directory.describe(ndc)
            if len({self._described([reading]) for reading in readings}) > 1:
                return None
            descriptions += readings[:1]
        return self._described(descriptions)

    def _by_rxnorm(self, code: str) -> Drug | None:
        return self._described([listed[code] for listed in self._rxnorm if code in listed])

    def _described(self, descriptions: list[str]) -> Drug | None:
        """A product that a directory lists is known, even if its ingredients are not."""
        drug = next(filter(None, map(self._named, descriptions)), None)
        if drug or not descriptions:
            return drug
        label = re.split(r"\s[\d.]|[(\[]", descriptions[0].lower(), maxsplit=1)[0].strip()
        return drug_of([Ingredient(label or "unnamed product", frozenset())])

    def _listed_classes(self, ndc: str | None, rxnorm: str | None) -> frozenset[str]:
        """A value set that is named after a drug class gives that class to its codes."""
        codes = [("ndc", code) for code in claim_spellings(ndc or "")] + [("rxnorm", rxnorm or "")]
        sets = (name for system, code in codes if code for name in self._value_sets.containing(system)[code])
        return vocabulary().classes.intersection(sets)


def _reconciled(coded: Drug, named: Drug) -> Drug:
    """A code knows the whole product and its route, but a name that plainly says otherwise is believed."""
    stated = {part.name: part.strength_mg for part in named.ingredients}
    if not stated.keys() - {"insulin"} <= {part.name for part in coded.ingredients}:
        return named
    if named.classes and not coded.classes and "insulin" in stated:
        return named
    return drug_of(
        replace(part, strength_mg=stated.get(part.name) or part.strength_mg) for part in coded.ingredients
    )
