"""Decides which of our value sets and drug classes an imported set's codes go to."""

import re
from collections import defaultdict
from functools import cache

from caretally_core.reference.drugs.vocabulary import vocabulary
from caretally_core.reference.sets import starter_definitions
from caretally_core.reference.shipped import FOLDER, read_text_yaml


def title_key(title: str) -> str:
    """ "Essential Hypertension Value Set" and "EssentialHypertension" are one title."""
    return re.sub(r"[\W_]+", "", title.lower()).removesuffix("valueset")


def starter_names() -> frozenset[str]:
    return frozenset(definition.name for definition in starter_definitions()) | vocabulary().classes


@cache
def _by_title() -> dict[str, set[str]]:
    found: dict[str, set[str]] = defaultdict(set)
    for name in starter_names():
        found[title_key(name)].add(name)
    for name, titles in read_text_yaml(FOLDER / "set_titles.yaml").items():
        for title in titles:
            found[title_key(title)].add(name)
    return found


def names_for(title: str) -> list[str]:
    return sorted(_by_title().get(title_key(title), ()))
