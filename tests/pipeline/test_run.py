"""`caretally run` and the commands that read its store."""

import csv
import json
import shutil
import stat
from pathlib import Path

import pytest

from caretally_core.catalog.programs import program_ids
from caretally_core.runtime.data_dir import running_at
from tests.support.material import EXAMPLES
from tests.support.system import caretally, eventually, ratings_in

EXAMPLE = EXAMPLES / "maqip_2023"
MAQIP = ("--program", "bcbsnc-maqip", "--year", 2023, "--as-of", "2024-05-31")


def holds(actual, expected):
    if isinstance(expected, dict):
        return all(name in actual and holds(actual[name], value) for name, value in expected.items())
    if isinstance(expected, float):
        return round(actual, len(str(expected).partition(".")[2])) == expected
    return actual == expected


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def processes_mentioning(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            about = (process / "cmdline").read_bytes() + bytes((process / "cwd").readlink())
        except OSError:
            continue
        if bytes(folder) in about:
            found.append(about)
    return found


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    """The example in two runs on one store: claims first, with a bad row, and then the rest."""
    folder = tmp_path_factory.mktemp(
        "a folder with spaces, and a name long enough to overflow a socket's path"
    )
    shutil.copytree(EXAMPLE / "input", folder / "rest")
    claims = shutil.move(folder / "rest" / "medical_claim.csv", folder / "anything.txt")
    with Path(claims).open("a") as file:
        file.write(
            "BAD,1,professional,M00001,2023-02-30,2023-02-30,11,99213,1999000019,95.00,icd-10-cm,Z0000,\n"
        )
    store = ("--data-dir", folder / "data")
    caretally("run", claims, *MAQIP, *store, "--out", folder / "first", status=3)
    caretally("run", folder / "rest", *MAQIP, *store, "--out", folder / "second")
    return folder


def test_a_second_run_adds_to_the_first_and_gives_the_examples_results(scored):
    expected = json.loads((EXAMPLE / "expected.json").read_text())["rating"]
    oak = ratings_in(scored / "second")["OAK"]
    assert holds(oak, expected), oak
    assert (oak["program"], oak["year"], oak["as_of"]) == ("bcbsnc-maqip", 2023, "2024-05-31")
    breast = [
        r["status"] for r in rows(scored / "second" / "outcomes.csv") if r["measure"] == "breast_screening"
    ]
    assert (breast.count("met"), breast.count("missed")) == (34, 6)


def test_a_bad_row_is_rejected_with_its_place_and_cause(scored):
    (reject,) = rows(scored / "first" / "rejects.csv")
    assert (reject["file"].endswith("anything.txt"), reject["line"], reject["field"]) == (
        True,
        "258",
        "claim_start_date",
    )
    assert "date" in reject["cause"]
    assert rows(scored / "second" / "rejects.csv") == []


def test_claims_of_unknown_members_are_totalled_until_their_enrollment_arrives(scored):
    before, after = (
        {r["name"]: r["records"] for r in rows(scored / run / "data-problems.csv")}
        for run in ("first", "second")
    )
    assert before["unknown_member"] == "256"
    assert after == {}


def test_the_store_is_private_and_no_process_is_left(scored):
    assert processes_mentioning(scored) == []
    for path in (scored / "data", *(scored / "data").rglob("*")):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path
    assert list((scored / "data" / "valkey").rglob("*.aof"))


def test_explain_goes_down_to_the_claim_its_line_and_the_manual(scored):
    store = ("--data-dir", scored / "data")
    member = caretally("explain", "member", "M00001", "--measure", "breast_screening", *store).stdout
    for expected in ("breast_screening: met", "claim C000002", "anything.txt:3", "Manual: "):
        assert expected in member
    provider = caretally("explain", "provider", "OAK", *store).stdout
    for expected in ("$14,000.00", "4.4.5", "3.2"):
        assert expected in provider
    assert "Nothing is stored" in caretally("explain", "member", "nobody", *store, status=1).stderr


def test_status_reports_the_store(scored):
    state = json.loads(caretally("status", "--json", "--data-dir", scored / "data").stdout)
    assert (state["members"], state["dirty_members"], state["waiting_batches"]) == (113, 0, 0)
    assert [(p["program"], p["payment"]) for p in state["programs"]] == [("bcbsnc-maqip", "14000.00")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--program", "no-such", "--year", 2023), "Choose from"),
        ((*MAQIP[:4], "--as-of", "31/5/2024"), "YYYY-MM-DD"),
        ((*MAQIP, "--config", EXAMPLE / "expected.json"), "command"),
    ],
)
def test_wrong_usage_is_status_2(tmp_path, arguments, message):
    assert message in caretally("run", EXAMPLE / "input", *arguments, "--out", tmp_path, status=2).stderr


def test_killing_the_command_leaves_no_process(embedded):
    command = embedded.serve("tally", "rating", "ingest")
    assert processes_mentioning(embedded.data_dir) or not Path("/proc").exists()
    command.kill()
    eventually(lambda: not any(running_at(embedded.data_dir, name) for name in ("tally", "rating", "ingest")))
    eventually(lambda: not processes_mentioning(embedded.data_dir))


def test_score_prints_json_and_says_when_a_year_borrows_parameters(tmp_path):
    figures = tmp_path / "figures.json"
    figures.write_text(
        '{"contract_stars": 4.5, "chart_response_rate": 0.96, "persistency_rate": 0.91}', "utf-16"
    )
    scores = json.loads(caretally("score", "bcbsnc-maqip", figures, "--year", 2018).stdout)
    assert scores["pmpy"] == "200.00"
    assert "2023" in scores["parameters"]
    assert "not valid JSON" in caretally("score", "bcbsnc-maqip", "-", input="{", status=1).stderr


@pytest.mark.parametrize("program", program_ids())
def test_score_takes_the_year_from_the_figures_of_any_program(program):
    cases = json.loads((EXAMPLES / "worked_examples.json").read_text())["cases"]
    case = next(case for case in cases if case["program"] == program)
    scores = json.loads(
        caretally("score", program, "-", input=json.dumps({**case["input"], "year": 2019})).stdout
    )
    assert holds(scores, case["expect"]), scores
    assert scores["parameters"].startswith("2019 ")


def test_convert_prints_events_and_stores_nothing(tmp_path):
    printed = caretally("convert", EXAMPLES / "awkward" / "claim_then_void.837", cwd=tmp_path).stdout
    events = [json.loads(line) for line in printed.splitlines()]
    assert [e["subject"] for e in events if e["type"] == "claim-coded"] == ["A1", "A1"]
    assert list(tmp_path.iterdir()) == []
