"""The plan's tables, by hospital."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from caretally_core.model.plan import Plan
from caretally_core.programs.bcbsm_hospital_p4p.inputs import (
    CodeMapping,
    CqiResult,
    Hospital,
    HospitalYearRow,
    MvcMetric,
    MvcStanding,
    SafetyAttestation,
    Terms,
    code_digest,
)

Row = TypeVar("Row", bound=HospitalYearRow)
# A spreadsheet may write a lone NPI as a number, with thousands separators.
_GROUPED_NPI = re.compile(r"\b\d(?:[,.\s]\d{3}){3}\b")


class Directory:
    """Whose claim or message this is. An identifier that two hospitals list is neither's."""

    def __init__(self, plan: Plan) -> None:
        self.hospitals = {hospital.hospital_id: hospital for hospital in plan.inputs(Hospital)}
        self._owners: dict[str, set[str]] = defaultdict(set)
        for hospital in self.hospitals.values():
            written = _GROUPED_NPI.sub(lambda found: re.sub(r"\D", "", found[0]), hospital.facility_npis)
            npis = [npi.removesuffix(".0") for npi in re.split(r"[;,\s]+", written)]
            senders = hospital.sender_ids.split(";")
            for identifier in filter(None, map(str.strip, (hospital.hospital_id, *npis, *senders))):
                self._owners[identifier.upper()].add(hospital.hospital_id)
        self.shared: dict[str, list[str]] = defaultdict(list)
        for identifier, owners in self._owners.items():
            for owner in owners if len(owners) > 1 else ():
                self.shared[owner].append(identifier)

    @staticmethod
    def of(plan: Plan) -> "Directory":
        return plan.derived(Directory, Directory)

    def owner(self, identifiers: Iterable[str]) -> str | None:
        for identifier in identifiers:
            if len(owners := self._owners.get(identifier.upper(), ())) == 1:
                return min(owners)
        return None

    def credited(self, identifiers: Sequence[str]) -> str | None:
        """With no hospitals listed at all, each facility or sender stands for itself."""
        return self.owner(identifiers) if self.hospitals else next(filter(None, identifiers), None)


def _mapped_codes(plan: Plan) -> set[tuple[str, str]]:
    return {(row.hospital_id, code_digest(row.hl7_field, row.local_code)) for row in plan.inputs(CodeMapping)}


def has_mapped(plan: Plan, hospital_id: str, digests: Sequence[str]) -> bool:
    mapped = plan.derived(_mapped_codes, _mapped_codes)
    return bool(digests) and all((hospital_id, digest) in mapped for digest in digests)


def rows_of(plan: Plan, table: type[Row], year: int, hospital_id: str) -> Sequence[Row]:
    def index(plan: Plan) -> dict[tuple[int, str], list[Row]]:
        rows: dict[tuple[int, str], list[Row]] = defaultdict(list)
        for row in plan.inputs(table):
            rows[row.year, row.hospital_id].append(row)
        return rows

    return plan.derived((rows_of, table), index).get((year, hospital_id), ())


def unlisted_rows(plan: Plan, year: int) -> dict[str, list[str]]:
    """By table, the ids of rows that belong to no listed hospital, as a misspelt id leaves them."""
    return plan.derived((unlisted_rows, year), lambda plan: _unlisted_rows(plan, year))


def _unlisted_rows(plan: Plan, year: int) -> dict[str, list[str]]:
    listed = Directory.of(plan).hospitals
    tables: tuple[type[HospitalYearRow], ...] = Terms, SafetyAttestation, CqiResult, MvcMetric, MvcStanding
    ids = {table.TABLE: {r.hospital_id for r in plan.inputs(table) if r.year == year} for table in tables}
    return {table: sorted(extra) for table in ids if listed and (extra := ids[table] - listed.keys())}


def row_of(plan: Plan, table: type[Row], year: int, hospital_id: str) -> Row | None:
    return next(iter(rows_of(plan, table, year, hospital_id)), None)
