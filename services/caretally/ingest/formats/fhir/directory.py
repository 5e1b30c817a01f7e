"""Finds the resource that a reference points to, wherever in the file or the export it stands."""

import pickle
import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs

from caretally.ingest.formats.clinical_records import BadRecord
from caretally.ingest.formats.fhir.elements import Element

# All that is ever read from a resource that another one points to.
_KEPT = {
    "Patient": (),
    "Practitioner": (),
    "PractitionerRole": ("practitioner",),
    "Organization": ("name",),
    "Medication": ("code",),
    "Device": ("type",),
    "Encounter": ("period",),
    "Condition": ("code", "verificationStatus"),
    "Procedure": ("code",),
    "Claim": (),
    "ExplanationOfBenefit": ("claim",),
    "Coverage": (
        "status",
        "beneficiary",
        "subscriber",
        "subscriberId",
        "relationship",
        "payor",
        "period",
        "type",
    ),
}
_LITERAL = re.compile(r"(?:(https?://.{1,2000})/)?([A-Z][A-Za-z]+)/([^/?]+)(?:/_history/[^/]+)?")
_MAX_MATCHES = 50
_MAX_SUMMARY_BYTES = 64 * 1024
_FULL_URL = "fullUrl"

Load = Callable[[str], Iterable[tuple[Any, str]]]
"""Gives resources, each with its full URL, among which are all those of one type."""


def literal(reference: str) -> tuple[str, str, str] | None:
    """The server, type and id in a reference such as Patient/1 or https://host/fhir/Patient/1."""
    found = _LITERAL.fullmatch(reference)
    return (found[1] or "", found[2], found[3]) if found else None


def logical(reference: Element) -> Element:
    """The identifier in a conditional reference, or in one that has only an identifier."""
    query = reference.text("reference").partition("?")[2]
    for token in parse_qs(query.replace("+", "%2B")).get("identifier", ()):
        system, _, value = token.rpartition("|")
        return Element({"system": system, "value": value}, reference.path)
    return reference["identifier"]


def id_of(resource: Element, full_url: str = "") -> str:
    full_url = full_url or resource.text(_FULL_URL)
    if own := resource.text("id"):
        return own
    return address[2] if (address := literal(full_url)) else full_url.removeprefix("urn:uuid:")


def server_of(resource: Element, full_url: str = "") -> str:
    address = literal(full_url or resource.text(_FULL_URL))
    return address[0] if address else ""


class Directory:
    """Summaries of resources by every name they go by. Past a small cache, SQLite keeps them on disk."""

    def __init__(self, load: Load | None = None) -> None:
        self._load = load
        self._loaded: set[str] = set()
        # A reader is a generator, so whichever thread draws its next item runs it.
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(
            "pragma journal_mode = off; "
            "create table named (name, summary); create index names on named (name)"
        )

    def close(self) -> None:
        self._database.close()

    def add(self, json: Any, full_url: str = "", only: str = "") -> None:
        # A faulty resource is reported when its own turn comes.
        with suppress(BadRecord, RecursionError):
            resource = Element(json, "")
            kind = resource.text("resourceType")
            if kind in _KEPT and only in ("", kind):
                kept = {k: json[k] for k in ("resourceType", "id", "identifier", *_KEPT[kind]) if k in json}
                summary = pickle.dumps({**kept, _FULL_URL: full_url})
                if len(summary) > _MAX_SUMMARY_BYTES:
                    return
                rows = [(name, summary) for name in set(_names(resource, kind, full_url))]
                self._database.executemany("insert into named values (?, ?)", rows)

    def matches(self, kind: str, name: str) -> list[Element]:
        if self._load and kind not in self._loaded:
            self._loaded.add(kind)
            for json, full_url in self._load(kind):
                self.add(json, full_url, only=kind)
        query = "select summary from named where name = ? order by rowid limit ?"
        rows = self._database.execute(query, (f"{kind} {name}", _MAX_MATCHES))
        return [Element(pickle.loads(summary), kind) for (summary,) in rows]

    def find(self, reference: Element, kind: str, server: str = "") -> Element | None:
        """The resource of this type that a reference means, if exactly one fits."""
        target = reference.text("reference")
        if address := literal(target):
            if address[1] != kind:
                return None
            server = address[0] or server
            found = self.matches(kind, address[2])
            found = [r for r in found if server_of(r) == server] or [
                r for r in found if not (server and server_of(r))
            ]
            return found[0] if len({server_of(r) for r in found}) == 1 else None
        if target and "?" not in target:
            return next(iter(self.matches(kind, target)), None)
        identifier = logical(reference)
        named = target.partition("?")[0].rpartition("/")[2] or reference.text("type")
        if not identifier.text("value") or named not in ("", kind):
            return None
        found = self.matches(kind, _identifier_name(identifier.text("system"), identifier.text("value")))
        return found[0] if len({id_of(resource) for resource in found}) == 1 else None


def _identifier_name(system: str, value: str) -> str:
    return f"identifier={system}|{value}"


def beneficiary_name(reference: Element) -> str:
    """The name under which the coverage of the patient in this reference is listed."""
    target, identifier = reference.text("reference"), logical(reference)
    if identifier.text("value") and ("?" in target or not target):
        return "of " + _identifier_name(identifier.text("system"), identifier.text("value"))
    return "of " + (address[2] if (address := literal(target)) else target)


def own_names(resource: Element, full_url: str = "") -> Iterator[str]:
    full_url = full_url or resource.text(_FULL_URL)
    address = literal(full_url)
    yield from filter(None, (resource.text("id"), address[2] if address else full_url))
    # Some servers write urn:uuid references in exports that have no full URLs.
    if resource.text("id") and not full_url:
        yield f"urn:uuid:{resource.text('id')}"
    for identifier in resource.all("identifier")[:_MAX_MATCHES]:
        if value := identifier.text("value"):
            yield _identifier_name(identifier.text("system"), value)
            yield _identifier_name("", value)


def _names(resource: Element, kind: str, full_url: str) -> Iterator[str]:
    names = (
        [beneficiary_name(resource["beneficiary"])] if kind == "Coverage" else own_names(resource, full_url)
    )
    return (f"{kind} {name}" for name in names)
