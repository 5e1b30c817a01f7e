"""FHIR R4 JSON: single resources, Bundles and bulk NDJSON."""

import re
from collections.abc import Iterator

from caretally.ingest.formats.base import InputFile, Item, Refused
from caretally.ingest.formats.text import head_text, read_head

# With sorted keys, a large first resource can push its type out of the head.
_JSON = re.compile(rb'"resourceType"\s*:|\A\s*\{\s*"entry"\s*:\s*\[|"reference"\s*:\s*"Patient/')
_XML = re.compile(rb"""xmlns(?::\w+)?\s*=\s*["']http://hl7\.org/fhir["']""")


def recognises(head: bytes) -> bool:
    start = head.lstrip()[:1]
    return bool(_XML.search(head) if start == b"<" else start in (b"{", b"[") and _JSON.search(head))


def read(file: InputFile) -> Iterator[Item]:
    from caretally.ingest.formats.clinical_records import totalling_skips
    from caretally.ingest.formats.fhir.events import file_items

    if head_text(read_head(file.path, 4096), file.options.encoding).lstrip().startswith("<"):
        raise Refused("this is FHIR in XML; ask the server for JSON (_format=json)")
    return totalling_skips(file_items(file), file.name)
