"""Messages over MLLP, through the real services."""

import os
import socket
import subprocess
import sys
import time
from datetime import date
from decimal import Decimal

import pytest

from caretally.cli.delivery import link_to_running
from caretally.demo.hospital.messages import adt
from caretally_core.engine.evaluation import Scoring
from caretally_core.runtime.data_dir import running_at
from caretally_core.runtime.settings import Settings
from caretally_core.store import ratings
from tests.programs.hospital.state import MAY, OID, PROGRAM, State

SERVICES = ("ingest", "tally", "rating")


@pytest.fixture
def system(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("CARETALLY_")]:
        monkeypatch.delenv(name)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        mllp_port = spare.getsockname()[1]
    ports = {f"CARETALLY_{name.upper()}_PORT": "0" for name in SERVICES}
    command = [sys.executable, "-c", "from caretally.cli.main import main; main()", "serve", *SERVICES]
    command += ["--program", f"{PROGRAM}:2024", "--as-of", "2024-06-30", "--data-dir", str(tmp_path)]
    with subprocess.Popen(
        command, env={**os.environ, **ports, "CARETALLY_MLLP_PORT": str(mllp_port)}
    ) as serving:
        try:
            deadline = time.monotonic() + 120
            while not all(running_at(tmp_path, name) for name in SERVICES):
                assert serving.poll() is None and time.monotonic() < deadline, "the services did not start"
                time.sleep(0.1)
            with link_to_running(Settings(data_dir=tmp_path)) as link:
                yield link, mllp_port
        finally:
            serving.terminate()


def send(port, message):
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        connection.sendall(b"\x0b" + message.encode() + b"\x1c\r")
        reply = b""
        while not reply.endswith(b"\x1c\r"):
            reply += (chunk := connection.recv(4096))
            assert chunk, "the listener hung up"
    assert b"MSA|AA" in reply


def rating_of(link):
    link.wait_until_rated()
    with link.database.read() as connection:
        return ratings.current(connection, Scoring(PROGRAM, 2024))["A"].rating()


def test_a_field_left_out_lowers_that_hospitals_quarter(system):
    link, port = system
    assert not link.client.send_events(State().hospital().events).rejects
    send(port, adt(OID, "FIRST", date(2024, 2, 15)))
    send(port, adt(OID, "SECOND", MAY))
    assert rating_of(link).scores["adt_points"] == 3

    send(port, adt(OID, "THIRD", MAY, {"IN1-4": ""}))
    rating = rating_of(link)
    assert [quarter["adt"]["points"] for quarter in rating.scores["hie_quarters"].values()] == [1.5, 1]
    assert rating.measures["hie_adt_in1_4"].level == "Below 95% in Q2"
    assert Decimal(rating.scores["payments"]["hie"]["earned"]) == 25_000
