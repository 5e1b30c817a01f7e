"""Runs the reader for a kind of reference file, and wraps what it finds in an event."""

import csv
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice

from caretally.ingest.formats.base import InputFile, Item, Refused, Skipped
from caretally.ingest.formats.reference_files import SOURCE, drugs, value_sets
from caretally.ingest.formats.reference_files.collecting import Collector, tidy
from caretally.ingest.formats.reference_files.recognition import Format, Kind
from caretally.ingest.formats.text import open_text
from caretally_contracts import Event, Fact, ReferenceImport, Retraction, make_event
from caretally_core.reference.cut_points import parse_cms_cut_points
from caretally_core.reference.imports import ImportContent, make_import

MAX_CUT_POINT_ROWS = 200
_LONGEST_NAME = 200
_READERS = {
    Format.VALUE_SET_TABLE: value_sets.read_table,
    Format.FHIR_VALUE_SETS: value_sets.read_fhir,
    Format.SVS_VALUE_SETS: value_sets.read_svs,
    Format.FDA_PRODUCTS: drugs.read_fda_products,
    Format.OPEN_FDA: drugs.read_open_fda,
    Format.DRUG_LIST: drugs.read_drug_list,
    Format.RXNORM_CONCEPTS: drugs.read_rxnorm_concepts,
}
_OF_NO_USE = {
    Format.FDA_PACKAGES: "lists of package sizes (the drugs are in product.txt)",
    Format.VALUE_SET_COVER: "cover sheets of value sets",
}


def import_event(
    fact: ReferenceImport | Retraction, when: datetime, origin: str | None = None
) -> Event[Fact]:
    """Of two events for one name, the one with the later `when` holds."""
    sequence = when.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f")
    return make_event(fact, SOURCE, source=SOURCE, sequence=sequence, origin=origin)


def read_as(kind: Kind, file: InputFile) -> Iterator[Item]:
    if kind.format in _OF_NO_USE:
        yield Skipped(file.name, _OF_NO_USE[kind.format])
        return
    modified = datetime.fromtimestamp((file.delivered or file.path).stat().st_mtime, UTC)
    if kind.format is Format.CUT_POINTS:
        yield import_event(_cut_points(kind, file), modified, file.name)
        return
    collected = Collector(file)
    _READERS[kind.format](collected, kind)
    yield from collected.rejects
    yield from (Skipped(file.name, what, count) for what, count in collected.skipped.items())
    content = collected.content()
    if not content.sets and not content.drugs:
        if not collected.rejects and not collected.skipped:
            raise Refused("the file lists no codes")
        return
    edition = tidy(min(collected.editions))[:40] if len(collected.editions) == 1 else ""
    try:
        imported = make_import(_name(file, content), content, edition)
    except ValueError as error:
        raise Refused(str(error)) from None
    yield import_event(imported, modified, file.name)
    if unused := sum(not each.into for each in content.sets):
        yield Skipped(
            file.name, "value sets that match none of ours (see `caretally reference show`)", unused
        )


def _name(file: InputFile, content: ImportContent) -> str:
    """A value set that comes alone is known by its OID, and anything else by its file's name."""
    if len(content.sets) == 1 and content.sets[0].oid:
        return content.sets[0].oid[-_LONGEST_NAME:].strip()
    parts = file.name.split("/")
    is_sheet = len(parts) > 1 and parts[-2].lower().endswith((".xlsx", ".xlsm"))
    return "/".join(parts[-2:] if is_sheet else parts[-1:])[-_LONGEST_NAME:].strip() or "unnamed"


def _cut_points(kind: Kind, file: InputFile) -> ReferenceImport:
    try:
        with open_text(file) as stream:
            rows = list(islice(csv.reader(stream, delimiter=kind.separator), MAX_CUT_POINT_ROWS))
        imported = parse_cms_cut_points(rows, file.name)
    except UnicodeError:
        raise
    except (csv.Error, ValueError) as error:
        raise Refused(str(error)) from None
    if imported is None:
        raise Refused("CMS's title must be the first cell of the table of cut points")
    return imported
