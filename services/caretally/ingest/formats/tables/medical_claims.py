"""Tuva's medical_claim: one row a line, one event for each version of a claim."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from caretally.ingest.formats.base import Item
from caretally.ingest.formats.codes import ICD_10_START, normal_code
from caretally.ingest.formats.tables import cells, dates
from caretally.ingest.formats.tables.grouping import MAX_ROWS_IN_A_GROUP, Group
from caretally.ingest.formats.tables.habits import Context
from caretally.ingest.formats.tables.layout import (
    FEED_COLUMNS,
    MEMBER_COLUMNS,
    BadCell,
    Column,
    Values,
    required,
)
from caretally.ingest.formats.tables.parsing import parse
from caretally.ingest.formats.tables.rows import Row
from caretally.ingest.formats.tables.table import ROW_FAULTS, Table
from caretally_contracts import Claim
from caretally_contracts.claims import ORIGINAL, REPLACEMENT, VOID

UNNAMED_MEMBER = "unknown"
"""The subject of a void that names no member. It finds its claim by the claim's id."""
TOTAL_REVENUE_CODE = "0001"
AMOUNTS = ("charged", "allowed", "paid")
_LEFT_OUT = "; no line of this claim was loaded"

FREQUENCY = cells.choice(
    {
        **dict.fromkeys(("1", "01", "original"), ORIGINAL),
        **dict.fromkeys(("7", "07", "replacement"), REPLACEMENT),
        **dict.fromkeys(("8", "08", "void"), VOID),
    }
)
_CLAIM_TYPES = {
    **dict.fromkeys(("professional", "prof", "p", "837p", "carrier", "dme"), "professional"),
    **dict.fromkeys(("institutional", "inst", "i", "837i", "facility"), "institutional"),
    **dict.fromkeys(("dental", "vision", "other"), "other"),
}


def _icd_version(cell: str, _: Context) -> int | None:
    # Public extracts label diagnoses icd-10-pcs, so only the number is believed.
    return 10 if "0" in cell else 9 if "9" in cell else None


def _numbered(title: str, count: int) -> dict[str, Column]:
    """The first may also go without its number."""
    rest = {f"{title}_{number}": Column(cells.as_written) for number in range(2, count + 1)}
    return {f"{title}_1": Column(cells.as_written, f"{title}_1", title), **rest}


_VERSION = {"frequency_code": Column(FREQUENCY, "frequency_code", "claim_frequency_code"), **FEED_COLUMNS}
HEADER = {
    **_VERSION,
    **MEMBER_COLUMNS,
    "claim_id": Column(cells.identifier),
    "original_claim_id": Column(cells.identifier),
    "claim_type": Column(lambda cell, context: _CLAIM_TYPES.get(cells.word(cell, context) or "")),
    "start": Column(dates.day, "claim_start_date"),
    "end": Column(dates.day, "claim_end_date"),
    "admitted_on": Column(dates.day, "admission_date"),
    "discharged_on": Column(dates.day, "discharge_date"),
    "admit_type": Column(cells.identifier, "admit_type_code"),
    "admit_source": Column(cells.identifier, "admit_source_code"),
    "discharge_disposition": Column(cells.code("disposition"), "discharge_disposition_code"),
    "bill_type": Column(cells.code("bill_type"), "bill_type_code"),
    "place_of_service": Column(cells.code("pos"), "place_of_service_code"),
    "drg": Column(cells.digits(3), "drg_code", "ms_drg_code", "ms_drg"),
    "icd_version": Column(_icd_version, "diagnosis_code_type"),
    "rendering_npi": Column(cells.identifier),
    "billing_npi": Column(cells.identifier),
    "billing_tin": Column(cells.digits(9)),
    "facility_npi": Column(cells.identifier),
    "paid_on": Column(dates.day, "paid_date"),
}
LINE = {
    "number": Column(cells.whole_number, "claim_line_number"),
    "code": Column(cells.code("hcpcs"), "hcpcs_code", "cpt_code"),
    "revenue_code": Column(cells.code("revenue"), "revenue_center_code", "revenue_code"),
    "line_start": Column(dates.day, "claim_line_start_date"),
    "line_end": Column(dates.day, "claim_line_end_date"),
    "units": Column(cells.number, "service_unit_quantity"),
    "charged": Column(cells.number, "charge_amount"),
    "allowed": Column(cells.number, "allowed_amount"),
    "paid": Column(cells.number, "paid_amount"),
}
MODIFIERS = _numbered("hcpcs_modifier", 5)
DIAGNOSES = _numbered("diagnosis_code", 50)
PROCEDURES = _numbered("procedure_code", 25)
ICD_SYSTEMS = {"diagnoses": {9: "icd9cm", 10: "icd10cm"}, "procedures": {9: "icd9pcs", 10: "icd10pcs"}}
_EARLIEST, _LATEST = ("start", "admitted_on"), ("end", "discharged_on", "paid_on")


class _Line(NamedTuple):
    number: int
    header: Values
    service: Values


@lru_cache(maxsize=16_384)
def _code(cell: str, system: str) -> str:
    return normal_code(system, cells.present(cell))


def normal_codes(written: Iterable[str], system: str) -> tuple[str, ...]:
    return tuple({code: None for cell in written if (code := _code(cell, system))})


def icd_codes(name: str, written: tuple[str, ...], claim: Values) -> tuple[str, ...]:
    return normal_codes(written, ICD_SYSTEMS[name][claim.get("icd_version", 10)]) if written else ()


def frequency(claim: Values) -> int:
    return claim.get("frequency_code") or (VOID if claim.get("bill_type", "")[2:] == str(VOID) else ORIGINAL)


def _filled_cells(table: Table, names: Iterable[str]) -> Callable[[Row], tuple[str, ...]] | None:
    """Most of a claim's 60 columns of codes are empty, so they are sifted without a loop in Python."""
    indexes = [table.indexes[name] for name in names if name in table.indexes]
    if len(indexes) > 1:
        pick = itemgetter(*indexes)
        return lambda row: tuple(filter(None, pick(row)))
    return (lambda row: (row[indexes[0]],)) if indexes else None


def _joined_header(lines: list[_Line]) -> Values:
    """What the lines say of the claim. What differs from line to line moves to those lines."""
    headers = [line.header for line in lines]
    claim: Values = {}
    for header in reversed(headers):
        claim.update(header)
    if all(header == claim for header in headers):
        return claim
    for names, pick in ((_EARLIEST, min), (_LATEST, max)):
        claim |= {n: pick(header[n] for header in headers if n in header) for n in names if n in claim}
    for name in ("diagnoses", "procedures"):
        claim[name] = tuple({code: None for header in headers for code in header.get(name, ())})
    for name in ("person_id", "patient_id", "original_claim_id"):
        if len({header[name] for header in headers if name in header}) > 1:
            raise BadCell(name, "differs between the lines of one claim")
    for _, header, service in lines:
        service |= {
            n: header[n]
            for n in ("place_of_service", "rendering_npi")
            if header.get(n, claim.get(n)) != claim.get(n)
        }
        if "start" in header and any(header.get(n) != claim.get(n) for n in ("start", "end")):
            service.setdefault("start", header["start"])
            service.setdefault("end", header.get("end"))
    if "end" in claim:
        claim["end"] = max(claim["end"], *(header.get("start", claim["end"]) for header in headers))
    return claim


def drop_total(services: list[Values]) -> None:
    """A hospital bill's total line would count each amount twice."""
    for total in (service for service in services if service.get("revenue_code") == TOTAL_REVENUE_CODE):
        for name in AMOUNTS:
            if total.get(name) == sum(service.get(name, 0) for service in services if service is not total):
                del total[name]
        return


def _fill_in(claim: Values, services: list[Values]) -> None:
    """Works out from the lines what the claim's own columns leave blank."""
    if "start" not in claim:
        days = [service[name] for service in services for name in ("start", "end") if service.get(name)]
        if not (days := days or [claim[name] for name in ("admitted_on", "discharged_on") if name in claim]):
            raise BadCell("start", "is required")
        claim["start"] = min(days)
        claim.setdefault("end", max(days))
    if "claim_type" not in claim and ("bill_type" in claim or any("revenue_code" in s for s in services)):
        claim["claim_type"] = "institutional"
    if "icd_version" not in claim and claim["start"] < ICD_10_START:
        codes = normal_codes(claim.get("diagnoses", ()), "icd10cm")
        if (
            codes
            and all(code[0] in "0123456789EV" for code in codes)
            and any(code[0] != "E" for code in codes)
        ):
            claim["icd_version"] = 9


class ClaimReader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._version, self._header, self._service = map(table.plan, (_VERSION, HEADER, LINE))
        self._void = table.plan((*_VERSION, *MEMBER_COLUMNS, "claim_id", "original_claim_id"))
        self._modifiers, self._diagnoses, self._procedures = (
            _filled_cells(table, names) for names in (MODIFIERS, DIAGNOSES, PROCEDURES)
        )

    def read(self, group: Group) -> list[Item]:
        if len(group) == 1:
            return self._claim(group)
        versions: dict[tuple[object, ...], Group] = {}
        try:
            for line, row in group:
                if len(group) > MAX_ROWS_IN_A_GROUP:
                    raise BadCell("claim_id", f"is shared by more than {MAX_ROWS_IN_A_GROUP:,} rows")
                version = {"frequency_code": ORIGINAL, **parse(row, self._version)}
                versions.setdefault(tuple(version.items()), []).append((line, row))
        except BadCell as fault:
            # Nothing says which version this line belongs to, so none of them is known to be whole.
            return [*self._table.rejects(line, row, fault, _LEFT_OUT)]
        return [item for rows in versions.values() for item in self._claim(rows)]

    def _line(self, number: int, row: Row) -> _Line:
        try:
            header, service = parse(row, self._header), parse(row, self._service)
        except BadCell:
            with suppress(BadCell):
                if (header := parse(row, self._void)).get("frequency_code") == VOID:
                    return _Line(number, header, {})
            raise
        if self._diagnoses:
            header["diagnoses"] = self._diagnoses(row)
        if self._procedures:
            header["procedures"] = self._procedures(row)
        if self._modifiers:
            service["modifiers"] = (
                normal_codes(written, "modifier") if (written := self._modifiers(row)) else ()
            )
        if "line_start" in service:
            service["start"] = service["line_start"]
        if "line_end" in service:
            service["end"] = service["line_end"]
            if service["end"] < service.get("start", date.min):
                raise BadCell("line_end", "line_end is before line_start")
        if "end" in header and header["end"] < header.get("start", date.min):
            raise BadCell("end", "end is before start")
        return _Line(number, header, service)

    def _claim(self, rows: Group) -> list[Item]:
        lines, rejects, whole = [], [], True
        note = _LEFT_OUT if len(rows) > 1 else ""
        for number, row in rows:
            try:
                lines.append(self._line(number, row))
            except BadCell as fault:
                whole = False
                rejects += self._table.rejects(number, row, fault, note)
        if not whole:
            return [*rejects]
        try:
            claim = self._values(lines)
            return [self._table.event(Claim.model_validate(claim), claim, rows[0][0])]
        except ROW_FAULTS as fault:
            return [*self._table.rejects(*rows[0], fault, note)]

    def _values(self, lines: list[_Line]) -> Values:
        if len(lines) == 1:
            claim, services = lines[0].header, [lines[0].service]
        else:
            for position, line in enumerate(lines, 1):
                line.service.setdefault("number", position)
            lines.sort(key=lambda line: line.service["number"])
            claim = _joined_header(lines)
            # A row that a file repeats is one line.
            services = list({tuple(line.service.items()): line.service for line in lines}.values())
            drop_total(services)
        required(claim, "claim_id")
        claim["frequency_code"] = frequency(claim)
        if claim["frequency_code"] == VOID:
            claim.setdefault("member_id", UNNAMED_MEMBER)
            services = [service for service in services if service.keys() - {"number", "modifiers"}]
        else:
            _fill_in(claim, services)
        self._table.identify(claim)
        for name in ICD_SYSTEMS:
            claim[name] = icd_codes(name, claim.get(name, ()), claim)
        claim["lines"] = services
        return claim
