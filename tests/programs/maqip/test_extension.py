"""The example extension, through the real command, and the page that shows it."""

import ast
import csv
import json
import re
import shlex
import tomllib
from importlib import import_module

import pytest

from tests.support.material import EXAMPLES, ROOT
from tests.support.system import caretally, ratings_in

EXTENSION = EXAMPLES / "extension"
PAGE = (ROOT / "docs" / "extending.md").read_text()


@pytest.fixture
def installed(tmp_path):
    """The environment of an editable install, imitated so that nothing is really installed."""
    project = tomllib.loads((EXTENSION / "pyproject.toml").read_text())["project"]
    info = tmp_path / "site" / "flu_bonus-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n")
    with (info / "entry_points.txt").open("w") as file:
        for group, entries in project["entry-points"].items():
            print(f"[{group}]", *(f"{name} = {to}" for name, to in entries.items()), sep="\n", file=file)
    return {"PYTHONPATH": f"{info.parent}:{EXTENSION}", "PYTHONDONTWRITEBYTECODE": "1"}


def run_the_pages_command(program, out, env):
    command = re.search(r"^caretally (run .*?) --out out$", PAGE, re.S | re.M)[1].replace("\\\n", "")
    caretally(*shlex.split(command.replace("bcbsnc-maqip", program)), "--out", out, env=env, cwd=ROOT)
    oak = ratings_in(out)["OAK"]
    assert [oak["measures"]["flu_shot"][part] for part in ("numerator", "denominator")] == [3, 112]
    return oak


def test_the_config_adds_the_measure_to_maqip_and_overrides_numbers(tmp_path, installed):
    oak = run_the_pages_command("bcbsnc-maqip", tmp_path / "out", installed)
    assert oak["measures"]["colorectal_screening"]["numerator"] == 30
    assert oak["scores"]["measure_stars"]["flu_shot"] == 1
    # 53 weighted stars over 14 round to 4.0, at $130 for each of 112 members.
    assert oak["payment"] == "14560.00"


def test_the_new_program_pays_20_dollars_a_shot(tmp_path, installed):
    oak = run_the_pages_command("flu-bonus", tmp_path / "out", installed)
    assert oak["payment"] == "60.00"
    with (EXAMPLES / "maqip_2023" / "input" / "practices.csv").open() as file:
        listed = next(row for row in csv.DictReader(file) if row["practice_id"] == "OAK")
    assert (oak["name"], oak["email"]) == (listed["name"], listed["email"])
    card = (tmp_path / "out" / "reports" / "OAK" / "scorecard.csv").read_text()
    assert listed["name"] in card and "Flu vaccination,,3,112" in card


def test_the_new_program_answers_what_if(installed):
    done = caretally("score", "flu-bonus", "-", input='{"shots": 3}', env=installed)
    assert json.loads(done.stdout) == {"shots": 3, "payment": "37.50"}


def test_the_page_shows_every_file_as_it_is():
    shown = dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```", PAGE, re.S | re.M))
    files = (path for path in EXTENSION.rglob("*") if path.suffix in (".py", ".yaml", ".toml"))
    assert shown == {path.relative_to(EXTENSION).as_posix(): path.read_text() for path in files}


def test_the_promised_names_exist_and_the_example_uses_no_others():
    rows = re.findall(r"^\| `([a-z_.]+)` \| (.*?) \|", PAGE.partition("## Names you can rely on")[2], re.M)
    promised = {
        (f"caretally_core.{module}", name) for module, names in rows for name in re.findall(r"\w+", names)
    }
    assert [(module, name) for module, name in promised if not hasattr(import_module(module), name)] == []
    used = {
        (node.module, alias.name)
        for path in EXTENSION.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("caretally_core")
        for alias in node.names
    }
    assert used and used <= promised
