"""Messages over MLLP, through the real services."""

import socket
from datetime import date

from caretally.demo.hospital.messages import adt
from tests.mailer.post_office import free_port
from tests.programs.hospital.state import MAY, OID, PROGRAM, State


def send(port, message):
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        connection.sendall(b"\x0b" + message.encode() + b"\x1c\r")
        reply = b""
        while not reply.endswith(b"\x1c\r"):
            reply += (chunk := connection.recv(4096))
            assert chunk, "the listener hung up"
    assert b"MSA|AA" in reply


def rating_of(system):
    system.drain()
    return system.ratings(PROGRAM, 2024)["A"]


def test_a_field_left_out_lowers_that_hospitals_quarter(embedded):
    embedded.env["CARETALLY_MLLP_PORT"] = str(port := free_port())
    options = "--program", f"{PROGRAM}:2024", "--as-of", "2024-06-30"
    embedded.serve("ingest", "tally", "rating", options=options)
    embedded.post(*State().hospital(attestation={"attested_on": "2024-06-01"}).events)
    send(port, adt(OID, "FIRST", date(2024, 2, 15)))
    send(port, adt(OID, "SECOND", MAY))
    assert rating_of(embedded)["scores"]["adt_points"] == 3

    send(port, adt(OID, "THIRD", MAY, {"IN1-4": ""}))
    rating = rating_of(embedded)
    scores = rating["scores"]
    assert [quarter["adt"]["points"] for quarter in scores["hie_quarters"].values()] == [1.5, 1]
    assert rating["measures"]["hie_adt_in1_4"]["level"] == "Below 95% in Q2"
    assert scores["payments"]["hie"]["earned"] == "25000.00"
