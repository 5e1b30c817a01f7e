"""Each format, read back with another library."""

import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from io import BytesIO, StringIO
from xml.etree import ElementTree

import pytest
from fhir.resources.R4B.bundle import Bundle
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from openpyxl import load_workbook
from pypdf import PdfReader

from caretally_contracts import ChartRequest, ChartReturn, make_event
from caretally_core.errors import UsageError
from caretally_core.reports import excel
from caretally_core.reports.kinds import formats_of, parse_formats
from caretally_core.reports.model import Item, from_json, to_json
from caretally_core.reports.names import folders_for
from caretally_core.reports.pdf.lettering import REGULAR, printable, width_of, wrapped
from caretally_core.reports.rendering import render
from tests.reports.conftest import opened
from tests.reports.plans import OAK_NPI, claim, mammogram, practice, woman

GAPS = "gaps-in-care"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Ann has COPD documented again and heart failure not; Bea has two gaps and three chart requests."""
    asked = {"LATE": date(2023, 4, 1), "DUE": date(2023, 6, 1), "DONE": date(2023, 3, 1)}
    with opened(tmp_path_factory.mktemp("store"), {}) as plan:
        plan.on(date(2023, 6, 15)).send(
            *practice("OAK", OAK_NPI),
            *woman("ANN", last_name="Zeller"),
            *woman("BEA", last_name="Birch"),
            mammogram("ANN"),
            claim("ANN", "V22", date(2022, 5, 2), "99213", "J44.9", "I50.9"),
            claim("ANN", "V23", date(2023, 5, 2), "99213", "J44.9"),
            *(
                make_event(ChartRequest(request_id=id_, practice_id="OAK", requested_on=on), "BEA")
                for id_, on in asked.items()
            ),
            make_event(ChartReturn(request_id="DONE", returned_on=date(2023, 3, 31)), "BEA"),
        )
        return plan.preliminary()


def rows(report, kind):
    return list(csv.DictReader(StringIO(render(report, kind, "csv").content.decode())))


def columns(report, kind, *names):
    return [tuple(row[name] for name in names) for row in rows(report, kind)]


def workbook(report, kind):
    return load_workbook(BytesIO(render(report, kind, "xlsx").content))


def pages(report, kind):
    return [page.extract_text() for page in PdfReader(BytesIO(render(report, kind, "pdf").content)).pages]


def named(report, name):
    return replace(report, names={"BEA": name}, figures=report.figures | {"name": name})


def test_the_gaps_are_the_open_ones_by_name(report):
    assert columns(report, GAPS, "member_id", "measure", "due") == [
        ("BEA", "breast_screening", "2023-12-31"),
        ("BEA", "colorectal_screening", "2023-12-31"),
        ("ANN", "colorectal_screening", "2023-12-31"),
    ]
    assert all(row["action"] for row in rows(report, GAPS))
    assert workbook(report, GAPS)["Gaps in care"]["H2"].value == datetime(2023, 12, 31)
    assert columns(report, "roster", "member_id", "npi", "open_gaps") == [
        ("BEA", OAK_NPI, "2"),
        ("ANN", OAK_NPI, "1"),
    ]


def test_persistency_gives_the_last_evidence_and_asks_only_for_an_assessment(report):
    assert columns(
        report, "persistency", "key", "recaptured", "last_documented_on", "last_claim", "action"
    ) == [
        ("HCC111", "Yes", "2023-05-02", "V23", ""),
        ("HCC85", "Not yet", "2022-05-02", "V22", "Assess at the next visit"),
    ]


def test_outstanding_charts_come_first_with_their_deadlines(report):
    assert columns(report, "charts", "request_id", "state", "reply_due_on", "due") == [
        ("LATE", "Overdue", "2023-04-16", "2023-05-01"),
        ("DUE", "Outstanding", "2023-06-16", "2023-07-01"),
        ("DONE", "Returned on time", "2023-03-16", "2023-03-31"),
    ]


def everything_said(report, kind):
    cells = [str(cell) for sheet in workbook(report, kind) for row in sheet.values for cell in row]
    texts = [
        render(report, kind, name).content.decode()
        for name in formats_of(kind)
        if name not in ("pdf", "xlsx")
    ]
    return "\n".join([*cells, *texts, *pages(report, kind)])


def test_money_and_members_are_never_in_one_report(report):
    for kind in report.kinds:
        said = everything_said(report, kind)
        assert bool(re.search(r"\$|payment", said, re.IGNORECASE)) == (kind == "scorecard")
        assert bool(re.search(r"\b(ANN|BEA|Zeller|Birch)\b", said)) == (kind != "scorecard")


def test_fhir_measure_reports_are_valid(report):
    # R4B's MeasureReport is R4's; fhir.resources no longer ships the latter.
    summaries, gaps = (
        Bundle.model_validate_json(render(report, k, "fhir").content) for k in ("scorecard", GAPS)
    )
    screening = next(e.resource for e in summaries.entry if "breast_screening" in e.resource.measure)
    counts = {p.code.coding[0].code: p.count for p in screening.group[0].population}
    assert (screening.type, counts["numerator"], counts["denominator"]) == ("summary", 1, 2)
    assert float(screening.group[0].measureScore.value) == 0.5
    assert sorted(e.resource.subject.identifier.value for e in gaps.entry) == ["ANN", "BEA", "BEA"]
    assert len({entry.fullUrl for entry in gaps.entry}) == 3
    assert "entry" not in json.loads(render(replace(report, items=()), GAPS, "fhir").content)


@pytest.mark.parametrize(
    "name",
    ["=1+1", "@SUM(A1)", "{=1+1}", "<script>alert(1)</script>", "<r>&</r>", "a) Tj (\\", "http://a.example"],
)
def test_names_stay_text(report, name):
    report = named(report, name)
    assert rows(report, GAPS)[0]["member_name"] == ("'" + name if name[0] in "=@" else name)
    cell = workbook(report, GAPS).worksheets[0]["B2"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (name, "s", None)
    assert json.loads(render(report, GAPS, "json").content)["rows"][0]["member_name"] == name
    assert name in pages(report, GAPS)[0]
    figures = report.figures | {
        "measures": {"breast_screening": {**report.figures["measures"]["breast_screening"], "title": name}}
    }
    for entry in json.loads(render(replace(report, figures=figures), "scorecard", "fhir").content)["entry"]:
        narrative = ElementTree.fromstring(entry["resource"]["text"]["div"])
        assert name in narrative.text and not len(narrative)


@pytest.mark.parametrize(
    ("name", "printed"),
    [("Nguyễn Thị", "Nguyễn Thị"), ("Иванова", "Иванова"), ("王伟", "WangWei"), ("a\x07b", "a b")],
)
def test_other_scripts_are_printed_or_spelled_out(report, name, printed):
    page = " ".join(pages(named(report, name), "roster")[0].split())
    assert printed in page
    assert ("Latin letters" in page) == (name == "王伟")


@given(st.text(max_size=60), st.integers(20, 200))
def test_any_text_fits_its_column_and_none_is_lost(text, room):
    shown = printable(text)[0]
    lines = wrapped(shown, REGULAR, 8.5, room, 1000)
    assert all(width_of(line, REGULAR, 8.5) <= room + 1e-6 for line in lines)
    assert "".join(lines).replace(" ", "") == shown.replace(" ", "")


def test_a_long_list_loses_no_row_at_a_page_or_sheet_break(report, monkeypatch):
    ids = [f"M{n:04}" for n in range(150)]
    items = tuple(Item(id_, "eye_exam", "", "open", "word " * (n % 40)) for n, id_ in enumerate(ids))
    report = replace(report, items=items, names={ids[0]: "W" * 2000})
    printed = pages(report, GAPS)
    assert re.findall(r"M\d{4}", "\n".join(printed)) == ids
    assert all("What the record shows" in page for page in printed[1:])
    monkeypatch.setattr(excel, "_ROWS_A_SHEET", 100)
    assert [
        row[0] for sheet in workbook(report, GAPS).worksheets[:2] for row in list(sheet.values)[1:]
    ] == ids


def test_the_bytes_depend_on_the_report_alone(report):
    pairs = [(kind, name) for kind in report.kinds for name in formats_of(kind)]
    stored = from_json(to_json(report))
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(lambda pair: render(stored, *pair), pairs))
    assert together == [render(report, *pair) for pair in pairs]


def test_what_a_report_lacks_is_refused(report):
    for kind, name in (("../roster", "csv"), ("roster", "fhir"), ("roster", "docx")):
        with pytest.raises(UsageError):
            render(report, kind, name)
    assert (parse_formats("PDF, csv"), parse_formats("none")) == (("csv", "pdf"), ())
    for text in ("", "none,pdf", "word"):
        with pytest.raises(UsageError):
            parse_formats(text)


def test_ordinary_ids_name_their_folders():
    ids = ["OAK", "unattributed", "Main St. Clinic", "990000001-cardiology-NC", "Clínica_1"]
    assert list(folders_for(ids).values()) == ids


AWKWARD = [
    "..",
    ".",
    "../up",
    "/etc",
    "a/b",
    "a\\b",
    "a_b",
    "C:",
    "con",
    "NUL.txt",
    "oak",
    "OAK",
    "OAK.",
    "é",
    "e\u0301",
]


@given(st.sets(st.text(min_size=1, max_size=6)))
def test_no_id_leaves_the_folder_or_shares_one(ids):
    folders = folders_for({*ids, *AWKWARD, "王" * 256, "王" * 255})
    assert len({name.casefold() for name in folders.values()}) == len(folders)
    for name in folders.values():
        assert not re.search(r'[/\\:*?"<>|\x00-\x1f]|^\.|[. ]$', name) and len(name.encode()) < 255
    assert all("~" in folders[id_] for id_ in ("con", "NUL.txt", "é", "e\u0301"))


def test_a_download_is_named_in_plain_letters(report):
    assert (
        render(report, "roster", "pdf").file_name == "bcbsnc-maqip-2023_OAK_2023-06-15-preliminary_roster.pdf"
    )
    name = render(replace(report, provider_id='../"\r\n王'), "roster", "pdf").file_name
    assert re.fullmatch(r"[A-Za-z0-9_.-]+", name) and ".." not in name
