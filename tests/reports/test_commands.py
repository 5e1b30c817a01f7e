"""The commands, as a user runs them."""

import json

from caretally.cli import report_files
from caretally.cli.out_folder import replace_files
from caretally.cli.report_files import Order, files_for, write_reports
from caretally_core.reports.kinds import FORMATS
from caretally_core.reports.rendering import render
from tests.support.material import EXAMPLES


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_run_then_publish_list_and_export(embedded, tmp_path):
    out, exported = tmp_path / "out", tmp_path / "exported"
    stale = out / "reports" / "GONE" / "scorecard.pdf"
    stale.parent.mkdir(parents=True)
    replace_files(out, [stale])
    stale.touch()
    scored = ("--program", "bcbsnc-maqip", "--year", 2023, "--as-of", "2024-05-31")
    embedded.command("run", EXAMPLES / "maqip_2023" / "input", *scored, "--out", out)

    assert sorted(path.name for path in (out / "reports").iterdir()) == ["ELM", "EYES", "OAK"]
    assert len(names_in(out / "reports" / "OAK")) == 5 * 4 + 2
    scorecard = json.loads((out / "reports" / "OAK" / "scorecard.json").read_text())
    assert (scorecard["payment"], scorecard["stage"]) == ("14000.00", "preliminary")

    assert "$14,000.00" in embedded.command("reports", "publish").stdout
    [oak] = json.loads(embedded.command("reports", "list", "--provider", "OAK", "--json").stdout)
    assert (oak["stage"], oak["month"], oak["revision"]) == ("final", "2024-05", 1)
    embedded.command(
        "reports", "export", oak["id"], "--kind", "roster", "--formats", "csv", "--out", exported
    )
    assert names_in(exported) == ["OAK/bcbsnc-maqip-2023_OAK_2024-05-final-r1_roster.csv"]
    assert len(next(exported.glob("OAK/*")).read_text().splitlines()) == 1 + 112


def test_only_the_files_of_an_earlier_run_are_removed(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "outside.csv"
    ours, theirs = out / "reports" / "OAK" / "charts.csv", out / "reports" / "ELM" / "charts.csv"
    for path in (ours, theirs, outside):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    replace_files(out, [ours, out / ".." / outside.name])
    replace_files(out, [])
    assert [path.exists() for path in (ours.parent, theirs, outside)] == [False, True, True]


def test_other_processes_write_the_same_bytes(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(report_files, "_WORTH_MORE_PROCESSES", 1)
    monkeypatch.setattr(report_files, "_LARGE_REPORT", 1)
    monkeypatch.setattr(report_files, "_cores", lambda: 2)
    report = plan.preliminary()
    files = files_for(["gaps-in-care"], FORMATS, lambda _, name: tmp_path / "out" / name)
    assert write_reports([Order(report, files)]) == 5
    assert all(path.read_bytes() == render(report, kind, name).content for kind, name, path in files)
