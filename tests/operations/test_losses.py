"""Events that Redis loses after their senders were answered."""

import time
from datetime import datetime

from caretally_core.runtime import journal
from caretally_core.store import ledger
from caretally_core.store.database import open_database
from caretally_core.store.ledger import Promise
from caretally_core.store.tables.ingest import PROMISE
from caretally_core.store.tables.tally import STORED_ENTRY
from tests.operations.aids import INPUT, RUN, SERVE, as_json, claim, count, lose_streams, metric, oak, writing
from tests.support.system import eventually

HEARD = 'caretally_feed_last_event_timestamp_seconds{feed="test feed"}'


def test_a_loss_is_named_until_it_is_made_good_and_nothing_else_is(installation, tmp_path):
    system = installation
    ingest = system.serve("ingest", options=SERVE)
    tally = system.serve("tally", options=SERVE)
    system.post(claim(1))
    system.command("ingest", *(path for path in INPUT.iterdir() if path.name != "charts.csv"))
    eventually(lambda: as_json(system, "status")["waiting_batches"] == 0)
    tally.terminate()
    assert tally.wait(30) == 0

    system.command("ingest", INPUT / "charts.csv")
    began = time.time()
    system.post(claim(2), claim(3))
    ended = time.time()
    ingest.kill()  # Before it can have moved its journal to the store.
    system.serve("ingest", options=SERVE)
    assert began <= eventually(lambda: (at := metric(system, "ingest", HEARD)) >= began and at) <= ended
    lose_streams(system)
    system.post(claim(4))  # It waits in Redis, and so is not lost.

    file, messages = eventually(lambda: len(found := as_json(system, "status")["losses"]) == 2 and found)
    assert file["file"].endswith("charts.csv")
    assert (messages["feed"], messages["file"], messages["events"]) == ("test feed", None, 2)
    first, last = (datetime.fromisoformat(messages[end]).timestamp() for end in ("sent_from", "sent_to"))
    assert began - 1 <= first <= last <= ended + 1
    eventually(lambda: metric(system, "ingest", "caretally_events_lost") == file["events"] + 2)
    eventually(lambda: "Redis lost acknowledged events" in system.log)
    assert "charts.csv" in system.command("status").stdout
    system.stop()

    again = ("run", INPUT / "charts.csv", *RUN, "--out", tmp_path / "out")
    refusal = system.command(*again, status=1).stderr
    assert "feed test feed: all it sent from" in refusal
    assert "the file" not in refusal
    assert not (tmp_path / "out" / "ratings.json").exists()
    system.command("losses", "clear", "0000", status=1)
    system.command("losses", "clear", messages["id"])
    system.command(*again)
    assert oak(system)["payment"] == "14000.00"
    assert "No events" in system.command("losses", "list").stdout
    assert count(system, PROMISE) == 0


def promise(entry_id, at=None):
    return Promise("facts:0", entry_id, "lab", "", "", "", 3, at or time.time())


def test_an_entry_that_a_paused_worker_stores_late_is_no_loss(embedded, monkeypatch):
    monkeypatch.setattr(ledger, "GRACE_SECONDS", 0)
    with writing(embedded) as connection:
        ledger.promise(connection, [promise("1-0"), promise("2-0", time.time() + 3600)])
        ledger.set_missing(connection, {("facts:0", "1-0"): True, ("facts:0", "2-0"): True})
        assert [loss.events for loss in ledger.losses(connection)] == [3, 3]
        ledger.mark_stored(connection, [("facts:0", "1-0")])
        assert [loss.events for loss in ledger.losses(connection)] == [3]


def test_a_journal_page_counts_once_even_if_its_reader_died_before_deleting_it(embedded):
    writer = journal.Journal(embedded.data_dir)
    writer.write([promise("1-0")])
    (page,) = embedded.data_dir.glob("journal/*")
    with open_database(embedded.settings) as database:
        journal.collect(embedded.data_dir, database, [])
        assert count(embedded, PROMISE) == 0, "the page is still being written"
        writer.turn_page()
        content = page.read_bytes() + b'\n["facts:0","cut sh'
        page.write_bytes(content)
        journal.collect(embedded.data_dir, database, [])
        with database.write() as connection:
            ledger.mark_stored(connection, [("facts:0", "1-0")])
            assert ledger.kept(connection) == [("facts:0", "1-0")]
            ledger.settle(connection, ledger.kept(connection))
        page.write_bytes(content)
        journal.collect(embedded.data_dir, database, [])
    assert (count(embedded, PROMISE), count(embedded, STORED_ENTRY), page.exists()) == (0, 0, False)
