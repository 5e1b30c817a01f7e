"""Tells from the start of a file which kind of reference data it holds, if any."""

import csv
import re
from dataclasses import dataclass, field
from enum import Enum, auto

MAX_LINES_ABOVE_HEADER = 40
SEPARATORS = ",\t;|"

# Each field, with the titles that it may stand under, best first.
_VALUE_SET_COLUMNS = {
    "title": "valuesetname conceptname valuesettitle valueset medicationlistname",
    "oid": "valuesetoid conceptoid medicationlistoid oid",
    "edition": "valuesetversion definitionversion medicationlistversion",
    "code": "code conceptcode ndccode ndc",
    "system": "codesystem codesystemname codingsystem codetype system codesystemoid",
    "description": "genericproductname description codedescription definition display",
    "route": "route",
}
_FDA_COLUMNS = {
    "code": "productndc",
    "substances": "substancename",
    "strengths": "activenumeratorstrength",
    "units": "activeingredunit",
    "generic": "nonproprietaryname",
    "brand": "proprietaryname",
    "form": "dosageformname",
    "route": "routename",
    "type": "producttypename",
}
_DRUG_LIST_COLUMNS = {
    "ndc": "ndc ndccode ndc11",
    "rxnorm": "rxcui rxnorm rxnormcode",
    "description": "rxnormdescription drugname labelname ndcdescription productname description",
    "other_description": "fdadescription",
}
# A table with one of these is about people, whatever else it has.
_ABOUT_PEOPLE = re.compile(r"person|patient|member|subscriber|claim|encounter|dispens|fill|dayssupply|^mrn")
_CUT_POINTS = re.compile(r"\d{4} Part [CD] [^\n]*(threshold|cut points)", re.IGNORECASE)
_RXNCONSO = re.compile(r"\d+\|ENG\|([^|\n]*\|){16}")
_RESOURCE_TYPE = re.compile(r'"resourceType"\s*:\s*"(\w+)"')
_BESIDE_VALUE_SETS = {"ValueSet", "Bundle", "CodeSystem", "Library", "Measure"}


class Format(Enum):
    VALUE_SET_TABLE = auto()
    VALUE_SET_COVER = auto()
    FHIR_VALUE_SETS = auto()
    SVS_VALUE_SETS = auto()
    FDA_PRODUCTS = auto()
    FDA_PACKAGES = auto()
    OPEN_FDA = auto()
    DRUG_LIST = auto()
    RXNORM_CONCEPTS = auto()
    CUT_POINTS = auto()


@dataclass(frozen=True)
class Kind:
    format: Format
    separator: str = ""
    header: list[str] = field(default_factory=list)
    header_line: int = 0
    columns: dict[str, int] = field(default_factory=dict)
    above: dict[str, str] = field(default_factory=dict)
    """Fields given once, as names and values above the header."""


def kind_of(head: str) -> Kind | None:
    start = head.lstrip()[:1]
    if start in ("{", "["):
        return _json_kind(head)
    if start == "<":
        return Kind(Format.SVS_VALUE_SETS) if "urn:ihe:iti:svs:2008" in head[:2000] else None
    if _RXNCONSO.match(head):
        return Kind(Format.RXNORM_CONCEPTS)
    lines = re.split(r"\r\n|\r|\n", head, maxsplit=MAX_LINES_ABOVE_HEADER)[:MAX_LINES_ABOVE_HEADER]
    if _CUT_POINTS.search("\n".join(line[:300] for line in lines[:5])):
        return Kind(Format.CUT_POINTS, max(SEPARATORS, key=head.count))
    return _table_kind(lines)


def _json_kind(head: str) -> Kind | None:
    types = set(_RESOURCE_TYPE.findall(head))
    # A writer that sorts its keys puts resourceType after the codes.
    if types <= _BESIDE_VALUE_SETS and ("ValueSet" in types or re.search(r'"(compose|expansion)"\s*:', head)):
        return Kind(Format.FHIR_VALUE_SETS)
    return Kind(Format.OPEN_FDA) if not types and '"results"' in head and '"product_ndc"' in head else None


def _located(titles: list[str], wanted: dict[str, str]) -> dict[str, int]:
    present = {name: [title for title in names.split() if title in titles] for name, names in wanted.items()}
    return {name: titles.index(found[0]) for name, found in present.items() if found}


def _table_kind(lines: list[str]) -> Kind | None:
    above: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        separator = max(SEPARATORS, key=line.count)
        try:
            cells = next(csv.reader((line,), delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            continue
        titles = [re.sub(r"[\W_]+", "", cell.lower()) for cell in cells]
        if (
            len(titles) > 2
            and any(_ABOUT_PEOPLE.match(title) and len(title) < 20 for title in titles)
            and not above
        ):
            return None
        if found := _header_format(titles, above):
            return Kind(found[0], separator, cells, number, found[1], above)
        if len(cells) > 1 and not any(titles[2:]):
            above.update(dict.fromkeys(_located(titles[:1], _VALUE_SET_COLUMNS), cells[1].strip()))
    return Kind(Format.VALUE_SET_COVER) if {"title", "oid"} <= above.keys() else None


def _header_format(titles: list[str], above: dict[str, str]) -> tuple[Format, dict[str, int]] | None:
    if "productndc" in titles:
        columns = _located(titles, _FDA_COLUMNS)
        if columns.keys() & {"substances", "generic"}:
            return Format.FDA_PRODUCTS, columns
        return (Format.FDA_PACKAGES, {}) if "ndcpackagecode" in titles else None
    columns = _located(titles, _VALUE_SET_COLUMNS)
    fields = columns.keys() | above.keys()
    if (
        "code" in columns
        and fields & {"title", "oid"}
        and ("system" in fields or "ndc" in titles[columns["code"]])
    ):
        return Format.VALUE_SET_TABLE, columns
    columns = _located(titles, _DRUG_LIST_COLUMNS)
    if columns.keys() & {"ndc", "rxnorm"} and columns.keys() & {"description", "other_description"}:
        return Format.DRUG_LIST, columns
    return None
