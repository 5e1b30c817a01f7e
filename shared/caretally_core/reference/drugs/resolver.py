"""Finds the drug behind a fill."""

import re
from decimal import Decimal

from caretally_core.model.reference import Drug, Ingredient
from caretally_core.reference.shipped import FOLDER, read_text_yaml


class DrugResolver:
    def __init__(self) -> None:
        groups = read_text_yaml(FOLDER / "drugs" / "ingredients.yaml")["groups"]
        self._classes = {n: frozenset(g["classes"].split()) for g in groups for n in g["ingredients"].split()}

    def resolve(self, ndc: str | None, rxnorm: str | None, name: str | None) -> Drug | None:
        text = (name or "").lower()
        names = [word for word in dict.fromkeys(re.findall("[a-z]+", text)) if word in self._classes]
        strengths = [Decimal(number) for number in re.findall(r"(\d+(?:\.\d+)?) ?mg", text)]
        known = len(strengths) == len(names)
        parts = [
            Ingredient(n, self._classes[n], strengths[i] if known else None) for i, n in enumerate(names)
        ]
        return Drug(tuple(parts), frozenset().union(*(p.classes for p in parts))) if parts else None
