"""Reads ingredients, classes and strengths out of a drug's name, however it is spelled."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from unicodedata import normalize

from caretally_core.model.reference import Drug, Ingredient
from caretally_core.reference.drugs.vocabulary import LONGEST_PHRASE, Vocabulary, vocabulary

_NUMBER = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d{1,9}(?:[.,]\d{1,12})?|\.\d{1,12})"
_MILLIGRAMS = {"mg": Decimal(1), "mcg": Decimal("0.001"), "ug": Decimal("0.001")}
_MILLIGRAMS |= {"g": Decimal(1000), "gm": Decimal(1000), "milligram": Decimal(1), "milligrams": Decimal(1)}
_OTHER_UNITS = "%|ml|hr|hour|h|days?|ct|count|actuat|units?|unt|iu|meq|tabs|tablets|pack"
_TOKEN = re.compile(
    rf"(?P<numbers>{_NUMBER}(?:\s?[-/]\s?{_NUMBER}){{0,5}})"
    rf"(?:[\s-]*(?P<unit>{'|'.join(_MILLIGRAMS)}|{_OTHER_UNITS})(?![a-z]))?"
    rf"(?:\s?/\s?(?P<per>{_NUMBER})?\s?(?P<per_unit>ml|hr|hour|h|day|g|gm|l)(?![a-z])|/mg(?![a-z]))?"
    r"|(?P<word>[a-z]+)"
)
# How many were dispensed, or are to be taken.
_COUNT = re.compile(
    r"(#|\b(qty|quantity|take|x))[\s:]{0,2}\d+\b(?![.,]\d|\s?mg)|(?<![\w.,/-])[12] (?=tab|cap)"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


@dataclass(frozen=True, slots=True)
class _Amounts:
    milligrams: list[Decimal | None]
    bare: bool
    """No unit was written."""


@dataclass(frozen=True, slots=True)
class _Brand:
    meaning: list[str]


_Term = str | _Brand | _Amounts
"""A string is an ingredient."""


def drug_of(ingredients: Iterable[Ingredient]) -> Drug:
    parts = tuple(sorted(ingredients, key=lambda part: part.name))
    return Drug(parts, frozenset(name for part in parts for name in part.classes))


def drug_named(text: str) -> Drug | None:
    known = vocabulary()
    plain = _COUNT.sub(" ", normalize("NFKC", text).casefold().replace("\N{GREEK SMALL LETTER MU}", "u"))
    tokens = [_token(match) for match in _TOKEN.finditer(plain)]
    terms = list(_terms(tokens, known))
    brand_words = [word for term in terms if isinstance(term, _Brand) for word in term.meaning]
    generic = [term for term in terms if isinstance(term, str)]
    branded = [term for term in _terms(list(brand_words), known) if isinstance(term, str)]
    # The numbers follow the generic names if all are written out, and the brand's label if not.
    names = _without_repeats(generic if set(branded) <= set(generic) else branded + generic)
    if not names:
        return None
    words = {token for token in tokens if isinstance(token, str)}.union(brand_words, names)
    route = known.route(words) or ("topical" if "%" in text else None)
    classes = [known.group_of(name).classes_for(route, words) for name in names]
    # Only a statin's strength matters enough to read a number that has no unit.
    amounts_too_bare = not any("statin" in found for found in classes)
    terms = [term for term in terms if not (isinstance(term, _Amounts) and term.bare and amounts_too_bare)]
    strengths = _strengths(names, terms, known)
    return drug_of(Ingredient(n, c, strengths.get(n)) for n, c in zip(names, classes, strict=True))


def _without_repeats(names: list[str]) -> list[str]:
    if any(name.startswith("insulin ") for name in names):
        names = [name for name in names if name != "insulin"]
    return list(dict.fromkeys(names))


def _number(text: str) -> Decimal:
    text = text.strip()
    return Decimal(text.replace(",", "" if _THOUSANDS.fullmatch(text) else "."))


def _token(match: re.Match[str]) -> str | _Amounts:
    if match["word"]:
        return match["word"]
    numbers = [_number(text) for text in re.split("[-/]", match["numbers"])]
    unit = match["unit"]
    if unit not in (*_MILLIGRAMS, None):
        return unit if unit.startswith("tab") else _Amounts([], bare=False)
    per = _number(match["per"] or "1")
    if not per or match["per_unit"] not in (None, "ml") or match[0].endswith("/mg"):
        return _Amounts([None] * len(numbers), bare=False)
    scale = _MILLIGRAMS.get(unit, Decimal(1))
    return _Amounts([Decimal(f"{(n * scale / per).normalize():f}") for n in numbers], bare=unit is None)


def _terms(tokens: list[str | _Amounts], known: Vocabulary) -> Iterator[_Term]:
    at = 0
    while at < len(tokens):
        term, length = _term_at(tokens[at : at + LONGEST_PHRASE], known)
        if term is not None:
            yield term
        at += length


def _term_at(tokens: list[str | _Amounts], known: Vocabulary) -> tuple[_Term | None, int]:
    if isinstance(tokens[0], _Amounts):
        return tokens[0], 1
    for length in range(len(tokens), 0, -1):
        words = [token for token in tokens[:length] if isinstance(token, str)]
        if len(words) < length:
            continue
        if meaning := known.brands.get(" ".join(words)):
            return _Brand(meaning), length
        if name := known.ingredient(words):
            return name, length
    return None, 1


def _strengths(names: list[str], terms: list[_Term], known: Vocabulary) -> dict[str, Decimal | None]:
    amounts = [term for term in terms if isinstance(term, _Amounts) and term.milligrams]
    # A number with no unit is set aside for those that have one, unless it makes up their count.
    if sum(len(each.milligrams) for each in amounts) != len(names):
        amounts = [each for each in amounts if not each.bare] or amounts[:1]
    numbers = [number for each in amounts for number in each.milligrams]
    if beside := _written_beside(terms, amounts):
        return beside
    if len(numbers) != len(names):
        return {names[0]: numbers[0]} if len(names) == len(set(numbers)) == 1 else {}
    in_order, swapped = (dict(zip(names, order, strict=True)) for order in (numbers, numbers[::-1]))
    return swapped if len(names) == 2 and _fits(swapped, known) and not _fits(in_order, known) else in_order


def _written_beside(terms: list[_Term], amounts: list[_Amounts]) -> dict[str, Decimal | None]:
    """For names such as "amlodipine 5 MG / atorvastatin 20 MG", where each amount follows its ingredient."""
    sequence = [term for term in terms if isinstance(term, str) or term in amounts]
    found: dict[str, Decimal | None] = {}
    for name, amount in zip(sequence[::2], sequence[1::2], strict=False):
        if not isinstance(name, str) or not isinstance(amount, _Amounts) or len(amount.milligrams) > 1:
            return {}
        # One ingredient at two strengths is a pack of unlike tablets, or two salts.
        found[name] = (
            amount.milligrams[0] if found.get(name, amount.milligrams[0]) == amount.milligrams[0] else None
        )
    return found if len(sequence) // 2 == len(amounts) > 1 else {}


def _fits(strengths: dict[str, Decimal | None], known: Vocabulary) -> bool:
    return all(
        strength in known.partner_strengths.get(name, (strength,)) for name, strength in strengths.items()
    )
