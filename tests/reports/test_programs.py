"""Every program's example plan gives the reports that mean something for it."""

import json
from datetime import date
from io import BytesIO

import pytest
from fhir.resources.R4B.bundle import Bundle
from pypdf import PdfReader

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally.tally import scoping
from caretally_contracts import Event
from caretally_core.engine.evaluation import Scoring
from caretally_core.reports.kinds import formats_of
from caretally_core.reports.rendering import render
from caretally_core.store import reports, scope
from tests.support.material import EXAMPLES

OF_A_PRACTICE = ("scorecard", "gaps-in-care", "roster")


@pytest.mark.parametrize(
    ("example", "program", "as_of", "provider_id", "kinds"),
    [
        ("qips_2021", "ibx-qips", "2021-11-15", "OAK", OF_A_PRACTICE),
        ("pcmh_2020", "carefirst-pcmh", "2020-12-15", "HARBOR", OF_A_PRACTICE),
        ("hospital_p4p_2024", "bcbsm-hospital-p4p", "2024-11-15", "LAKE", ("scorecard",)),
        ("match_2023", "bcbsnc-personalized-match", "2023-06-30", "9006000019", ("scorecard",)),
    ],
)
def test_a_program(empty, example, program, as_of, provider_id, kinds):
    scoring, config = Scoring(program, int(as_of[:4])), EXAMPLES / example / "config.yaml"
    given = {
        "programs": (str(scoring),),
        "as_of": date.fromisoformat(as_of),
        "config": config if config.exists() else None,
    }
    scoping.adopt_settings(empty.database, empty.settings.model_copy(update=given))
    read = read_paths([EXAMPLES / example / "input"], ReadOptions(audit_messages=True))
    empty.send(*(event for event in read if isinstance(event, Event)))
    with empty.database.read() as connection:
        report = reports.preliminary(
            connection, scope.ContextCache().current(connection), scoring, provider_id
        )

    assert report.kinds == kinds
    files = {(kind, name): render(report, kind, name).content for kind in kinds for name in formats_of(kind)}
    first_page = PdfReader(BytesIO(files["scorecard", "pdf"])).pages[0].extract_text()
    assert report.rating.name in first_page
    assert ("Projected payment" in first_page) == (program != "bcbsnc-personalized-match")
    assert len(Bundle.model_validate_json(files["scorecard", "fhir"]).entry) == len(report.rating.measures)
    assert not any(item.measure == "member_experience" for item in report.items)
    if "roster" in kinds:
        gaps = json.loads(files["gaps-in-care", "json"])["rows"]
        assert gaps and all(gap["action"] and gap["due"] >= as_of for gap in gaps)
        assert b"$" not in files["gaps-in-care", "csv"] + files["roster", "csv"]
