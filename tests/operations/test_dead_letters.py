"""Events that cannot be stored block nothing, and can be dealt with afterwards."""

import json
import os

from benchmarks.faults.faults import REFUSED_MEMBER, refuse_a_member
from caretally_contracts import to_json
from caretally_core.runtime import metrics
from caretally_core.store.database import is_postgres
from caretally_core.store.tables.tally import DEAD_LETTER
from tests.operations.aids import SERVE, as_json, claim, count, metric, redis_of, stream_keys, writing
from tests.support.system import eventually

# Stands in for a crash in native code, or for running out of memory, in every process that is started.
DEADLY = """
import os, sys
def strike(event, arguments):
    if event == "import" and arguments[0] == "caretally.tally.decoding":
        from sqlalchemy import Engine, event as hooks
        def die(statement):
            if statement.startswith("INSERT") and 'INTO "fact"' in statement and "DEADLY" in statement:
                os.kill(os.getpid(), 9)
        hooks.listen(Engine, "connect", lambda driver, _: driver.set_trace_callback(die))
sys.addaudithook(strike)
"""


def test_what_the_store_refuses_is_set_aside_shown_replayed_and_discarded(installation):
    system = installation
    with writing(system) as connection:
        refuse_a_member(connection)
    system.serve("ingest", "tally", "rating", options=SERVE)
    refused = claim(0, REFUSED_MEMBER)
    system.post(*map(claim, range(1, 30)), refused, *map(claim, range(30, 60)))
    system.drain()
    with redis_of(system) as client:
        client.xadd(stream_keys(system.settings)[0], {"__data__": b"\xff\x1b[2J"})
    system.drain()
    assert count(system) == 59
    assert metric(system, "tally", 'caretally_events_dead_lettered_total{feed="test feed"}') == 1

    first, second = as_json(system, "dead-letters", "list")
    assert first["feed"] == "test feed"
    assert first["cause"].startswith("The store refused it")
    assert second["id"] in system.command("dead-letters").stdout
    shown = json.loads(system.command("dead-letters", "show", first["id"]).stdout)
    assert shown.items() >= json.loads(to_json(refused)).items()
    assert (
        "Stored: 0. Still dead letters: 2."
        in system.command("dead-letters", "replay", "--all", status=3).stdout
    )

    with writing(system) as connection:
        allow = (
            "ALTER TABLE fact DROP CONSTRAINT refuse" if is_postgres(connection) else "DROP TRIGGER refuse"
        )
        connection.exec_driver_sql(allow)
    system.command("dead-letters", "replay", first["id"])
    assert (count(system), count(system, DEAD_LETTER)) == (60, 1)
    system.command("dead-letters", "discard", status=2)
    system.command("dead-letters", "discard", first["id"], second["id"], status=1)
    system.command("dead-letters", "discard", second["id"])
    assert count(system, DEAD_LETTER) == 0
    assert REFUSED_MEMBER not in system.log


def test_an_event_that_keeps_killing_the_worker_is_set_aside_and_its_neighbours_are_stored(
    embedded, tmp_path
):
    (tmp_path / "sitecustomize.py").write_text(DEADLY)
    embedded.env["PYTHONPATH"] = os.pathsep.join(filter(None, (str(tmp_path), os.environ.get("PYTHONPATH"))))
    embedded.serve("ingest", "tally", options=SERVE)
    embedded.post(claim(1, "M1"), claim("DEADLY", "M1"), claim(2, "M1"))
    eventually(lambda: count(embedded, DEAD_LETTER), 240)
    (letter,) = as_json(embedded, "dead-letters", "list")
    assert "killed the worker" in letter["cause"]
    assert "CDEADLY" in embedded.command("dead-letters", "show", letter["id"]).stdout
    embedded.post(claim(3, "M1"))
    eventually(lambda: count(embedded) == 3)
    assert as_json(embedded, "losses", "list") == []


def test_feeds_past_the_first_hundred_share_a_label(monkeypatch):
    monkeypatch.setattr(metrics, "_feeds", set())
    assert len({metrics.feed_label(f"drop/{number}") for number in range(500)}) == 101
    assert (metrics.feed_label("drop/7"), metrics.feed_label("drop/400")) == ("drop/7", "other")
