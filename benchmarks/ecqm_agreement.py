"""Compares three measures with the expected results of CMS's eCQM test patients.

    python benchmarks/ecqm_agreement.py FOLDER

FOLDER has a subfolder for each eCQM, and in it one FHIR Bundle for each patient, with a MeasureReport.
"""

import argparse
import json
import sys
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from caretally.ingest.formats.base import Reject
from caretally.ingest.reading import read_file
from caretally_contracts import Event
from caretally_core.catalog.measures import InstalledMeasures
from caretally_core.engine.identity import gather
from caretally_core.engine.scratch import build_plan, live_facts
from caretally_core.model.history import History
from caretally_core.model.outcome import Status
from caretally_core.model.time import Year
from caretally_core.reference.loading import load_reference

TARGET = 0.9
MEASURES = {
    "CMS125": "breast_screening",
    "CMS130": "colorectal_screening",
    "CMS165": "blood_pressure_control",
}
# Where an eCQM states another age range or another way into the population than the payers' manuals do.
ECQM_SETTINGS: dict[str, dict[str, Any]] = {
    "CMS125": {"ages": {"min": 42}},
    "CMS130": {"ages": {"min": 46}},
    "CMS165": {"cohort": {"visits": 0}},
}
OUTSIDE, EXCLUDED, MET, NOT_MET = "not in the measure", "excluded", "met", "not met"


class Case(NamedTuple):
    name: str
    expected: str
    found: str
    reason: str

    @property
    def agrees(self) -> bool:
        return self.expected == self.found


def expectation(path: Path) -> tuple[int, str]:
    """The measurement year, and where the test's authors place the patient."""
    resources = (entry["resource"] for entry in json.loads(path.read_bytes())["entry"])
    report = next(resource for resource in resources if resource["resourceType"] == "MeasureReport")
    counts = {p["code"]["coding"][0]["code"]: p["count"] for p in report["group"][0]["population"]}
    place = EXCLUDED if counts["denominator-exclusion"] else MET if counts["numerator"] else NOT_MET
    return int(report["period"]["start"][:4]), place if counts["denominator"] else OUTSIDE


def compare(folder: Path, ecqm: str, settings: Mapping[str, Any]) -> Iterator[Case]:
    measure = InstalledMeasures().bind(MEASURES[ecqm], {"enrollment": {"required": False}, **settings})
    plan = build_plan([], load_reference)
    for path in sorted((folder / ecqm).glob("*.json")):
        year, expected = expectation(path)
        items = list(read_file(path, path.name))
        facts = live_facts(item for item in items if isinstance(item, Event))
        outcomes = []
        for member in sorted({fact.same_as or fact.subject for fact in facts}):
            # Well after the year, so that records dated just past its end are seen and must be left out.
            history = History(member, gather(member, facts).records, plan, date(year + 2, 1, 1))
            outcomes += measure(history, Year.of(year))
        found = (
            {Status.EXCLUDED: EXCLUDED, Status.MET: MET}.get(outcomes[0].status, NOT_MET)
            if outcomes
            else OUTSIDE
        )
        notes = [
            *(o.reason for o in outcomes),
            *(f"rejected {i.field}: {i.cause}" for i in items if isinstance(i, Reject)),
        ]
        yield Case(path.stem.split("-", 2)[-1], expected, found, "; ".join(notes))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder, short = parser.parse_args().folder, False
    for ecqm, measure in MEASURES.items():
        cases = list(compare(folder, ecqm, ECQM_SETTINGS[ecqm]))
        if not cases:
            parser.error(f"there are no test patients in {folder / ecqm}")
        agreed, unadjusted = (sum(case.agrees for case in run) for run in (cases, compare(folder, ecqm, {})))
        short |= agreed < TARGET * len(cases)
        print(f"{ecqm} {measure}: {agreed} of {len(cases)} ({agreed / len(cases):.1%})")
        print(f"  settings: {json.dumps(ECQM_SETTINGS[ecqm])}")
        print(f"  with the manuals' settings: {unadjusted} of {len(cases)} ({unadjusted / len(cases):.1%})")
        for case in cases:
            if not case.agrees:
                print(f"  {case.name}: expected {case.expected}, found {case.found}. {case.reason}")
    return int(short)


if __name__ == "__main__":
    sys.exit(main())
