import gzip
import io
import json
import tarfile
import zipfile

import pytest

from caretally.ingest.formats import archives, cloudevents, tables
from caretally.ingest.formats.codes import coding
from caretally.ingest.reading import files_under
from caretally_contracts import to_json
from caretally_core.errors import UsageError
from tests.formats.delivered import Delivered
from tests.support.material import EXAMPLES

TABLE = b"practice_id,name\nOAK,Oak Family Care\n"
EVENTS = Delivered(EXAMPLES / "maqip_2023" / "input" / "charts.csv").events[:5]
LINES = [to_json(event).decode() for event in EVENTS]


def zipped(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def test_folders_are_searched_in_depth_and_each_file_is_named_once(tmp_path):
    for name in ("b.csv", "in/a.csv", ".hidden", ".git/x", "~$b.xlsx"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(TABLE)
    (tmp_path / "in" / "loop").symlink_to(tmp_path)
    assert [name for _, name in files_under([tmp_path])] == ["b.csv", "in/a.csv"]
    assert len(files_under([tmp_path, tmp_path / "b.csv"])) == 2
    with pytest.raises(UsageError, match="no file or folder"):
        files_under([tmp_path / "missing"])


def test_archives_within_archives():
    members = {"a/x.gz": gzip.compress(TABLE), "__MACOSX/._x": b"\0", "../y": TABLE, "z": b"%PDF-1.7"}
    delivered = Delivered(zipped(members), "in.zip")
    assert [event.origin for event in delivered.events] == ["in.zip/../y:2", "in.zip/a/x.gz:2"]
    assert (delivered.rejects[0].file, "PDF" in delivered.cause) == ("in.zip/z", True)


def test_a_compressed_tar():
    saved, member = io.BytesIO(), tarfile.TarInfo("./x.csv")
    member.size = len(TABLE)
    with tarfile.open(fileobj=saved, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(TABLE))
    assert Delivered(saved.getvalue()).content == Delivered(TABLE).content


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (zipped({}), "empty"),
        (bytes(range(256)), "not recognised"),
        (b"Dear colleague,\nhere it is.\n", "not recognised"),
        pytest.param(gzip.compress(TABLE)[:-9], "cut short", id="short gzip"),
        (zipped({"x": TABLE})[:-9], "cut short"),
        pytest.param(gzip.compress(gzip.compress(gzip.compress(gzip.compress(TABLE)))), "nested", id="deep"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xlsx"),
    ],
)
def test_files_that_are_refused_whole(content, words):
    delivered = Delivered(content)
    assert words in delivered.cause
    assert delivered.events == []


def test_an_archive_may_not_swell_without_limit(monkeypatch):
    monkeypatch.setattr(archives, "ALWAYS_ALLOWED_BYTES", 1000)
    assert "unpacks to more than" in Delivered(gzip.compress(b"\n" * 2**21)).cause


def test_a_readers_own_fault_is_a_reject_and_leaks_nothing(monkeypatch, caplog):
    monkeypatch.setattr(tables, "open_table", lambda _: {}["Sam Rowan"])
    delivered = Delivered(TABLE, "rowan.csv")
    assert "KeyError" in delivered.cause
    assert "KeyError" in caplog.text
    assert "rowan" not in (caplog.text + delivered.cause).lower()


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(LINES),
        "\r\n\r\n".join(LINES).encode("utf-16"),
        f"[{','.join(LINES)}]",
        "[\n" + ",\n".join(LINES) + "\n]\n",
        json.dumps([json.loads(line) for line in LINES], indent=2),
        "\n".join(json.dumps(json.loads(line), indent=2) for line in LINES),
    ],
)
@pytest.mark.parametrize("chunk", [50, 2**18])
def test_converted_events_are_read_back_unchanged(content, chunk, monkeypatch):
    monkeypatch.setattr(cloudevents, "_CHUNK", chunk)
    delivered = Delivered(content)
    assert (delivered.events, delivered.rejects) == (EVENTS, [])


def test_bad_events_are_rejected_one_by_one():
    bad = [LINES[0][:40], LINES[0].replace("2023-06-01", "soon"), LINES[0].replace("chart-requested", "x")]
    delivered = Delivered("\n".join([*bad, LINES[1]]))
    assert delivered.problems == [("1", ""), ("2", "data.requested_on"), ("3", "type")]
    assert delivered.events == [EVENTS[1]]


def test_an_event_with_no_origin_gets_its_line():
    assert (
        Delivered(b"\n" + to_json(EVENTS[0].model_copy(update={"origin": None}))).events[0].origin == "feed:2"
    )


@pytest.mark.parametrize(
    ("rest", "words"), [("", "cut short"), (',{"id": "x', "cut short"), (',{"a":' + "[" * 10**5, "nested")]
)
def test_a_broken_batch_keeps_what_came_before(rest, words):
    delivered = Delivered(f"[{LINES[0]}{rest}")
    assert delivered.events == EVENTS[:1]
    assert words in delivered.cause


@pytest.mark.parametrize(
    ("system", "code", "expected"),
    [
        ("http://hl7.org/fhir/sid/icd-10-cm", "e11.9", "icd10cm:E119"),
        ("http://www.cms.gov/Medicare/Coding/ICD10", "0DTE0ZZ", "icd10pcs:0DTE0ZZ"),
        ("urn:oid:2.16.840.1.113883.6.1", "4548-4", "loinc:4548-4"),
        ("http://snomed.info/sct/731000124108", "44054006", "snomed:44054006"),
        ("http://www.nlm.nih.gov/research/umls/rxnorm", "617311", "rxnorm:617311"),
        ("http://www.ama-assn.org/go/cpt", "3074f", "hcpcs:3074F"),
        ("LN", " 8480-6 ", "loinc:8480-6"),
        ("99LAB", "a1c.2", "local:A1C.2"),
        ("LN", "", None),
    ],
)
def test_code_systems(system, code, expected):
    assert coding(system, code) == expected
