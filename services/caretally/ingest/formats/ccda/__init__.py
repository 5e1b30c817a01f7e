"""Consolidated CDA documents."""

import re
from collections.abc import Iterator

from caretally.ingest.formats.base import InputFile, Item

_ROOT = re.compile(rb"<(?:[\w.-]{1,40}:|!DOCTYPE\s{1,9})?ClinicalDocument[\s>\[]")


def recognises(head: bytes) -> bool:
    return _ROOT.search(head) is not None


def read(file: InputFile) -> Iterator[Item]:
    from caretally.ingest.formats.ccda.events import document_items
    from caretally.ingest.formats.clinical_records import totalling_skips

    return totalling_skips(document_items(file), file.name)
