"""Gathers a file's codes, checked and in our spelling, into the content of one import."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache

from caretally.ingest.formats.base import InputFile, Refused, Reject
from caretally.ingest.formats.codes import LOCAL, normal_code, system_of
from caretally.ingest.formats.reference_files.recognition import Kind
from caretally.ingest.formats.tables.rows import BrokenRow, Grid, is_footer
from caretally_core.reference.drugs.names import drug_named
from caretally_core.reference.drugs.ndc import product_code
from caretally_core.reference.imports import DrugSystem, ImportContent, ImportedSet
from caretally_core.reference.set_titles import names_for

MAX_DOCUMENT_BYTES = 2**30
MAX_CODES = 5_000_000
LONGEST_TEXT = 300

# These catch what a spreadsheet does to codes, such as 4.5E+14 and 4548-04-01, and ranges or wildcards.
_SHAPES = {
    "icd10cm": r"[A-Z]\d[\dA-Z]{1,5}",
    "icd10pcs": r"[\dA-Z]{7}",
    "icd9cm": r"[EV\d]\d{2,4}",
    "icd9pcs": r"\d{2,4}",
    "hcpcs": r"[\dA-Z]{5}",
    "loinc": r"(L[A-Z])?\d{1,7}-\d",
    "snomed": r"\d{6,18}",
    "rxnorm": r"\d{1,8}",
    "ndc": r"\d{11}",
    "cvx": r"\d{2,3}",
    "revenue": r"\d{4}",
    "bill_type": r"\d\d[\dA-Z]",
    "pos": r"\d\d",
    "disposition": r"\d\d",
    LOCAL: r".{1,200}",
}
_VALID = {system: re.compile(shape, re.ASCII) for system, shape in _SHAPES.items()}
_ICD_9_PROCEDURE = re.compile(r"\d\d\.\d\d?")
_EXPECTED = {"ndc": "is not an NDC of 11 digits, or with hyphens", "rxnorm": "is not an RxNorm code"}
_BLANKS = ("", "NULL", "\\N")


@lru_cache(maxsize=256)
def tidy(text: str) -> str:
    words = unicodedata.normalize("NFKC", text[: 2 * LONGEST_TEXT]).split()
    return "".join(filter(str.isprintable, " ".join(words)))[:LONGEST_TEXT]


@lru_cache(maxsize=1024)
def _names_a_drug(label: str) -> bool:
    return drug_named(label) is not None


class Collector:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.rejects: list[Reject] = []
        self.skipped: Counter[str] = Counter()
        self.editions: set[str] = set()
        self._sets: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        self._drugs: dict[DrugSystem, dict[str, str]] = defaultdict(dict)
        self._count = 0

    def reject(self, place: object, field: str, cause: str) -> None:
        self._spend()
        self.rejects.append(Reject(self.file.name, str(place), field, cause))

    def _spend(self) -> None:
        self._count += 1
        if self._count > MAX_CODES:
            raise Refused(f"the file has more than {MAX_CODES:,} codes; split it")

    def check_document_size(self) -> None:
        if self.file.path.stat().st_size > MAX_DOCUMENT_BYTES:
            raise Refused(f"the document is larger than {MAX_DOCUMENT_BYTES // 2**30} GiB; split it")

    def rows(self, kind: Kind) -> Iterator[tuple[int, dict[str, str]]]:
        """Each sound row's cells that are not blank, by field."""
        # A title such as "Total Colectomy" starts like a footer, but its row has a code.
        coded = [i for name, i in kind.columns.items() if name in ("code", "ndc", "rxnorm") and i > 0]
        for line, row in Grid(self.file, kind.separator, kind.header, kind.header_line):
            if is_footer(row) and not any(row[i].strip() for i in coded):
                self.skipped["totals and notes under the table"] += 1
            elif isinstance(row, BrokenRow):
                self.reject(line, "", row.cause)
            else:
                cells = ((name, row[index].strip()) for name, index in kind.columns.items())
                yield line, {name: cell for name, cell in cells if cell not in _BLANKS}

    def add_member(
        self, place: object, value_set: tuple[str, str], system_name: str, code: str, label: str
    ) -> None:
        """`value_set` is a title and an OID. A drug's label says its ingredients and strength."""
        system = system_of(system_name)
        if not system_name.strip() or not code.strip():
            self.reject(place, "code system" if code.strip() else "code", "is required")
            return
        if system == LOCAL and system_name.strip().lower() != LOCAL:
            self.skipped[f"codes of a system that no measure reads ({tidy(system_name)})"] += 1
            return
        # Some publishers file ICD-9 procedures with the diagnoses; only the dot tells them apart.
        if system == "icd9cm" and _ICD_9_PROCEDURE.fullmatch(code.strip()):
            system = "icd9pcs"
        normal = normal_code(system, code)
        if not _VALID[system].fullmatch(normal):
            self.reject(place, "code", f"is not a single {system} code; did a spreadsheet change it?")
            return
        self._spend()
        self._sets[tidy(value_set[0]), tidy(value_set[1])][system].add(normal)
        # A label such as "100 in 1 BOTTLE" would make the drug known, and of no class.
        if system in ("ndc", "rxnorm") and _names_a_drug(tidy(label)):
            self._describe("ndc" if system == "ndc" else "rxnorm", normal[:9], label)

    def add_drug(self, place: object, system: DrugSystem, code: str, description: str) -> None:
        normal = product_code(code) if system == "ndc" else normal_code(system, code)
        if not normal or (system == "rxnorm" and not _VALID[system].fullmatch(normal)):
            self.reject(place, system, _EXPECTED[system])
        elif not description.strip():
            self.reject(place, "description", "is required")
        else:
            self._spend()
            self._describe(system, normal, description)

    def _describe(self, system: DrugSystem, code: str, description: str) -> None:
        # A product may be listed twice. The fuller entry is kept, whatever the order of the rows.
        known = self._drugs[system]
        known[code] = max(tidy(description), known.get(code, ""), key=lambda text: (len(text), text))

    def content(self) -> ImportContent:
        sets = [
            ImportedSet(
                title=title or oid,
                oid=oid,
                into=names_for(title),
                codes={system: sorted(codes) for system, codes in sorted(by_system.items())},
            )
            for (title, oid), by_system in sorted(self._sets.items())
        ]
        drugs = {system: by_description(known) for system, known in sorted(self._drugs.items())}
        return ImportContent(sets=sets, replace=False, drugs=drugs)


def by_description(descriptions: dict[str, str]) -> dict[str, list[str]]:
    codes: dict[str, list[str]] = defaultdict(list)
    for code, description in sorted(descriptions.items()):
        codes[description].append(code)
    return dict(codes)
