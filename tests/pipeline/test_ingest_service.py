"""The ingest service's HTTP interface and drop folder, as a feed engineer meets them."""

import gzip
import json
import socket

import pytest

from caretally_core.store import facts
from tests.support.material import EXAMPLES
from tests.support.system import Installation, eventually

CHARTS = "request_id,practice_id,person_id,requested_on\n{0}1,OAK,{0},2023-06-01\n"


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ingest")
    variables = {
        "CARETALLY_DROP_DIR": str(folder / "drop"),
        "CARETALLY_DROP_SETTLE_SECONDS": "0.3",
        "CARETALLY_MAX_UPLOAD_MB": "1",
    }
    installation = Installation(folder, variables)
    try:
        installation.serve("ingest", "tally")
        yield installation
    finally:
        installation.stop()


@pytest.fixture(scope="module")
def http(system):
    with system.http("ingest", system.key("feed")) as client:
        yield client


def stored(system, member):
    with system.read() as connection:
        return facts.live(connection, [member])[member]


def fill(member, **data):
    about = {"specversion": "1.0", "id": member, "source": "pharmacy", "type": "prescription-filled"}
    return {**about, "subject": member, "data": {"fill_id": member, "filled_on": "2023-01-05", **data}}


def test_structured_and_binary_events(system, http):
    assert http.post("/v1/events", json=fill("S")).status_code == 202
    attributes = fill("B")
    data = attributes.pop("data")
    assert (
        http.post("/v1/events", json=data, headers={f"ce-{n}": v for n, v in attributes.items()}).status_code
        == 202
    )
    eventually(lambda: stored(system, "S") and stored(system, "B"))


def test_an_offer_of_http_2_is_ignored_and_the_body_read(http):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}
    body = json.dumps([fill("U")] * 1000).encode()
    for headers, content in ((offer, body), (offer, iter([body[:9], body[9:]])), ({}, body)):
        assert http.post("/v1/events", content=content, headers=headers).json()["events"] == 1000


@pytest.mark.parametrize(
    "head",
    [
        b"POST /v1/events HTTP/1.1\r\nNote: ".ljust(64 * 1024 + 1, b"x"),
        b"CONNECT / HTTP/1.1\r\n\r\n",
        b"?\r\n",
    ],
    ids=["too long", "connect", "not http"],
)
def test_a_bad_head_is_refused(http, head):
    with socket.create_connection((http.base_url.host, http.base_url.port), timeout=20) as connection:
        connection.sendall(head)
        assert connection.recv(100).startswith(b"HTTP/1.1 400 ")


def test_events_are_refused_in_the_same_words_as_files(http):
    for authorization in (
        "",
        "Bearer",
        "Bearer ct_0_wrong",
        http.headers["Authorization"].replace("Bearer", "Basic"),
    ):
        events, files = (
            http.post(route, content=b"{}", headers={"Authorization": authorization})
            for route in ("/v1/events", "/v1/files")
        )
        assert (events.status_code, events.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert events.content == files.content
    assert http.get("/v1/events").status_code == 405


def test_a_feed_can_neither_attest_nor_retract_an_attestation(http):
    word = {"dispute_id": "D1", "program": "bcbsnc-maqip", "year": 2023, "measure": "eye_exam"}
    word |= {"status": "met", "author": "practice", "reviewer": "plan"}
    about = fill("A") | {"source": "caretally/portal"}
    events = [
        about | {"type": "outcome-attested", "data": word},
        about | {"type": "fact-retracted", "data": {"kind": "outcome-attested", "retracted_id": "D1"}},
        about | {"type": "fact-retracted", "data": {"kind": "prescription-filled", "retracted_id": "A"}},
    ]
    lines = "\n".join(map(json.dumps, events))
    for answer in (http.post("/v1/events", json=events), http.post("/v1/files?name=a.ndjson", content=lines)):
        assert (answer.json()["events"], answer.json()["rejected"]) == (1, 2)
        assert answer.text.count("only by a reviewer") == 2


def test_a_batch_keeps_its_good_events_and_names_the_bad(system, http):
    unknown_table = {
        **fill("T"),
        "type": "program-input-supplied",
        "data": {"table": "x", "row_id": "1", "values": {}},
    }
    receipt = http.post("/v1/events", json=[fill("G"), fill("X", days_supply=-1), unknown_table]).json()
    assert (receipt["events"], receipt["rejected"]) == (1, 2)
    assert (receipt["rejects"][0]["place"], receipt["rejects"][0]["field"]) == ("event 2", "data.days_supply")
    assert http.get(f"/v1/deliveries/{receipt['id']}/rejects").json() == receipt["rejects"]
    eventually(lambda: stored(system, "G"))


@pytest.mark.parametrize(
    ("route", "body", "status"),
    [
        ("/v1/events", b"{", 400),
        ("/v1/events", b"[" * 100_000, 400),
        ("/v1/events", b"{}", 422),
        ("/v1/events", json.dumps(fill("N", drug_name="a\0b")).encode(), 422),
        ("/v1/events", json.dumps([{}] * 10_001).encode(), 413),
        ("/v1/files", b"just some words", 422),
        ("/v1/files?encoding=nonesuch", b"a,b", 400),
        ("/v1/files", b"x" * (1024 * 1024 + 1), 413),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_requests_are_refused(http, route, body, status):
    assert http.post(route, content=body).status_code == status


def test_files_as_a_body_or_a_form(system, http):
    assert http.post("/v1/files", content=gzip.compress(CHARTS.format("RAW").encode())).json()["events"] == 1
    assert (
        http.post("/v1/files", files={"file": ("june.csv", CHARTS.format("FORM"))}).json()["name"]
        == "june.csv"
    )
    eventually(lambda: stored(system, "RAW"))
    assert eventually(lambda: stored(system, "FORM"))[0].origin == "june.csv:2"


def test_only_a_valid_feed_key_may_send(system):
    revoked = system.key("feed")
    system.command("keys", "revoke", revoked)
    for key, status in ((None, 401), ("ct_0_wrong", 401), (revoked, 401), (system.key("analyst"), 403)):
        with system.http("ingest", key) as client:
            assert client.post("/v1/events", json=fill("K")).status_code == status
            assert client.post("/v1/files", content=b"x").status_code == status
            assert client.get(f"/v1/deliveries/{'0' * 32}/rejects").status_code == status


def test_the_drop_folder_waits_files_away_and_reports(system):
    clinic = system.folder / "drop" / "clinic"
    clinic.mkdir(parents=True)
    (clinic / "still-coming.csv.part").write_text(CHARTS.format("PART"))
    (clinic / "link.csv").symlink_to(EXAMPLES / "maqip_2023" / "input" / "charts.csv")
    (clinic / "charts.csv").write_text(CHARTS.format("DROP") + "Q2,OAK,DROP,someday\n")
    (clinic / "letter.txt").write_text("Dear plan")
    (clinic / "claims.837").write_bytes((EXAMPLES / "awkward" / "claim_then_void.837").read_bytes())

    eventually(
        lambda: {p.name for p in clinic.iterdir()} == {"done", "failed", "still-coming.csv.part", "link.csv"}
    )
    (report,) = clinic.glob("done/*charts.csv.rejects.csv")
    assert "3,requested_on" in report.read_text()
    assert len(list(clinic.glob("failed/*letter.txt*"))) == 2
    assert "ST*999" in next(clinic.glob("done/*.999")).read_text()
    first = eventually(lambda: stored(system, "DROP"))
    assert not stored(system, "PART")

    (clinic / "again.csv").write_text(CHARTS.format("DROP") + "Q9,OAK,MARKER,2023-06-01\n")
    eventually(lambda: stored(system, "MARKER"))
    assert stored(system, "DROP") == first
