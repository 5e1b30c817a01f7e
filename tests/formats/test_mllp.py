import asyncio
import ssl
from contextlib import asynccontextmanager, closing, suppress

import hl7
import pytest
import trustme
import uvloop
from hl7.client import MLLPClient
from hl7.mllp import open_hl7_connection
from hl7apy.parser import parse_message

from caretally.ingest import mllp
from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.service import _tls
from caretally.ingest.settings import IngestSettings
from caretally_contracts import Patient, Result
from caretally_core.errors import Busy
from tests.formats.clinical_feeds import Read, obx, oru, pid

HOST = "127.0.0.1"


@asynccontextmanager
async def listening(accept=None, tls=None):
    stored = []

    async def store(items):
        stored.extend(items)

    server = await mllp.start_mllp(HOST, 0, accept or store, ReadOptions, tls)
    async with server, asyncio.timeout(30):
        yield server.sockets[0].getsockname()[1], stored


def framed(message):
    return b"\x0b" + (message.encode() if isinstance(message, str) else message) + b"\x1c\r"


def answer(frame):
    msa = hl7.parse(frame.strip(b"\x0b\x1c\r").decode("latin-1")).segment("MSA")
    return str(msa[1]), str(msa[2]) if len(msa) > 2 else ""


def exchange(*writes, accept=None):
    """Everything that the listener answers to these bytes, and what it stored."""

    async def run():
        async with listening(accept) as (port, stored):
            reader, writer = await asyncio.open_connection(HOST, port)
            for data in writes:
                writer.write(data)
                await writer.drain()
                await asyncio.sleep(0)
            writer.write_eof()
            replies = await reader.read()
            writer.close()
            return replies.split(b"\x1c\r")[:-1], Read(stored)

    return uvloop.run(run())


def test_a_third_party_client_gets_valid_acknowledgments():
    def send(port):
        with MLLPClient(HOST, port) as client:
            return [client.send_message(message) for message in (oru(), oru(day="20231301", control="C2"))]

    async def run():
        async with listening() as (port, _):
            return await asyncio.to_thread(send, port)

    replies = uvloop.run(run())
    assert [answer(reply) for reply in replies] == [("AA", "C1"), ("AE", "C2")]
    for reply in replies:
        ack = parse_message(reply.strip(b"\x0b\x1c\r").decode())
        assert ack.validate()
        assert (ack.msh.msh_3.value, ack.msh.msh_5.value, ack.msh.msh_9.value) == (
            "CARETALLY",
            "EHR",
            "ACK^R01^ACK",
        )
    assert b"OBR-7: is not a real date" in replies[1]


def test_tls_with_a_third_party_client():
    authority = trustme.CA()
    serving, trusting = (
        ssl.create_default_context(ssl.Purpose.CLIENT_AUTH),
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
    )
    authority.issue_cert(HOST).configure_cert(serving)
    authority.configure_trust(trusting)

    async def run():
        async with listening(tls=serving) as (port, _):
            reader, writer = await open_hl7_connection(HOST, port, ssl=trusting)
            writer.writemessage(hl7.parse(oru()))
            reply = await reader.readmessage()
            writer.close()
            return str(reply.segment("MSA"))

    assert uvloop.run(run()) == "MSA|AA|C1"


@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_frames_may_be_split_padded_or_sent_together(size):
    first, second = oru(control="1").rstrip(), oru(control="2").replace("\r", "\n")
    data = (
        b"\x00\r\n"
        + framed(first)
        + b" \n\x00\x0bMSH|abandoned"
        + framed(second)[:-1]
        + framed(oru(control="3") + oru(control="4"))
    )
    replies, stored = exchange(*(data[at : at + size] for at in range(0, len(data), size)))
    assert [answer(reply) for reply in replies] == [("AA", number) for number in "1234"]
    assert len(stored.facts(Result)) == 4


def test_the_answer_waits_until_the_message_is_stored():
    async def run():
        reached, durable = asyncio.Event(), asyncio.Event()

        async def accept(items):
            reached.set()
            await durable.wait()

        async with listening(accept) as (port, _):
            reader, writer = await asyncio.open_connection(HOST, port)
            writer.write(framed(oru()))
            await reached.wait()
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(reader.read(1), 0.05)
            durable.set()
            reply = await reader.readuntil(b"\x1c\r")
            writer.close()
            return reply

    assert answer(uvloop.run(run())) == ("AA", "C1")


@pytest.mark.parametrize("failure", [Busy("full"), OSError("ROWAN")])
def test_a_message_that_is_not_stored_is_to_be_sent_again(failure, caplog):
    async def accept(items):
        raise failure

    replies, _ = exchange(framed(oru()) * 2, accept=accept)
    assert [answer(reply) for reply in replies] == [("AR", "C1")] * 2
    assert "ROWAN" not in caplog.text and b"ROWAN" not in replies[0]


def test_nonsense_and_oversized_frames_get_errors_and_the_connection_goes_on(monkeypatch):
    monkeypatch.setattr(mllp, "MAX_MESSAGE_BYTES", 1000)
    large = oru(obx("x" * 200_000, kind="TX"), control="BIG")
    replies, stored = exchange(framed("hello"), framed(""), framed(large), framed(oru()), framed(oru())[:-9])
    assert [answer(reply) for reply in replies] == [("AE", ""), ("AE", ""), ("AE", "BIG"), ("AA", "C1")]
    assert (len(stored.rejects), len(stored.facts(Result))) == (3, 1)


def test_the_answer_is_in_the_senders_character_set_and_delimiters():
    message = oru(patient=pid(name="MUÑOZ"), facility="CLÍNICA", charset="8859/1").replace("|", "#")
    (reply,), stored = exchange(framed(message.encode("latin-1")))
    assert "#EHR#CLÍNICA#".encode("latin-1") in reply and b"MSA#AA#C1" in reply
    assert stored.facts(Patient)[0].last_name == "MUÑOZ"


@pytest.mark.parametrize(
    ("limit", "value", "sent"),
    [("IDLE_SECONDS", 0.05, b""), ("FRAME_SECONDS", 0.05, b"\x0bMSH|"), ("MAX_CONNECTIONS", 0, b"")],
)
def test_a_connection_past_a_limit_is_closed(monkeypatch, limit, value, sent):
    monkeypatch.setattr(mllp, limit, value)

    async def run():
        async with listening() as (port, _):
            reader, writer = await asyncio.open_connection(HOST, port)
            writer.write(sent)
            heard = await reader.read()
            writer.close()
            return heard

    assert uvloop.run(run()) == b""


@pytest.mark.parametrize(("issuer", "accepted"), [("ours", True), ("another", False), (None, False)])
def test_a_client_certificate_is_required_once_its_authority_is_set(tmp_path, issuer, accepted):
    authorities = {"ours": trustme.CA(), "another": trustme.CA()}
    certificate, authority = tmp_path / "server.pem", tmp_path / "authority.pem"
    authorities["ours"].issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(certificate)
    authorities["ours"].cert_pem.write_to_path(authority)
    serving = _tls(IngestSettings(mllp_certificate=certificate, mllp_client_ca=authority))
    client = ssl.create_default_context(cafile=authority)
    if issuer:
        authorities[issuer].issue_cert("lab.example").configure_cert(client)

    async def run():
        async with listening(tls=serving) as (port, stored):
            reply = b""
            with suppress(OSError, asyncio.IncompleteReadError):
                reader, writer = await asyncio.open_connection(HOST, port, ssl=client)
                with closing(writer):
                    writer.write(framed(oru()))
                    reply = await reader.readuntil(b"\x1c\r")
            return b"MSA|AA" in reply, bool(stored)

    assert uvloop.run(run()) == (accepted, accepted)
