"""Finds a file's header and separator, and tells from the titles which table it is."""

from collections.abc import Sequence
from itertools import islice

from caretally.ingest.formats import synthea
from caretally.ingest.formats.base import InputFile, Refused
from caretally.ingest.formats.tables import clinical, membership, roster
from caretally.ingest.formats.tables.layout import Layout, squeezed
from caretally.ingest.formats.tables.medical_claims_in_bulk import MEDICAL_CLAIM
from caretally.ingest.formats.tables.pharmacy_claims import PHARMACY_CLAIM
from caretally.ingest.formats.tables.rows import Grid, numbered_lines, split_line
from caretally.ingest.formats.tables.table import Table

MAX_LINES_ABOVE_HEADER = 100
MAX_COLUMNS = 2_000
NOT_A_TABLE = (
    "the format is not recognised: it is not X12 or HL7 v2, and none of its first "
    f"{MAX_LINES_ABOVE_HEADER} lines is the header of a known table"
)
SEPARATORS = ",\t;|~^"

FIXED = (
    *(MEDICAL_CLAIM, PHARMACY_CLAIM),
    *(membership.ELIGIBILITY, membership.PCP_SELECTIONS, membership.PROVIDER_ATTRIBUTION),
    *(clinical.OBSERVATION, clinical.LAB_RESULT, clinical.CONDITION, clinical.PROCEDURE),
    *(clinical.IMMUNIZATION, clinical.ENCOUNTER, clinical.MEDICATION),
    *(roster.PROVIDERS, roster.PRACTICES, roster.CHARTS),
)
_Candidate = tuple[Grid, set[str]]


def _candidates(file: InputFile) -> list[_Candidate]:
    """Each early line, split by each separator that it holds. A line with none is one column."""
    found = []
    for number, line in islice(numbered_lines(file), MAX_LINES_ABOVE_HEADER + 1):
        for separator in [mark for mark in SEPARATORS if mark in line] or ",":
            if line.count(separator) < MAX_COLUMNS and len(line) < MAX_COLUMNS * 50:
                header = split_line(line.rstrip("\n"), separator)
                found.append(Grid(file, separator, header, number))
    return [(grid, set(map(squeezed, grid.header))) for grid in found]


def _familiar(layout: Layout, titles: set[str]) -> int:
    return len(titles & layout.known_titles)


def _match(candidates: list[_Candidate], layouts: Sequence[Layout]) -> Table | None:
    for grid, titles in candidates:
        if fitting := [layout for layout in layouts if not layout.missing_from(titles)]:
            best = max(fitting, key=lambda layout: (len(layout.needs), _familiar(layout, titles)))
            # A table that lacks a column must not pass for a smaller one whose few columns it also has.
            if all(_familiar(other, titles) <= _familiar(best, titles) + 2 for other in FIXED):
                return Table(grid, best)
    return None


def _is_crosswalk(titles: set[str]) -> bool:
    """Many tables carry two ids, so a crosswalk may have nothing that marks another table."""
    known = membership.CROSSWALK.known_titles
    needed = {squeezed(title) for layout in FIXED for need in layout.needs for title in need.split("|")}
    return not (titles - known - {"name"}) & needed and ("patientid" not in titles or titles <= known | {""})


def _refusal(candidates: list[_Candidate], layouts: Sequence[Layout]) -> Refused:
    guesses = (
        (
            _familiar(layout, titles),
            -len(layout.missing_from(titles)),
            -grid.header_line,
            layout.name,
            missing,
        )
        for grid, titles in candidates
        for layout in layouts
        if (missing := layout.missing_from(titles))
    )
    familiar, _, line, name, missing = max(guesses, default=(0, 0, 0, "", []))
    if familiar < 2:
        return Refused(NOT_A_TABLE)
    lacking = " and no column ".join(need.replace("|", " or ") for need in missing)
    return Refused(
        f"the table is not recognised: it is most like {name}, but has no column {lacking}", str(-line)
    )


def open_table(file: InputFile) -> Table:
    candidates = _candidates(file)
    if table := _match(candidates, (*FIXED, *synthea.layouts())):
        return table
    # Loading every program takes a while, so it waits until no fixed table fits.
    from caretally.ingest.formats.tables import program_inputs

    inputs = program_inputs.layouts()
    crosswalks = [candidate for candidate in candidates if _is_crosswalk(candidate[1])]
    if table := _match(candidates, inputs) or _match(crosswalks, [membership.CROSSWALK]):
        return table
    raise _refusal(candidates, (*FIXED, *inputs))
