"""Turns one C-CDA document into events."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import count
from xml.etree.ElementTree import Element

from caretally.ingest.formats.base import InputFile, Item, Reject, Skipped
from caretally.ingest.formats.ccda import header
from caretally.ingest.formats.ccda.document import Document
from caretally.ingest.formats.ccda.entries import Statements
from caretally.ingest.formats.clinical_records import RECORD_FAULTS, report
from caretally_contracts import Event, Fact, Visit

_PAYERS_SECTION = "48768-6"
_HEADER = "header"
_MAX_POLICIES = 100


def document_items(file: InputFile) -> Iterator[Item]:
    """Two passes, so that a document which is cut short or malformed gives nothing."""
    document = Document(file, whole=file.options.audit_messages)
    deque(document.entries(), maxlen=0)
    if file.options.audit_messages:
        from caretally.ingest.audits.ccda import audit

        yield from audit(document.root, file.options, file.name)
    try:
        yield from _items(file, document.root)
    except RECORD_FAULTS as fault:
        yield report(fault, file.name, _HEADER)


def _items(file: InputFile, root: Element) -> Iterator[Item]:
    chart, sequence = header.chart_of(root, file.options), header.version_of(root)
    statements = Statements(chart, root)

    def attempt(build: Callable[[], Fact | None]) -> list[Item]:
        try:
            return [chart.event(fact, sequence, f"{file.name} {_HEADER}")] if (fact := build()) else []
        except RECORD_FAULTS as fault:
            return [report(fault, file.name, _HEADER)]

    description = attempt(lambda: header.described(root))
    yield from description
    plan_ids, payer_entries = header.medicare_ids(root), count()
    encounter = root.find("componentOf/encompassingEncounter")
    own = attempt(lambda: statements.encompassing(encounter)) if encounter is not None else []
    for entry in Document(file).entries():
        if entry.section == _PAYERS_SECTION and next(payer_entries) < _MAX_POLICIES:
            plan_ids += header.policy_ids(root, entry.element)
        for found in statements.facts(entry):
            if isinstance(found, Visit) and own and (same := _same_visit(own[0], found)):
                found, own = same, []
            if isinstance(found, Exception):
                yield report(found, file.name, str(entry.line))
            else:
                yield chart.event(found, sequence, f"{file.name} line {entry.line}")
    yield from own
    # A link is only as safe as the birth date that is checked against it.
    if not isinstance(description[0], Reject):
        yield from attempt(lambda: chart.link(plan_ids, file.options.payer))
    if root.find("component/nonXMLBody") is not None:
        yield Skipped(file.name, "C-CDA bodies that are a PDF, an image or plain text")


def _same_visit(in_header: Item, in_body: Visit) -> Visit | None:
    """The entry, filled in with what only the header says, if the two are one visit."""
    stated = in_header.data if isinstance(in_header, Event) else None
    if not isinstance(stated, Visit) or stated.record_id != in_body.record_id:
        return None
    missing = {name: value for name, value in stated if getattr(in_body, name) in (None, (), "other")}
    return in_body.model_copy(update=missing)
