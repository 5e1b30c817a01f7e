"""Workers that come and go, a consumer that is behind, and a store that is away."""

import asyncio
import json
import os
import signal
import socket
import time
from contextlib import suppress
from threading import Thread

import pytest

from benchmarks.faults.servers import PostgresServer, free_port, postgres_programs
from caretally_contracts import TallyChanged, to_json
from caretally_core.errors import CareTallyError
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.embedded import redis_address
from caretally_core.runtime.loops import in_background
from caretally_core.runtime.relay import Relay
from caretally_core.runtime.streams import batch, open_streams
from caretally_core.store import bulk, deliveries, outbox
from caretally_core.store.database import open_database
from caretally_core.store.deliveries import Delivery
from caretally_core.store.tables.ingest import DELIVERY
from caretally_core.store.tables.tally import TALLY_OUTBOX
from tests.formats.clinical_feeds import oru
from tests.operations.aids import INPUT, RUN, SERVE, as_json, claim, count, redis_of, stream_keys, writing
from tests.support.system import eventually, ratings_in


def hl7_answer(port, message):
    with socket.create_connection(("127.0.0.1", port), 60) as connection:
        connection.sendall(
            b"\x0b" + (message if isinstance(message, bytes) else message.encode()) + b"\x1c\r"
        )
        return connection.recv(65536).partition(b"MSA|")[2][:2].decode()


def test_workers_join_leave_and_die_under_load(installation):
    system = installation
    system.env["CARETALLY_CLAIM_AFTER_SECONDS"] = "1"
    system.serve("ingest", "rating", options=SERVE)
    first = system.serve("tally", options=SERVE)
    statuses, going = [], True

    def send():
        with system.http("ingest", system.key("feed")) as http:
            for start in range(0, 100_000, 10):
                if not going:
                    return
                body = batch(to_json(claim(start + number)) for number in range(10))
                statuses.append(http.post("/v1/events", content=body).status_code)
                time.sleep(0.05)

    (sender := Thread(target=send, daemon=True)).start()
    second = system.serve("tally", options=SERVE)
    first.terminate()
    assert first.wait(30) == 0
    system.serve("tally", options=SERVE)
    second.kill()
    going = False
    sender.join(60)
    with redis_of(system) as client:
        # A worker that read an entry and died, for certain.
        key = stream_keys(system.settings)[0]
        dying = client.pipeline().xadd(key, {"__data__": batch([to_json(claim("last"))])})
        assert dying.xreadgroup("tally", "dead", {key: ">"}).execute()[1]
        system.drain()
        assert set(statuses) == {202}
        assert count(system) == 10 * len(statuses) + 1
        eventually(lambda: not any(map(client.xlen, stream_keys(system.settings))))
    assert "No differences" in system.command("verify").stdout


def test_senders_are_pushed_back_while_tally_is_behind_and_lose_nothing(install):
    system = install(stream_limit_mb=0.02, mllp_port=(port := free_port()))
    system.serve("ingest", options=SERVE)
    assert hl7_answer(port, oru()) == "AA"
    with system.http("ingest", system.key("feed")) as http:
        bodies = [batch(to_json(claim(100 * part + n)) for n in range(100)) for part in range(30)]
        answers = [http.post("/v1/events", content=body) for body in bodies]
        assert (answers[0].status_code, answers[-1].status_code) == (202, 429)
        assert answers[-1].headers["Retry-After"] == "1"
        with redis_of(system) as client:
            assert sum(map(client.memory_usage, stream_keys(system.settings))) < 8 * 30_000
        assert eventually(lambda: hl7_answer(port, oru()) == "AR")
        system.serve("tally", "rating", options=SERVE)
        for body, answer in zip(bodies, answers, strict=True):
            if answer.status_code == 429:
                eventually(lambda body=body: http.post("/v1/events", content=body).status_code == 202)
    eventually(lambda: hl7_answer(port, oru()) == "AA")
    system.drain()
    with system.read() as connection:
        assert (
            connection.exec_driver_sql("SELECT count(*) FROM fact WHERE subject LIKE 'X%'").scalar() == 3000
        )


def test_behind_a_full_stream_the_outbox_holds_one_notice_for_each_provider(install):
    settings = install(stream_limit_mb=0.001).settings

    async def announce(database, url):
        async with open_streams(url, settings) as streams:
            await streams.publish(TallyChanged.KIND, [b" " * 2000])
            relay = Relay(database, TALLY_OUTBOX, streams, settings)
            async with in_background(relay.run()):
                for version in range(30):
                    notice = TallyChanged(
                        program="p", year=2023, provider_id=str(version % 3), version=version
                    )
                    with database.write() as connection:
                        outbox.add(connection, TALLY_OUTBOX, [outbox.outgoing(notice, "tally")])
                    relay.wake.set()
                    await asyncio.sleep(0.005)
            return await streams.client.xlen(streams.key(TallyChanged.KIND))

    with open_database(settings) as database, redis_address(settings) as url:
        assert asyncio.run(announce(database, url)) == 1
        waiting = outbox.waiting(database, TALLY_OUTBOX, 100)
    assert [json.loads(notice.event)["data"]["version"] for notice in waiting] == [27, 28, 29]


@pytest.mark.skipif(not postgres_programs(), reason="PostgreSQL's initdb is not installed")
def test_a_store_that_is_down_gives_503_and_ar_and_then_recovers(install):
    with PostgresServer() as postgres:
        system = install(database_url=postgres.url, mllp_port=(port := free_port()))
        system.serve("ingest", "tally", "rating", options=SERVE)
        with system.http("ingest", system.key("feed")) as http:

            def post(number):
                return http.post("/v1/files", content=batch([to_json(claim(number))]))

            assert post(1).status_code == 202
            postgres.stop()
            assert (post(2).status_code, post(2).headers["Retry-After"]) == (503, "2")
            assert http.get("/readyz").json() == {"redis": "ok", "database": "down"}
            assert hl7_answer(port, oru()) == "AA", "Redis alone makes a sound message safe"
            assert hl7_answer(port, "no message") == "AR", "its reject cannot be recorded"
            assert "Cannot use the database" in system.command("migrate", "--wait", 1, status=1).stderr
            postgres.start()
            assert post(2).status_code == 202
            postgres.stop(cleanly=True)
            postgres.start()
            assert post(3).status_code == 202, "a pooled connection from before the restart was used"
        assert hl7_answer(port, "no message") == "AE"
        system.drain()
        assert as_json(system, "status")["members"] >= 4
        system.stop()


def test_a_file_whose_reader_died_is_shown_as_interrupted(embedded):
    with writing(embedded) as connection:
        for name, at in (("dead", time.time() - 60), ("another process's", time.time() + 600)):
            bulk.upsert(
                connection, DELIVERY, [Delivery(name, name, "upload", "lab", "reading", 0, 0, b"{}", at, at)]
            )
    embedded.serve("ingest", options=SERVE)

    def still_reading():
        with embedded.read() as connection:
            return list(deliveries.being_read(connection))

    eventually(lambda: still_reading() == ["another process's"])
    assert "interrupted" in embedded.command("status").stdout


def test_a_run_that_is_killed_midway_finishes_when_started_again(embedded, tmp_path):
    command = ("run", INPUT, *RUN, "--out", tmp_path / "out")
    process = embedded.start(*command)

    def has_stored_some():
        with suppress(CareTallyError):
            return running_at(embedded.data_dir, "tally") and count(embedded)

    eventually(has_stored_some, 120)
    services = [pid for name in ("ingest", "tally", "rating") for pid in running_at(embedded.data_dir, name)]
    process.kill()
    for pid in services:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    embedded.command(*command)
    assert ratings_in(tmp_path / "out")["OAK"]["payment"] == "14000.00"
    assert "No differences" in embedded.command("verify").stdout
