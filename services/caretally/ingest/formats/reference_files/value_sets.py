"""Value sets from tables, FHIR JSON, and the IHE SVS XML that VSAC exports."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from pydantic import BaseModel, ValidationError

from caretally.ingest.formats.base import Refused
from caretally.ingest.formats.reference_files.collecting import Collector
from caretally.ingest.formats.reference_files.recognition import Kind
from caretally.ingest.formats.text import open_text
from caretally_core.errors import first_problem

_OID = re.compile(r"\b[012](?:\.\d+){4,}")
_BETWEEN_RESOURCES = re.compile(r"\s*")
_EXPAND = "export it with its expansion, which lists every code"


def read_table(into: Collector, kind: Kind) -> None:
    given = {"system": "ndc" if "ndc" in kind.header[kind.columns["code"]].lower() else "", **kind.above}
    for line, cells in into.rows(kind):
        row = given | cells
        value_set = row.get("title", ""), row.get("oid", "")
        if not any(value_set):
            into.reject(line, "value set name", "is required")
            continue
        into.editions.add(row.get("edition", ""))
        label = f"{cells['description']} {cells.get('route', '')}" if "description" in cells else ""
        into.add_member(line, value_set, row["system"], cells.get("code", ""), label)


class _Concept(BaseModel, coerce_numbers_to_str=True):
    system: str = ""
    code: str = ""
    display: str = ""
    contains: list["_Concept"] = []

    def with_nested(self) -> Iterator["_Concept"]:
        yield self
        for concept in self.contains:
            yield from concept.with_nested()


class _Rule(BaseModel):
    system: str = ""
    concept: list[_Concept] = []


class _Compose(BaseModel):
    include: list[_Rule] = []
    exclude: list[_Rule] = []


class _Expansion(BaseModel):
    total: int = 0
    contains: list[_Concept] = []


class _ValueSet(BaseModel, coerce_numbers_to_str=True):
    id: str = ""
    url: str = ""
    identifier: Any = None
    name: str = ""
    title: str = ""
    version: str = ""
    compose: _Compose = _Compose()
    expansion: _Expansion = _Expansion()

    def concepts(self) -> list[tuple[str, _Concept]]:
        """Raises ValueError unless the resource itself lists every code."""
        if expanded := [concept for outer in self.expansion.contains for concept in outer.with_nested()]:
            coded = [(concept.system, concept) for concept in expanded if concept.code]
            if self.expansion.total > len(expanded):
                raise ValueError(
                    f"has {len(expanded):,} of its {self.expansion.total:,} codes; export all pages"
                )
            return coded
        include, exclude = self.compose.include, self.compose.exclude
        if not include or not all(rule.concept for rule in (*include, *exclude)):
            raise ValueError(f"is defined by rules or by other value sets; {_EXPAND}")
        left_out = {(rule.system, concept.code) for rule in exclude for concept in rule.concept}
        return [(r.system, c) for r in include for c in r.concept if (r.system, c.code) not in left_out]


def _documents(text: str) -> Iterator[Any]:
    """One JSON document, or several in a row as in NDJSON."""
    decoder, at = json.JSONDecoder(), 0
    while (space := _BETWEEN_RESOURCES.match(text, at)) and space.end() < len(text):
        try:
            document, at = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise Refused(f"the JSON is damaged or cut short: {error.msg}", str(error.lineno)) from None
        except (RecursionError, ValueError):
            raise Refused("the JSON is nested too deeply, or has a number that is too long") from None
        yield document


def _resources(documents: list[Any]) -> Iterator[dict[str, Any]]:
    waiting = documents[::-1]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            waiting += reversed(node)
        elif isinstance(node, dict) and node.get("resourceType") in ("Bundle", None):
            waiting.append(node.get("entry") or node.get("resource"))
        elif isinstance(node, dict):
            yield node


def read_fhir(into: Collector, _: Kind) -> None:
    into.check_document_size()
    with open_text(into.file) as stream:
        documents = list(_documents(stream.read()))
    for number, resource in enumerate(_resources(documents), 1):
        place = f"resource {number}"
        if resource["resourceType"] in ("CodeSystem", "Library", "Measure"):
            into.skipped[f"{resource['resourceType']} resources"] += 1
        elif resource["resourceType"] != "ValueSet":
            into.reject(place, "resourceType", "is not a ValueSet; send patients' data in a file of its own")
        else:
            _add_resource(into, place, resource)


def _add_resource(into: Collector, place: str, resource: dict[str, Any]) -> None:
    try:
        value_set = _ValueSet.model_validate(resource)
        concepts = value_set.concepts()
    except ValidationError as error:
        into.reject(place, *first_problem(error))
        return
    except ValueError as error:
        into.reject(place, "ValueSet", str(error))
        return
    oid = _OID.search(f"{value_set.url} {value_set.id} {value_set.identifier}")
    names = value_set.title or value_set.name or value_set.id or place, oid[0] if oid else value_set.url
    into.editions.add(value_set.version)
    for system, concept in concepts:
        into.add_member(place, names, system, concept.code, concept.display)


def read_svs(into: Collector, _: Kind) -> None:
    into.check_document_size()
    parser = expat.ParserCreate()
    current = ("", "")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal current
        given = {name.lower(): value for name, value in attributes.items()}
        tag, label = tag.rpartition(":")[2], given.get("displayname", "")
        if tag in ("DescribedValueSet", "ValueSet"):
            current = label, given.get("id", "")
            into.editions.add(given.get("version", ""))
        elif tag == "Concept":
            system = given.get("codesystemname") or given.get("codesystem", "")
            into.add_member(parser.CurrentLineNumber, current, system, given.get("code", ""), label)

    def refuse_doctype(*_: object) -> None:
        raise Refused("the XML has a DOCTYPE, which value sets never need")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    with open_text(into.file) as stream:
        try:
            parser.Parse(stream.read().lstrip(), True)
        except expat.ExpatError as error:
            raise Refused("the XML is damaged or cut short", str(error.lineno)) from None
