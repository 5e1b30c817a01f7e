import json
import threading
from datetime import date
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from typer.testing import CliRunner

from caretally.cli import delivery
from caretally.cli.commands.reference import directory, reference_app, superseding
from caretally.cli.commands.reference.importing import read_imports
from caretally_contracts import Fill, make_event
from caretally_core.engine.facts import stored_fact, winner
from caretally_core.errors import CareTallyError, UsageError
from tests.reference.aids import fda_file, fda_row, written
from tests.support.members import Member
from tests.support.scoring import score_events

SETS = "value_set,oid,code,code_system\nMammography,1.2.3,0999T,CPT\nBreast Imaging,1.2.4,0998T,CPT\n"


@pytest.fixture(autouse=True)
def delivered(monkeypatch):
    """The events sent, to a store that is a dictionary."""
    events, held = [], {}

    def deliver(sent, _):
        events.extend(sent)
        for fact in map(stored_fact, sent):
            held[fact.key] = winner(held.get(fact.key, fact), fact)

    monkeypatch.setattr(delivery, "deliver_events", deliver)
    monkeypatch.setattr(delivery, "stored_imports", lambda _: [f.data() for f in held.values() if f.body])
    monkeypatch.setattr(superseding, "held_imports", lambda _: list(held.values()))
    return events


def run(*arguments, status=0):
    result = CliRunner().invoke(reference_app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def counts(code):
    return "mammography" in run("code", "cpt", code).split()


def test_an_import_names_what_it_cannot_place_and_map_places_it(tmp_path):
    path = written(tmp_path, "sets.csv", SETS)
    assert "not used (see --map): 1\n    Breast Imaging" in run("import", path)
    assert [counts(code) for code in ("77067", "0999T", "0998T")] == [True, True, False]
    run("import", path, "--map", "1.2.4=mammography", "--map", "MAMMOGRAPHY=")
    assert [counts(code) for code in ("77067", "0999T", "0998T")] == [True, False, True]
    assert len(json.loads(run("list", "--json"))["imports"]) == 1


def test_replace_warns_of_lost_systems_and_remove_undoes_it(tmp_path):
    output = run("import", written(tmp_path, "sets.csv", SETS), "--replace", "--name", "licensed")
    assert "mammography loses its starter codes in icd10pcs, icd9pcs, loinc" in output
    assert [counts("77067"), counts("0999T")] == [False, True]
    assert "hcpcs: 0999T" in run("show", "mammography")
    assert "Mammography replaces mammography" in run("show", "licensed")
    run("remove", "licensed")
    assert [counts("77067"), counts("0999T")] == [True, False]


@pytest.mark.parametrize(
    "sent",
    [
        {"source": "reference", "sequence": "2999-01-01T00:00:00.000000"},
        {"source": "warehouse", "sequence": 7, "authority": "st-anne"},
        {"source": "warehouse"},
    ],
    ids=["a file dated in the future", "posted by a feed", "posted with no version"],
)
def test_remove_withdraws_an_import_however_it_came(tmp_path, sent):
    path = written(tmp_path, "sets.csv", SETS)
    [fact], _ = read_imports([path])
    delivery.deliver_events([make_event(fact, "plan", **sent)], None)
    assert counts("0999T")
    assert "Withdrew" in run("remove", fact.name)
    assert not counts("0999T")
    run("import", path)
    assert counts("0999T")


def test_a_dry_run_stores_nothing(tmp_path, delivered):
    assert "Mammography extends" in run("import", written(tmp_path, "sets.csv", SETS), "--dry-run")
    assert delivered == []


def test_rejected_rows_give_status_3(tmp_path):
    assert "sets.csv: 4: code" in run("import", written(tmp_path, "sets.csv", SETS + "X,,7,LOINC"), status=3)
    assert counts("0999T")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["import", "FILE", "--map", "Breast Imaging=mamography"], "Did you mean mammography"),
        (["import", "FILE", "--map", "Brest Imaging=mammography"], "No set in the files"),
        (["import", "FILE", "--map", "mammography"], "THEIRS=OURS"),
        (["import", "FILE", "--name", "x" * 300], "--name"),
        (["ndc", "FILE"], "not a directory of NDCs"),
        (["ndc"], "or else --download"),
        (["ndc", "--url", "ndctext.zip"], "must start with http"),
        (["show", "hospise"], "Did you mean hospice"),
        (["remove", "nothing"], "no import named"),
        (["code", "icd11", "X"], "no code system"),
    ],
)
def test_wrong_usage(tmp_path, delivered, arguments, message):
    path = written(tmp_path, "sets.csv", SETS)
    with pytest.raises(UsageError, match=message):
        run(*(path if argument == "FILE" else argument for argument in arguments))
    assert delivered == []


def test_a_file_of_patients_data_is_not_imported(tmp_path, delivered):
    path = written(tmp_path, "selections.csv", "person_id,npi,selected_on\nM1,1999000100,2023-01-01\n")
    with pytest.raises(CareTallyError, match="nothing to import"):
        run("import", path)
    assert delivered == []


def test_drug():
    assert (
        run("drug", "Caduet", "5/20")
        == "amlodipine 5 mg: no class that a measure uses\natorvastatin 20 mg: statin\n"
    )
    assert json.loads(run("drug", "617311", "--json"))["classes"] == ["statin"]
    with pytest.raises(CareTallyError, match="reference ndc"):
        run("drug", "99999-001-30")


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_a_new_edition_corrects_products_and_keeps_those_it_dropped(tmp_path, site):
    old = fda_file(fda_row("99999-001", "LOVASTATIN", "10"), fda_row("99999-002", "PRAVASTATIN", "10"))
    run("ndc", written(tmp_path, "old.txt", old))
    written(tmp_path, "new.txt", fda_file(fda_row("99999-002", "PRAVASTATIN", "40")))
    assert "2 drugs by NDC" in run("ndc", "--download", "--url", f"{site}/new.txt")
    assert (
        run("drug", "99999000130") + run("drug", "99999000230")
        == "lovastatin 10 mg: statin\npravastatin 40 mg: statin\n"
    )


@pytest.mark.parametrize(
    ("name", "message"), [("none", "HTTP 404"), ("page", "nothing to import"), ("big", "over 99")]
)
def test_a_failed_download_stores_nothing(tmp_path, site, delivered, monkeypatch, name, message):
    monkeypatch.setattr(directory, "MAX_DOWNLOAD_BYTES", 99)
    written(tmp_path, "page", "<html>Down for maintenance</html>")
    written(tmp_path, "big", "x" * 100)
    with pytest.raises(CareTallyError, match=message):
        run("ndc", "--url", f"{site}/{name}")
    assert delivered == []


def test_imports_change_outcomes(tmp_path, delivered):
    events = Member(age=60).claim("2023-03-01", "0999T").events()
    for month in (1, 7):
        fill = Fill(fill_id=f"F{month}", filled_on=date(2023, month, 1), ndc="99999000130", days_supply=184)
        events.append(make_event(fill, events[0].subject))

    def statuses():
        computed = score_events([*events, *delivered], "bcbsnc-maqip", 2023, date(2023, 12, 31))
        found = {o.measure: o.status for outcomes in computed.outcomes.values() for o in outcomes}
        return found["breast_screening"], found.get("adherence_cholesterol")

    assert statuses() == ("open", None)
    run("import", written(tmp_path, "sets.csv", SETS))
    run("ndc", written(tmp_path, "product.txt", fda_file(fda_row("99999-001", "LOVASTATIN", "10"))))
    assert statuses() == ("met", "met")
