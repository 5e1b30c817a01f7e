"""Drug directories: the FDA's NDC Directory as text or openFDA JSON, RxNorm's concepts, and plain lists."""

import re
from collections.abc import Iterable
from itertools import zip_longest

import msgspec

from caretally.ingest.formats.base import Refused
from caretally.ingest.formats.reference_files.collecting import Collector
from caretally.ingest.formats.reference_files.recognition import Kind
from caretally.ingest.formats.tables.rows import numbered_lines
from caretally.ingest.formats.text import open_text

# Products with more are vitamins, allergen mixes and the like.
MOST_SUBSTANCES = 6
_BY_WEIGHT = re.compile(r"[\d.]+ (mg|ug|g)(/[\d.]*(ml|h|g|d))?")
_RXCUI, _VOCABULARY, _TERM_TYPE, _TERM = 0, 11, 12, 14
_DRUG_TERM_TYPES = frozenset(("SCD", "SBD", "GPCK", "BPCK", "IN", "PIN", "MIN", "BN"))


def _description(substances: Iterable[tuple[str, str]], product: dict[str, str]) -> str:
    """Such as "amlodipine besylate 5 mg; atorvastatin 10 mg (tablet; oral) [caduet]"."""
    parts = [
        (name.strip().lower(), strength.strip().lower()) for name, strength in substances if name.strip()
    ]
    if any("[hp_" in strength for _, strength in parts):
        return "homeopathic product"
    listed = []
    for name, strength in parts[:MOST_SUBSTANCES]:
        strength = strength.removesuffix("/1")
        listed.append(f"{name} {strength}" if _BY_WEIGHT.fullmatch(strength) else name)
    generic, brand = product.get("generic", "").lower(), product.get("brand", "").lower()
    # A kit lists no substances.
    text = "; ".join(listed) or generic or brand
    if form := "; ".join(filter(None, (product.get("form"), product.get("route")))):
        text += f" ({form.lower()})"
    # A prescription drug's brand can tell its use: Saxenda is for weight, Victoza for diabetes.
    # Its generic name makes up for the odd listing whose substance is a dye.
    if "OTC" not in product.get("type", "").upper():
        for name in (generic, brand):
            text += "" if name[:5] in text else f" [{name}]"
    return text if listed or generic or brand else ""


def read_fda_products(into: Collector, kind: Kind) -> None:
    for line, row in into.rows(kind):
        names, numbers, units = (row.get(key, "").split(";") for key in ("substances", "strengths", "units"))
        strengths = (f"{n.strip()} {unit.strip()}" for n, unit in zip_longest(numbers, units, fillvalue=""))
        substances = zip_longest(names, strengths, fillvalue="")
        into.add_drug(line, "ndc", row.get("code", ""), _description(substances, row))


class _Substance(msgspec.Struct):
    name: str | None = None
    strength: str | None = None


class _Product(msgspec.Struct):
    product_ndc: str | None = None
    generic_name: str | None = None
    brand_name: str | None = None
    dosage_form: str | None = None
    product_type: str | None = None
    route: list[str] | None = None
    active_ingredients: list[_Substance] | None = None


class _Download(msgspec.Struct):
    results: list[msgspec.Raw]


def read_open_fda(into: Collector, _: Kind) -> None:
    into.check_document_size()
    with open_text(into.file) as stream:
        try:
            results = msgspec.json.decode(stream.read(), type=_Download).results
        except (msgspec.DecodeError, RecursionError) as error:
            raise Refused(f"the JSON is damaged, cut short or not openFDA's: {error}") from None
    for number, result in enumerate(results, 1):
        try:
            product = msgspec.json.decode(result, type=_Product)
        except msgspec.DecodeError as error:
            into.reject(f"result {number}", "", str(error))
            continue
        row = {
            "generic": product.generic_name or "",
            "brand": product.brand_name or "",
            "form": product.dosage_form or "",
            "route": "; ".join(product.route or ()),
            "type": product.product_type or "",
        }
        substances = ((each.name or "", each.strength or "") for each in product.active_ingredients or ())
        into.add_drug(f"result {number}", "ndc", product.product_ndc or "", _description(substances, row))


def read_drug_list(into: Collector, kind: Kind) -> None:
    for line, row in into.rows(kind):
        description = row.get("description") or row.get("other_description", "")
        if "ndc" in row or "rxnorm" not in row:
            into.add_drug(line, "ndc", row.get("ndc", ""), description)
        if "rxnorm" in row and (description or "ndc" not in row):
            into.add_drug(line, "rxnorm", row["rxnorm"], description)


def read_rxnorm_concepts(into: Collector, _: Kind) -> None:
    for line, text in numbered_lines(into.file):
        cells = text.split("|")
        if len(cells) <= _TERM + 1:
            if text.strip():
                into.reject(line, "", "the line is cut short")
        elif cells[_VOCABULARY] == "RXNORM" and cells[_TERM_TYPE] in _DRUG_TERM_TYPES:
            into.add_drug(line, "rxnorm", cells[_RXCUI], cells[_TERM])
        else:
            into.skipped["synonyms, and concepts that are not drugs"] += 1
