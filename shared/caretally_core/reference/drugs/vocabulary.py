"""The words that drug names are made of: ingredients, brands and routes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from caretally_core.reference.shipped import FOLDER, read_text_yaml

_GROUP_KEYS = ("classes", "routes", "unless", "despite")
LONGEST_PHRASE = 2
SHORTEST_CUT_OFF = 5
# Whole words in their own right, which happen to start an ingredient's name.
_NOT_CUT_OFF = frozenset(("amino", "cyclo", "dextro", "ethyl", "fluor", "hydro", "methyl", "multi", "nitro"))


@dataclass(frozen=True, slots=True)
class Group:
    classes: frozenset[str]
    routes: frozenset[str]
    unless: frozenset[str]
    despite: frozenset[str]

    def classes_for(self, route: str | None, words: set[str]) -> frozenset[str]:
        by_other_route = route and self.routes and route not in self.routes
        for_other_use = not self.unless.isdisjoint(words) and self.despite.isdisjoint(words)
        return frozenset() if by_other_route or for_other_use else self.classes


def _names(text: str) -> list[str]:
    return [name.replace("_", " ") for name in text.split()]


class Vocabulary:
    def __init__(self) -> None:
        content = read_text_yaml(FOLDER / "drugs" / "ingredients.yaml")
        self.version: str = content["version"]
        self.groups: dict[str, Group] = {}
        self._stems: dict[str, Group] = {}
        for listed in content["groups"]:
            group = Group(*(frozenset(listed.get(key, "").split()) for key in _GROUP_KEYS))
            self.groups.update(dict.fromkeys(_names(listed["ingredients"]), group))
            self._stems.update(dict.fromkeys(listed.get("stems", "").split(), group))
        self.classes = frozenset(name for group in self.groups.values() for name in group.classes)

        self._spellings = {name: name for name in self.groups}
        for name, others in content["synonyms"].items():
            self._spellings.update(dict.fromkeys(_names(others), name.replace("_", " ")))
        self._cut_offs = self._unambiguous_beginnings()
        brands = read_text_yaml(FOLDER / "drugs" / "brands.yaml")["brands"]
        self.brands = {brand: meaning.split() for meaning, names in brands.items() for brand in _names(names)}
        self.partner_strengths = {
            name: set(map(Decimal, text.split())) for name, text in content["partner_strengths"].items()
        }
        self._routes = [
            (route, frozenset(text.split()))
            for route, text in (*content["routes"].items(), *content["weak_routes"].items())
        ]

    def _unambiguous_beginnings(self) -> dict[str, str]:
        starting: dict[str, list[str]] = defaultdict(list)
        for name in self.groups:
            if " " not in name:
                for length in range(SHORTEST_CUT_OFF, len(name)):
                    starting[name[:length]].append(name)
        return {start: names[0] for start, names in starting.items() if len(names) == 1}

    def ingredient(self, words: Sequence[str]) -> str | None:
        phrase = " ".join(words)
        if name := self._spellings.get(phrase):
            return name
        if len(words) > 1 or phrase in self.brands or phrase in _NOT_CUT_OFF:
            return None
        return self._cut_offs.get(phrase) or (phrase if self._stem_group(phrase) else None)

    def group_of(self, ingredient: str) -> Group:
        group = self.groups.get(ingredient) or self._stem_group(ingredient)
        assert group is not None
        return group

    def _stem_group(self, word: str) -> Group | None:
        """A generic name's ending tells its class, which covers drugs newer than the list."""
        return next((group for stem, group in self._stems.items() if word.endswith(stem)), None)

    def route(self, words: set[str]) -> str | None:
        return next((route for route, signs in self._routes if not signs.isdisjoint(words)), None)


@cache
def vocabulary() -> Vocabulary:
    return Vocabulary()
